"""The page in a real Chromium, beside a real recorder. Only `make browser-test` runs these."""

import re
import shutil
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import segyio
from playwright.sync_api import expect, sync_playwright

from fieldqc.bench.running import headless
from fieldqc.bench.voyage import Tape
from fieldqc.folder import Folder
from fieldqc.simulator import Scenario, ShotFault, Spread, one_line
from fieldqc.web.guards import Access
from fieldqc.web.pages import PAGES
from fieldqc.web.server import Server
from tests.web.visiting import MARKUP

PATIENCE_MS = 120_000  # only a failure waits so long; no test depends on how fast the computer is
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    # No name is looked up: one made-up name leads to loopback, and all others fail.
    names = "--host-resolver-rules=MAP elsewhere.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=[names], timeout=PATIENCE_MS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """A tablet. Insists, at the end, that no script failed."""
    with browser.new_context(viewport={"width": 820, "height": 1180}, has_touch=True) as context:
        context.set_default_timeout(PATIENCE_MS)
        page, faults = context.new_page(), []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        yield page
    assert faults == []


def test_a_shot_an_alarm_a_stopped_recorder_and_a_lost_server_show_with_no_reload(page, tmp_path):
    scenario = Scenario(lines=one_line(14), spread=Spread(samples=401), faults=(ShotFault("misfire", 1010),))
    tape = Tape(scenario, tmp_path)

    def sail_to(number):
        tape.write(tape.through_record(next(shot for shot in tape.truth.shots if shot.shot == number)))

    sail_to(1007)
    with Server(Folder.of(tmp_path)) as server:
        with headless(tmp_path):
            page.goto(f"{server.url}#page=shot")
            expect(page.locator(".about")).to_contain_text("SP 1007")
            expect(page.locator("#stale")).to_be_hidden()
            expect(page.locator("#alarm")).to_be_hidden()
            with page.expect_response(re.compile("api/picture")):
                sail_to(1008)
            expect(page.locator(".about")).to_contain_text("SP 1008")
            sail_to(1011)
            expect(page.locator("#alarm")).to_contain_text("SP 1010")
            expect(page.locator(".about")).to_contain_text("SP 1011")
            page.get_by_label("The shot before").tap()
            expect(page.locator(".about")).to_contain_text(re.compile("SP 1010.*MISFIRE"))
            page.get_by_text("NOT LIVE: this is an earlier").tap()
            expect(page.locator(".about")).to_contain_text("SP 1011")
        expect(page.locator("#stale")).to_contain_text("NOT RECORDING")
    expect(page.locator("#stale")).to_contain_text("No answer from fieldqc")


def test_zoom_reaches_single_samples_which_read_out_as_in_the_file(page, server, survey):
    with segyio.open(sorted((survey / "shots").rglob("*.sgy"))[-1], ignore_geometry=True) as file:
        samples, interval_s = file.trace.raw[:], segyio.tools.dt(file) / 1e6
    page.goto(f"{server.url}#page=shot")
    canvas = page.locator("canvas[data-shown]")
    canvas.hover()
    for _ in range(16):
        page.mouse.wheel(0, -100)

    def shows_eight_by_eight():
        left, right, top, bottom = map(float, canvas.get_attribute("data-shown").split())
        return (right - left, (bottom - top) / interval_s) == pytest.approx((8, 8))

    assert any(shows_eight_by_eight() or page.wait_for_timeout(100) for _ in range(PATIENCE_MS // 100))
    before = canvas.get_attribute("data-shown")
    page.mouse.down()
    page.mouse.move(300, 400)
    page.mouse.up()
    expect(canvas).not_to_have_attribute("data-shown", before)
    assert shows_eight_by_eight()
    readout = page.locator(".traces output")
    expect(readout).to_contain_text("sample")
    channel, number, value = re.match(r"channel (\d+).*sample (\d+): (.*)", readout.inner_text()).groups()
    assert float(value) == pytest.approx(samples[int(channel) - 1, int(number) - 1], rel=1e-4)


def test_every_page_fits_a_tablet_asks_only_its_own_server_and_keeps_text_as_text(page, server):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(server.url)
    for name in PAGES:
        page.locator(f"#tabs [data-page={name}]").tap()
        expect(page.locator(f"main[data-page={name}] section").first).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") == 820
    expect(page.locator("#name")).to_have_text(MARKUP)
    assert page.locator("img").count() == 0
    assert all(url.startswith(server.url) for url in asked)
    night = page.evaluate("getComputedStyle(document.body).backgroundColor")
    page.get_by_text("Day / night").tap()
    expect(page.locator("body")).not_to_have_css("background-color", night)


@contextmanager
def another_site():
    class Blank(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("content-type", "text/html")
            self.end_headers()
            self.wfile.write(b"<p>Another site")

    with ThreadingHTTPServer(("127.0.0.1", 0), Blank) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{site.server_port}/"
        site.shutdown()


def test_the_guards_refuse(page, survey, monkeypatch):
    monkeypatch.setattr(Access, "at", lambda *_: Access(frozenset(), "the-token"))  # as beyond loopback
    (survey / "reports" / "runs.html").write_text("<p>Text<script>alert(1)</script>", encoding="utf-8")
    with Server(Folder.of(survey)) as server, another_site() as elsewhere:
        home = server.url.partition("?")[0]
        assert page.goto(home).status == 403
        assert page.goto(server.url.replace("127.0.0.1", "elsewhere.test")).status == 421
        page.goto(server.url)
        expect(page.locator("#word")).to_have_text("reshoot")
        assert page.url == home

        def status(path, **how):
            return page.evaluate(
                "([path, how]) => fetch(path, how).then((reply) => reply.status)", [path, how]
            )

        assert status("api/state") == 200
        assert status("api/state", method="POST", body="x") == 405
        assert [status(path) for path in ("survey.db", "reports/..%2Fsurvey.toml")] == [404, 404]
        assert [status("api/picture?width=99999"), status("api/state?" + "x" * 3000)] == [400, 414]
        assert page.goto(f"{home}reports/runs.html").status == 200  # and its script opens no dialog
        page.goto(elsewhere)
        reads = "(url) => fetch(url, {mode: 'no-cors', credentials: 'include'}).then(() => true, () => false)"
        assert [page.evaluate(reads, url) for url in (elsewhere, f"{home}api/state")] == [True, False]
