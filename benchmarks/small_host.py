"""Peak memory of the dashboard on a small host, from a cold start: python -m benchmarks.small_host [MB]

The server is told its memory, and is not held to it, so that an excess shows. Beside each study stands the
same server with no limit. The peak is of the server and its children together, without the
pages of files, which the system takes back before it kills. Too fine a grid is coarsened as offered.
"""

import sys
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from playwright.sync_api import sync_playwright

from tests.browser.driver import Tab, launch, server
from tests.oracle import SHARED

STUDIES = {
    "Malawi": "malawi population.tif landcover_merged.tif speeds.csv dem.tif facilities.gpkg",
    "Comoros": "comoros com_ppp_2020_UNadj.tif existing.csv comores-latest.osm.pbf",
    "Madagascar": "madagascar wp_2015_1x1.tif existing.csv friction_mada_masked.tif",
}


def used(tab: Tab, files: list[Path]) -> str:
    tab.page.set_default_timeout(600_000)
    tab.settle().upload(*files)
    coarsened = "Coarsen it by" in tab.main.inner_text()
    if coarsened:
        tab.main.locator('[class*="st-key-answer_"] button').first.click()
        if (offered := tab.page.get_by_role("option")).count():
            offered.first.click()
        tab.settle()
    if not tab.page.get_by_role("button", name="Use this data").count():
        return "refused: " + tab.main.get_by_test_id("stAlert").first.inner_text().split("\n")[-1]
    tab.use_data()
    if (fault := tab.main.get_by_test_id("stAlertContentError")).count():
        return "refused: " + fault.first.inner_text().split("\n")[-1]
    tab.go("Who is left out").go("Share").download("Briefing for Word")
    return "coarsened and solved" if coarsened else "solved"


def peak(files: list[Path], megabytes: str) -> str:
    most, over = 0, threading.Event()

    def watch(process: psutil.Process) -> None:
        nonlocal most
        while not over.wait(0.05):
            with suppress(psutil.Error):
                sizes = [member.memory_info() for member in (process, *process.children(True))]
                most = max(most, sum(size.rss - size.shared for size in sizes))

    with TemporaryDirectory() as folder, sync_playwright() as playwright:
        host = {
            "BHCLP_MEMORY_MB": megabytes,
            "BHCLP_SAVE_WORK": "off",
            "NUMBA_CACHE_DIR": f"{folder}/kernels",
        }
        with server(Path(folder), **host) as app:
            threading.Thread(target=watch, args=(psutil.Process(app.pid),), daemon=True).start()
            outcome = used(Tab(launch(playwright), f"{app.address}/data"), files)
            over.set()
    return f"{most / 1e6:,.0f} MB, {outcome}"


def main() -> None:
    for name, listed in STUDIES.items():
        folder, *names = listed.split()
        for megabytes in sys.argv[1:] or ["1000", ""]:
            found = peak([SHARED / "studies" / folder / name for name in names], megabytes)
            print(f"{name}, told {megabytes or 'nothing'}: {found}", flush=True)


if __name__ == "__main__":
    main()
