"""Starting the server. Nothing slow is imported here, so that it answers while the rest is made ready."""

import gc
import ipaddress
import sys
import threading
import time
from importlib import import_module
from typing import NoReturn

from bhclp.paths import APP_FOLDER
from bhclp.solving.compiling import compiling_apart, is_compiled

COMPILING = threading.Lock()  # held while other processes fill the kernels' cache
PAGE_DRAWN = threading.Event()

_FIRST_PAGE_SECONDS = 5
_BROWSER_SECONDS = 2  # it has Plotly to load then, and may share this computer's cores
_FIRST_PAGE_NEEDS = ("bhclp.ui.shell", "bhclp.ui.widgets.choosing")


def run(flags: list[str]) -> NoReturn:
    """Serve the dashboard until it is stopped. The flags are Streamlit's."""
    gc.disable()  # until the imports are done: they make many objects and no garbage
    from streamlit.web.cli import main as streamlit

    threading.Thread(target=_make_ready, daemon=True).start()
    threading.Thread(target=_announce, daemon=True).start()
    sys.exit(streamlit(["run", str(APP_FOLDER / "app.py"), *flags], prog_name="bhclp app"))


def is_this_computer(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host is not None and (host == "localhost" or host.endswith(".localhost"))


def announcement(address: str | None, url: str) -> str:
    """Where the dashboard is, and who can reach it, for a server that listens on `address`."""
    if is_this_computer(address) or (address or "").startswith("unix://"):
        return f"bhclp is at {url}, and only this computer can reach it."
    return (
        f"bhclp is at {url}, and anyone on your network can reach it, with no login. To keep it to this "
        "computer, add --server.address=127.0.0.1."
    )


def _announce() -> None:
    """In place of Streamlit's welcome, which asks an outside service for this computer's address."""
    from streamlit import config
    from streamlit.web.server.server_util import get_url

    _await_server()
    address = config.get_option("server.address")
    host = "localhost" if address in (None, "", "0.0.0.0", "::") else address
    print(announcement(address, host if host.startswith("unix://") else get_url(host)), flush=True)


def _await_server() -> None:
    from streamlit import runtime

    while not runtime.exists() or runtime.get_instance().state is runtime.RuntimeState.INITIAL:
        time.sleep(0.02)


def _make_ready() -> None:
    """The pages while the browser starts, and the solver after the first page, which does not need it.

    Compiling holds Python's lock for seconds on end, so it gets processes of its own.
    """
    _await_server()
    with COMPILING:
        try:
            for module in _FIRST_PAGE_NEEDS:
                import_module(module)
            import_module("bhclp.ui.samples").draw_once()
        finally:
            gc.enable()
        PAGE_DRAWN.wait(_FIRST_PAGE_SECONDS)
        time.sleep(_BROWSER_SECONDS)
        with compiling_apart(*() if is_compiled() else ("compile_search", "compile_rest"), niceness=10):
            import_module("bhclp.solving.solve")
    import_module("bhclp.ui.jobs").await_solver()
