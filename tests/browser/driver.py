"""A real server and a real Chromium, with every request that leaves this machine blocked."""

import os
import re
import shutil
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import expect

from bhclp import load_sample
from bhclp.sharing.link import Link
from tests.oracle import Oracle
from tests.ports import free_port

ROOT = Path(__file__).parents[2]
CHROMIUM = os.environ.get("BHCLP_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
LAPTOP, PHONE = {"width": 1366, "height": 680}, {"width": 390, "height": 844}
PAGES = {
    "": "Explore",
    "data": "Data",
    "share": "Share",
    "what_if": "What-if",
    "who_is_left_out": "Who is left out",
    "safe_bets": "Safe bets",
    "your_own_plan": "Your own plan",
    "compare": "Compare",
    "efficiency": "Efficiency",
    "exact_check": "Exact check",
}
PATIENCE_MS = 60_000
# No other host resolves. Playwright's own way to block requests would turn off the browser's cache.
_FLAGS = ["--disable-gpu", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
expect.set_options(timeout=PATIENCE_MS)

# Notes each thing that the user does and each message to or from the server.
_LISTEN = """
if (window === top && location.host) localStorage.clear();
window.line = { asked: false, last: 0 };
const note = (asked) => Object.assign(line, { asked, last: performance.now() });
for (const kind of ["click", "keyup", "change"]) addEventListener(kind, () => note(line.asked), true);
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (message) {
  this.listening ??= (this.addEventListener("message", () => note(false)), true);
  note(true).socket = this;
  send.call(this, message);
};
"""
_AT_REST = """() => {
  const has = (selector) => document.querySelector(selector);
  const still = !line.asked && has('[data-test-script-state="notRunning"]') && has("h1")
    && !has('[class*="st-key-stop_"], [data-testid="stSkeleton"], [data-stale="true"]');
  line.looks = still && line.seen === line.last ? line.looks + 1 : 0;
  line.seen = line.last;
  return line.looks >= 4;
}"""


def wait_for(address, process):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(3000):
        assert process.poll() is None, "the server ended"
        try:
            opener.open(address, timeout=1).close()
            return
        except OSError:
            time.sleep(0.02)
    raise TimeoutError(address)


@contextmanager
def server(folder, path="", command=(sys.executable, "-m", "bhclp"), **environment):
    """Yields the server's process, with its `address`. `folder` holds its store and its log."""
    port = free_port()
    flags = (
        f"--server.port={port} --server.address=127.0.0.1 --server.headless=true --server.baseUrlPath={path}"
    )
    with (folder / "server.log").open("a") as log:
        environment = {**os.environ, "BHCLP_DATA_DIR": str(folder), **environment}
        process = subprocess.Popen(
            [*command, "app", *flags.split()], stdout=log, stderr=log, env=environment, cwd=folder
        )
        try:
            process.address = f"http://127.0.0.1:{port}/{path}".rstrip("/")
            wait_for(f"{process.address}/_stcore/health", process)
            yield process
        finally:
            process.kill()
            process.wait()


def launch(playwright):
    return playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)


class Tab:
    """One user, with cookies and storage of their own unless it is opened `beside` another tab."""

    def __init__(self, browser, address, viewport=LAPTOP, lagging=False, beside=None, **options):
        options = {"viewport": viewport, "reduced_motion": "reduce", **options}
        self.page = (beside.page.context if beside else browser.new_context(**options)).new_page()
        self.page.add_init_script(_LISTEN)
        self.page.set_default_timeout(PATIENCE_MS)
        self.outside, self.errors = [], []
        self.page.on("request", self._note)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self._held = None
        if lagging:
            self.page.route_web_socket(re.compile("_stcore/stream"), self._relay)
        self.page.goto(address)

    def _note(self, request):
        address = urlsplit(request.url)
        if address.scheme.startswith("http") and address.hostname != "127.0.0.1":
            self.outside.append(address.hostname)

    def start_over(self, address, viewport=LAPTOP, color_scheme="light"):
        """As another user. A page that has run the dashboard before loads it in half the time."""
        self.page.context.clear_cookies()
        self.page.set_viewport_size(viewport)
        self.page.emulate_media(color_scheme=color_scheme)
        self.outside, self.errors = [], []
        self.page.goto(address)
        return self

    def _relay(self, socket):
        self._deliver = socket.send
        socket.connect_to_server().on_message(
            lambda message: socket.send(message) if self._held is None else self._held.append(message)
        )

    @contextmanager
    def lagging(self):
        """Holds back what the server sends, as a slow line does. The tab must be opened with `lagging`."""
        self._held = []
        yield
        while self._held:
            self._deliver(self._held.pop(0))
        self._held = None

    def wait_for_held(self, text):
        for _ in range(PATIENCE_MS // 100):
            self.page.wait_for_timeout(100)
            if any(text in message for message in self._held):
                return
        raise TimeoutError(text)

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    def settle(self):
        """Wait until the page has been drawn and no job's progress bar is left."""
        self.page.evaluate("line.looks = 0")
        self.page.wait_for_function(_AT_REST, polling=20)
        assert not self.page.get_by_test_id("stException").count(), self.main.inner_text()
        assert not self.errors
        return self

    def go(self, title):
        link = self.page.locator("a").filter(has_text=re.compile(f"{title}$"))
        if not link.filter(visible=True).count():
            section = "Verify" if title in ("Efficiency", "Exact check") else "Decide"
            self.page.get_by_test_id("stTopNavSection").filter(has_text=section).filter(
                visible=True
            ).first.click()
        link.filter(visible=True).first.click()
        [path] = (path for path, name in PAGES.items() if name == title)
        expect(self.page).to_have_url(re.compile(f"/{path}\\?"))
        return self.settle()

    def type(self, label, value):
        box = self.page.get_by_label(label, exact=True).and_(self.page.locator("input"))
        box.fill(str(value))
        box.press("Enter")
        return self

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).filter(visible=True).last.click()
        return self.settle()

    def pick(self, text):
        """One of a row of pills or segments."""
        self.main.get_by_test_id("stButtonGroup").get_by_text(text, exact=True).click()
        return self.settle()

    def open(self, title):
        """One of a page's tabs."""
        self.main.get_by_role("tab", name=title).click()
        return self.settle()

    def select(self, label, text):
        box = self.page.get_by_role("combobox", name=re.compile(f"{re.escape(label)}$")).first
        box.click()
        box.fill(text)
        self.page.get_by_role("option").filter(has_text=text).first.click()
        return self.settle()

    def upload(self, *paths, to="files"):
        box = self.page.locator(f".st-key-upload_{to} input[type=file]").element_handle()
        box.set_input_files(paths)
        self.page.wait_for_function("box => !box.isConnected", arg=box)  # a fresh one takes its place
        return self.settle()

    def use_data(self):
        self.press("Use this data")
        expect(self.main.locator("h1")).not_to_have_text("Data")
        return self.settle()

    def reload(self):
        self.page.reload()
        return self.settle()

    def sleep_and_wake(self):
        """Drops the line. The tests' server then forgets the session at once, not after two minutes."""
        old = self.page.evaluate_handle("line.socket.close(), line.socket")
        self.page.wait_for_function("old => line.socket !== old", arg=old)
        return self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).first.click()
        return started.value.path()

    def people(self):
        """The headline figures, in people."""
        expect(self.main.get_by_test_id("stMetricValue").first).to_be_attached()
        texts = self.main.get_by_text(re.compile(r"^[\d,.]+ people($|,| ·)")).all_inner_texts()
        return [float(text.split()[0].replace(",", "")) for text in texts]

    @property
    def map(self):
        return self.page.frame_locator("iframe.ready").last

    def facilities(self):
        """The labels of the map's markers."""
        pins = self.map.locator(".pin")
        expect(pins.first).to_be_attached()
        return sorted(pins.evaluate_all("pins => pins.map(pin => pin.getAttribute('aria-label'))"))

    @property
    def dots(self):
        return self.main.locator(".st-key-frontier .scatterlayer .trace").first.locator(".point")

    def click_plan(self, index):
        """A dot of Explore's chart."""
        expect(self.dots.first).to_be_attached()
        self.dots.nth(index % self.dots.count()).click(force=True)
        return self


def link_of(tab):
    return Link.from_query(dict(parse_qsl(urlsplit(tab.page.url).query)))


def sites_in(tab):
    return link_of(tab).plan


def assert_figures_match_address(tab):
    """The headline figures are those of the sample, settings and sites that the address names."""
    link = link_of(tab)
    study = load_sample(link.sample)[0].marked(link.marks)
    assert tuple(tab.people()[:3]) == Oracle(study, link.settings).count(*link.plan)
