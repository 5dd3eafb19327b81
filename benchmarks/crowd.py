"""Users of the dashboard without a browser. They speak Streamlit's protocol as its page does."""

import random
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.sync.client import connect

_RADIUS = "To a hospital, for hospital services"
_RAN_TO_THE_END = (ForwardMsg.FINISHED_SUCCESSFULLY, ForwardMsg.FINISHED_FRAGMENT_RUN_SUCCESSFULLY)


class User:
    def __init__(self, address: str) -> None:
        self._line = connect(
            f"{address.replace('http', 'ws', 1)}/_stcore/stream",
            subprotocols=["streamlit"],  # type: ignore[list-item]
            max_size=None,
            proxy=None,
        )
        self._query = self._box = ""
        self._cached: set[str] = set()
        self._polls: dict[str, float] = {}  # the fragments that ask to be run again, and how often
        self._run()

    def set_radius(self, radius: float) -> None:
        """Returns once the figures for it have arrived."""
        self._run(radius=radius)
        while "plan1" not in self._query:
            self.idle(0.1)

    def idle(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            time.sleep(min(self._polls.values(), default=max(0, end - time.monotonic())))
            for fragment in list(self._polls)[:1]:
                self._run(fragment=fragment)

    def close(self) -> None:
        self._line.close()

    def _run(self, radius: float | None = None, fragment: str = "") -> None:
        request: Any = BackMsg()
        state = request.rerun_script
        state.query_string, state.fragment_id, state.is_auto_rerun = self._query, fragment, bool(fragment)
        state.cached_message_hashes.extend(self._cached)
        if radius is not None:
            state.widget_states.widgets.add(id=self._box, double_value=radius)
        self._line.send(request.SerializeToString())
        polls = {}
        while True:
            message: Any = ForwardMsg.FromString(self._line.recv(timeout=120, decode=False))
            kind, element = message.WhichOneof("type"), message.delta.new_element
            assert not element.HasField("exception"), "a page failed"
            self._cached |= {message.hash} if message.metadata.cacheable else set()
            if kind == "auto_rerun" and message.auto_rerun.interval < 10:
                polls[message.auto_rerun.fragment_id] = message.auto_rerun.interval
            elif kind == "page_info_changed":
                self._query = message.page_info_changed.query_string
            elif element.number_input.label.startswith(_RADIUS):
                self._box = element.number_input.id
            elif kind == "script_finished" and message.script_finished in _RAN_TO_THE_END:
                self._polls = polls if message.script_finished == _RAN_TO_THE_END[0] else self._polls
                return


@contextmanager
def crowd(address: str, size: int, thinking_seconds: float) -> Iterator[list[float]]:
    """Each user keeps changing a radius to a value that nobody has had. Yields their waits, as they come."""
    waits: list[float] = []
    users, over, faults = [User(address) for _ in range(size)], threading.Event(), []

    def keep_busy(number: int, user: User) -> None:
        chance = random.Random(number)
        try:
            user.idle(chance.uniform(0, thinking_seconds))
            while not over.is_set():
                started = time.perf_counter()
                user.set_radius(chance.uniform(40, 55))
                waits.append(waited := time.perf_counter() - started)
                user.idle(thinking_seconds - waited)
        except Exception as fault:
            faults.append(fault)
        finally:
            user.close()

    threads = [threading.Thread(target=keep_busy, args=item) for item in enumerate(users)]
    for thread in threads:
        thread.start()
    try:
        yield waits
    finally:
        over.set()
        for thread in threads:
            thread.join()
    if faults:
        raise faults[0]
