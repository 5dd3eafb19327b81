"""The dashboard's response times in Chromium: python -m benchmarks.dashboard [PART] [--studies DIR]

Each figure stands beside the same action on a bare Streamlit page with one Plotly chart, from the same run.
Browser and server share this machine, so the browser's own work is in every figure.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import sync_playwright

from benchmarks.crowd import crowd
from benchmarks.solvers import Row, print_table
from tests.browser.driver import Tab, launch, server

USERS, THINKING_SECONDS, CROWD_SECONDS = 30, 15, 90
_BARE_PAGE = """
import plotly.graph_objects as go
import streamlit as st

st.title("A bare page")
count = st.number_input("New clinics", value=18)
figure = go.Figure(go.Scatter(y=[count + k**0.5 for k in range(60)], mode="markers"))
chosen = st.plotly_chart(figure, on_select="rerun", key="chart").selection.point_indices
st.metric("Chosen", f"{count} {chosen}")
"""
_BARE_COMMAND = "import sys; from streamlit.web.cli import main; main(['run', 'bare.py', *sys.argv[2:]])"
# From the next click or Enter until the figures have changed, the map has been drawn, and both are painted.
_STOPWATCH = """frame => {
  const figures = () => document.querySelector(".st-key-figures, [data-testid=stMetric]")?.textContent;
  const [before, scene] = [figures(), frame?.state];
  const next = () => new Promise(done => setTimeout(done, 4));
  window.waited = new Promise(start => {
    addEventListener("pointerup", start, true);
    addEventListener("keydown", event => event.key === "Enter" && start(event), true);
  }).then(async ({ timeStamp }) => {
    const sameMap = () => frame?.isConnected && frame.state === scene;
    while ([before, undefined].includes(figures()) || sameMap()) {
      if (performance.now() - timeStamp > 90_000) throw new Error("The action changed nothing.");
      await next();
    }
    await frame?.drawn;
    await new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    return (performance.now() - timeStamp) / 1000;
  });
}"""
_LARGE = {
    "Comoros": ("com_ppp_2020_UNadj.tif", "who_facilities.csv", "comores-latest.osm.pbf"),
    "Madagascar": ("wp_2015_1x1.tif", "existing.csv"),
}


class Bench:
    def __init__(self, folder: Path, browser: Any, options: argparse.Namespace) -> None:
        self.folder, self.browser, self.options = folder, browser, options
        (folder / "bare.py").write_text(_BARE_PAGE)
        with self._bare() as app:
            tab = Tab(browser, app.address).settle()
            self.bare_count = [_count(tab, 19 + k) for k in range(10)]
            self.bare_click = [_bare_click(tab, 3 + 5 * k) for k in range(10)]
            tab.page.context.close()

    def starts(self) -> Iterator[Row]:
        first, later, bare = [], [], []
        for number in range(self.options.rounds):
            ours = partial(server, self.folder, NUMBA_CACHE_DIR=str(self.folder / f"kernels{number}"))
            bare.append(self._start(self._bare, ".scatterlayer .point"))
            first.append(self._start(ours, ".scatterlayer .point"))
            later.append(self._start(ours, ".scatterlayer .point"))
        for title, runs in (("first start", first), ("later start", later)):
            yield _row(f"{title}, from the command to a frontier", [r[0] for r in runs], [r[0] for r in bare])
            for k, what in enumerate(
                ("and to first figures for another count", "and to its whole frontier"), 1
            ):
                yield _row(what, [r[k] for r in runs], [r[k] for r in bare])

    def one_user(self) -> Iterator[Row]:
        with server(self.folder) as app:
            tab = Tab(self.browser, app.address).settle()
            _count(tab, 19)  # loads the solver
            yield _row("a click, Honduras", [_click(tab, k) for k in range(20)], self.bare_click)
            yield _row("a changed count, Honduras", [_count(tab, 20 + k) for k in range(10)], self.bare_count)
            tab.start_over(f"{app.address}/?sample=brazil").settle()
            yield _row("a click, Brazil", [_click(tab, k) for k in range(10)], self.bare_click)
            tab.page.context.close()

    def many_users(self) -> Iterator[Row]:
        with server(self.folder) as app:
            tab, clicks = Tab(self.browser, app.address).settle(), list[float]()
            _count(tab, 19)
            with crowd(app.address, USERS, THINKING_SECONDS) as changes:
                end = time.monotonic() + CROWD_SECONDS
                while time.monotonic() < end:
                    clicks.append(_click(tab, len(clicks)))
                    tab.page.wait_for_timeout(1500)
            memory = psutil.Process(app.pid).memory_info().rss / 1e6
            yield _row(f"a click beside {USERS} users (server at {memory:,.0f} MB)", clicks, self.bare_click)
            yield _row(f"their changes, each user's every {THINKING_SECONDS} s", changes, self.bare_count)
            tab.page.context.close()

    def large(self) -> Iterator[Row]:
        for name, files in _LARGE.items() if self.options.studies else ():
            with server(self.folder) as app:
                tab = Tab(self.browser, f"{app.address}/data").settle()
                tab.page.set_default_timeout(600_000)
                started = time.perf_counter()
                tab.upload(*(self.options.studies / name.lower() / file for file in files))
                tab.page.get_by_role("button", name="Use this data").click()
                tab.page.locator(".scatterlayer .point").first.wait_for()
                yield _row(f"{name}, from the upload to a first frontier", [time.perf_counter() - started])
                tab.settle()
                yield _row("and to the last", [time.perf_counter() - started])
                yield _row(f"a click, {name}", [_click(tab, k) for k in range(8)], self.bare_click)
                tab.page.context.close()

    def _bare(self) -> AbstractContextManager[Any]:
        return server(self.folder, command=(sys.executable, "-c", _BARE_COMMAND))

    def _start(self, serve: Callable[[], AbstractContextManager[Any]], mark: str) -> tuple[float, ...]:
        tab, started = Tab(self.browser, "about:blank"), time.perf_counter()
        with serve() as app:
            tab.page.goto(app.address, wait_until="commit")
            tab.page.locator(mark).first.wait_for(state="attached")
            shown = time.perf_counter() - started
            _timed(tab.settle(), lambda: tab.type("New clinics", 19))
            changed = time.perf_counter() - started
            tab.settle()
            solved = time.perf_counter() - started
        tab.page.context.close()
        return shown, changed, solved


def main() -> None:
    parts, parser = ("starts", "one_user", "many_users", "large"), argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", default=parts, help=", ".join(parts))
    parser.add_argument("--studies", type=Path, help="a folder with the comoros and madagascar files")
    parser.add_argument("--rounds", type=int, default=3, help="of starts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        bench = Bench(Path(name), launch(playwright), options)
        print_table("The dashboard", (row for part in options.parts for row in getattr(bench, part)()))
        print(f"\nErrors in the server's log: {(bench.folder / 'server.log').read_text().count('Traceback')}")


def _timed(tab: Tab, action: Callable[[], object]) -> float:
    frames = tab.page.locator("iframe.ready")
    tab.page.evaluate(_STOPWATCH, frames.last.element_handle() if frames.count() else None)
    action()
    return tab.page.evaluate("waited")


def _click(tab: Tab, number: int) -> float:
    """On plans near either end of the frontier in turn."""
    return _timed(tab, lambda: tab.click_plan(number % 3 if number % 2 else -1 - number % 3))


def _bare_click(tab: Tab, number: int) -> float:
    tab.page.mouse.move(0, 0)
    tab.page.locator(".hovertext").wait_for(state="detached")
    tab.page.locator(".scatterlayer .point").nth(number).hover(force=True)
    tab.page.locator(".hovertext").wait_for(state="attached")  # Plotly clicks what it hovers over
    waited = _timed(tab, lambda: (tab.page.mouse.down(), tab.page.mouse.up()))
    tab.settle()
    return waited


def _count(tab: Tab, count: int) -> float:
    waited = _timed(tab, lambda: tab.type("New clinics", count))
    tab.page.wait_for_timeout(1500)  # a look at the result, while the rules are priced
    return waited


def _row(what: str, seconds: list[float], bare: list[float] | None = None) -> Row:
    median, baseline = np.median(seconds), np.median(bare or np.nan)
    return {
        "what": what,
        "times": str(len(seconds)),
        "median": f"{median:.2f} s",
        "95 % within": f"{np.percentile(seconds, 95):.2f} s",
        "bare page": f"{baseline:.2f} s" if bare else "",
        "ratio": f"{median / baseline:.1f}" if bare else "",
    }


if __name__ == "__main__":
    main()
