"""The dashboard's response times in real Chromium, alone and among ten users: python -m benchmarks.dashboard

Browsers and server share this machine, over loopback, so the browsers' own work is in every figure.
"""

import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import expect, sync_playwright

from benchmarks.solvers import Row, print_table
from tests.browser.driver import Tab, launch, server

BRAZIL = "?sample=brazil&r1=50&t1=80&r2=200&p=60&q=20"
USERS, THINKING_SECONDS, TIMED_CHANGES, CHANGES = 10, 15, 100, 900
_UNTIL_REPLACED = """old => new Promise(done => {
  const check = () => old.isConnected ? setTimeout(check, 20) : requestAnimationFrame(() => setTimeout(done));
  check();
})"""


def main() -> None:
    parts = [part for part in (starts, one_user, ten_users) if part.__name__ in sys.argv or not sys.argv[1:]]
    with tempfile.TemporaryDirectory() as name, sync_playwright() as playwright:
        folder, browser = Path(name), launch(playwright)
        rows = (row for part in parts for row in part(folder, browser))
        print_table("The dashboard", rows)
        print(f"\nErrors in the server's log: {(folder / 'server.log').read_text().count('Traceback')}")


def starts(folder: Path, browser: Any) -> Iterator[Row]:
    for title in ("first start, compiling included", "later start"):
        started = time.perf_counter()
        with server(folder, NUMBA_CACHE_DIR=str(folder / "kernels")) as app:
            opened = time.perf_counter()
            tab = Tab(browser, app.address)
            tab.page.locator(".scatterlayer .point").first.wait_for()
            now = time.perf_counter()
            yield _row(f"{title}: from the command, and from opening the page", now - started, now - opened)
            tab.page.context.close()


def one_user(folder: Path, browser: Any) -> Iterator[Row]:
    with server(folder) as app:
        tab = Tab(browser, app.address).settle()
        yield _spread("click to map, one user", [_click(tab, k) for k in range(20)])
        tab.go("What-if")
        yield _row("5 by 5 sweep of Honduras", _seconds(lambda: _sweep(tab)))
        tab.go("Data").select("Sample", "Brazil").type("New clinics", 60)
        tab.settle().type("New hospitals", 20)
        tab.settle().page.get_by_role("link", name="Explore").click()
        first = _seconds(tab.page.locator(".scatterlayer .point").first.wait_for)
        yield _row("Brazil, p = 60, q = 20: first frontier, and done", first, first + _seconds(tab.settle))
        yield _spread("click to map, Brazil", [_click(tab, k) for k in range(6)])
        tab.page.context.close()


def ten_users(folder: Path, browser: Any) -> Iterator[Row]:
    """One runs SCIP on Brazil, one clicks plans, and ten keep changing a radius to a new value."""
    with server(folder) as app:
        prover = Tab(browser, f"{app.address}/exact_check{BRAZIL}&search=paper").settle()
        prover.type("Time limit (seconds)", 3600)
        prover.settle().page.get_by_role("button", name="Check the whole frontier").click()
        clicker = Tab(browser, app.address).settle()
        # Small and still, since drawing other people's screens is not the server's work.
        light = {"viewport": {"width": 900, "height": 600}, "reduced_motion": "reduce"}
        users = [Tab(browser, app.address, **light).settle() for _ in range(USERS)]
        waits: list[float] = []
        memory, process = [], psutil.Process(app.pid)
        for change in range(CHANGES):
            started, user = time.perf_counter(), users[change % USERS]
            user.type("To a hospital, for hospital services (km)", radius := (2000 + change) / 50)
            if change >= TIMED_CHANGES:  # the rest are there for the memory, and go as fast as they can
                expect(user.page).to_have_url(re.compile(f"r2={radius:g}.*plan1"))
            else:
                waits += [_click(clicker, len(waits))] if change % 4 == 0 else []
                pause = THINKING_SECONDS / USERS - (time.perf_counter() - started)
                clicker.page.wait_for_timeout(1000 * max(0, pause))
            if change + 1 == TIMED_CHANGES:
                expect(prover.page.get_by_role("button", name="Stop")).to_be_visible()
                prover.page.context.close()
                yield _spread("click to map, beside ten users and SCIP", waits)
            if (change + 1) % 100 == 0:
                memory.append(f"{process.memory_info().rss / 1e6:,.0f}")
        for user in users:
            user.settle()
        yield {"what": "server memory after each 100 changes", "measured": f"{', '.join(memory)} MB"}


def _click(tab: Tab, number: int) -> float:
    """From a click on a plan until the new map is drawn."""
    old = tab.map.locator(".pin").first.element_handle()
    tab.click_plan(number % 5 if number % 2 else -1 - number % 5)
    return _seconds(lambda: old.evaluate(_UNTIL_REPLACED))


def _sweep(tab: Tab) -> None:
    tab.page.get_by_role("button", name="Run").click()
    tab.page.get_by_test_id("stProgress").wait_for()
    tab.page.get_by_test_id("stProgress").wait_for(state="detached")


def _seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def _row(what: str, *seconds: float) -> Row:
    return {"what": what, "measured": ", ".join(f"{value:.2f} s" for value in seconds)}


def _spread(what: str, waits: list[float]) -> Row:
    return _row(f"{what}: median, 95th percentile, worst", *np.percentile(waits, (50, 95, 100)))


if __name__ == "__main__":
    main()
