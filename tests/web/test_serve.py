"""The routes and the guards, over real HTTP on loopback."""

import json
import re
import shutil
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import segyio

from fieldqc.folder import Folder
from fieldqc.simulator import profiler_scenario, write_survey
from fieldqc.web import seismic
from fieldqc.web import server as serving
from fieldqc.web.guards import Access
from fieldqc.web.pages import PAGES
from fieldqc.web.server import Server
from tests.surveys import fieldqc, processed
from tests.web.visiting import MARKUP, panels, visit


def test_the_page_has_the_planted_faults_and_says_that_it_is_not_live(server):
    state = visit(server, "/api/state").json
    assert (state["name"], state["verdict"]) == (MARKUP, "reshoot")
    assert state["stale"].startswith("NOT LIVE")
    assert any("SP 1008-1012" in cells[2] for _, cells in state["alarms"])
    limits = {cells[0]: (mood, cells[2]) for mood, cells in panels(server, "bridge")["Limits"]["rows"]}
    assert limits["Bad records in a row"] == ("over", "5 of 3")
    assert "Gravity mistie" in limits
    assert not {"Magnetic mistie", "Jump at a Transit fix"} & set(limits)  # she has no such gear
    assert panels(server, "shot")["Gather"]["flagged"] == [17]
    (strength,) = panels(server, "trends")["Source strength"]["series"]
    weak = [shot for shot, percent in zip(strength["x"], strength["y"], strict=True) if (percent or 0) < 50]
    assert set(weak) - {1001, 1002, 1003} == set(range(1008, 1013))  # the first have none to compare with
    helm = panels(server, "helm")
    assert helm["Steering"].get("state") is None
    assert helm["Ship"]["rows"][0][1][1].startswith("L2")
    ground = {name: float(km.split()[0]) for _, (name, km) in panels(server, "map")["Ground"]["rows"]}
    assert sum(ground.values()) == pytest.approx(2 * 0.75, abs=0.02)
    assert ground["Outstanding"] >= 5 * 0.05


def test_a_sample_reads_out_as_it_is_in_the_file_and_is_drawn_with_its_sign(server, survey):
    with segyio.open(sorted((survey / "shots").rglob("*.sgy"))[-1], ignore_geometry=True) as file:
        trace, interval_s = file.trace[4].copy(), segyio.tools.dt(file) / 1e6
    peak = int(np.abs(trace).argmax())
    said = visit(server, f"/api/sample?of=gather&x=5.2&y={(peak + 0.3) * interval_s}").json["text"]
    assert said.startswith("channel 5,")
    assert float(said.rpartition(" ")[2]) == pytest.approx(trace[peak], rel=1e-4)
    edges = f"left=4.5&right=5.5&top={(peak - 4.5) * interval_s}&bottom={(peak + 4.5) * interval_s}"
    drawn = visit(server, f"/api/picture?of=gather&{edges}&width=2&height=90").body
    rows = np.frombuffer(drawn, np.uint8).reshape(9, 20).astype(int)
    assert (rows == rows[:, :1]).all()
    assert np.sign(rows[:, 0] - 128).tolist() == np.sign(trace[peak - 4 : peak + 5]).tolist()


def test_every_page_is_served_from_a_hand_over_with_no_shot_files_and_nothing_changes(survey, tmp_path):
    def contents():
        files = (path for path in tmp_path.rglob("*") if not path.name.endswith(("-wal", "-shm")))
        return {path: path.is_file() and path.read_bytes() for path in files}

    for name in "survey.toml", "survey.db":
        shutil.copy(survey / name, tmp_path)
    before = contents()
    with Server(Folder.of(tmp_path)) as ashore:
        assert {visit(ashore, f"/api/page/{name}").status for name in PAGES} == {200}
        assert visit(ashore, "/api/picture?wiggles=true&kind=1").status == 200
        assert ".sgy" in visit(ashore, "/api/picture?of=gather").json["why"]
    assert contents() == before


def test_a_survey_with_no_log_yet_says_so(survey, tmp_path):
    shutil.copy(survey / "survey.toml", tmp_path)
    with Server(Folder.of(tmp_path)) as early:
        assert "no log yet" in visit(early, "/api/state").json["stale"]
        assert "no log yet" in visit(early, "/api/page/shot").json["why"]


def test_ten_viewers_of_one_picture_have_it_drawn_once(server, monkeypatch):
    drawn, picture = [], seismic.picture
    monkeypatch.setattr(seismic, "picture", lambda *given: (drawn.append(1), picture(*given))[1])
    with ThreadPoolExecutor(10) as viewers:
        replies = list(viewers.map(lambda _: visit(server, "/api/picture?width=33&height=20"), range(10)))
    assert ({len(reply.body) for reply in replies}, len(drawn)) == ({660}, 1)


@pytest.mark.parametrize(
    ("path", "how", "status"),
    [
        ("/", {}, 200),
        ("/", {"host": "LOCALHOST:1234"}, 200),
        ("/", {"host": "elsewhere.example"}, 421),
        ("/", {"host": "localhost.elsewhere.example"}, 421),
        ("/", {"host": "localhost:80@elsewhere.example"}, 421),
        ("/", {"sec_fetch_site": "cross-site", "sec_fetch_dest": "document"}, 200),
        ("/api/state", {"sec_fetch_site": "cross-site", "sec_fetch_dest": "empty"}, 403),
        *(("/api/state", {"method": method}, 405) for method in ("POST", "PUT", "DELETE")),
        ("/api/state", {"body": b"x"}, 413),
        ("/?" + "x" * 3000, {}, 414),
        *((path, {}, 404) for path in ("/survey.db", "/../survey.toml", "/__init__.py", "/api/page/other")),
        *(
            (f"/reports/{name}", {}, 404)
            for name in ("../survey.db", "..%2Fsurvey.toml", "..%5Csurvey.db", "%00")
        ),
        ("/api/page/shot?sequence=9", {}, 404),
        ("/api/picture?left=1e7&right=1e8", {}, 404),
        ("/api/picture?of=gather&left=-1e8&right=1e8&top=-1e8&bottom=1e8", {}, 200),
        ("/api/picture?of=gather&left=5&right=5.00001&top=90&bottom=90.00001&wiggles=1", {}, 200),
        *(
            (f"/api/picture?{asked}", {}, 400)
            for asked in (
                "width=99999",
                "height=0",
                "left=nan&right=1",
                "left=2&right=1",
                "top=1",
                "gain=1e9",
            )
        ),
    ],
    ids=lambda value: str(value)[:40],
)
def test_what_is_answered_and_what_is_refused(server, path, how, status):
    reply = visit(server, path, **how)
    assert reply.status == status
    assert "default-src 'none'" in reply.headers["content-security-policy"]


def test_only_the_reports_are_served_and_they_cannot_run(server, survey, tmp_path):
    (tmp_path / "private.txt").write_text("private", encoding="utf-8")
    (survey / "reports" / "link.txt").symlink_to(tmp_path / "private.txt")
    (survey / "reports" / "copy.db").write_bytes(b"x")
    ((_, (name, link)),) = panels(server, "reports")["Reports"]["rows"]
    reply = visit(server, f"/{link['to']}")
    assert (name, reply.body[:8]) == ("day 1 #2", b"<p>A day")
    assert reply.headers["content-security-policy"].startswith("sandbox;")
    assert [visit(server, f"/reports/{name}").status for name in ("link.txt", "copy.db")] == [404, 404]


def test_beyond_loopback_every_address_needs_the_token(survey, monkeypatch):
    assert [Access.at(address).token for address in ("127.0.0.1", "::1")] == [None, None]
    access = Access.at("0.0.0.0", ["Bridge-PC"])
    assert access.token != Access.at("::").token
    monkeypatch.setattr(Access, "at", lambda *_: access)  # its rules, on a loopback socket
    with Server(Folder.of(survey)) as guarded:
        paths = "/", "/page.js", "/api/state", "/api/picture", "/reports/day%201%20%232.html"
        assert {visit(guarded, path).status for path in paths} == {403}
        assert {visit(guarded, f"/?token={wrong}").status for wrong in ("", "%C3%A9", access.token[1:])} == {
            403
        }
        cookie = visit(guarded, f"/?{guarded.url.partition('?')[2]}").headers["set-cookie"].partition(";")[0]
        assert {visit(guarded, path, cookie=cookie, host="bridge-pc").status for path in paths} == {200}
        assert visit(guarded, "/", cookie=cookie, host="elsewhere.example").status == 421


def test_a_request_that_never_ends_is_dropped(server, monkeypatch):
    monkeypatch.setattr(serving, "PATIENCE_S", 0.1)
    with socket.create_connection(("127.0.0.1", server.port), timeout=10) as slow:
        slow.sendall(b"GET / HTTP/1.1\r\n")
        assert slow.recv(1) == b""


def test_a_port_in_use_is_explained(server, survey):
    assert "give another with --port" in fieldqc("serve", survey, "--port", server.port, fails=True)


def test_the_page_names_no_other_site_and_parses_no_markup():
    for file in (Path(serving.__file__).parent / "static").glob("*.*"):
        text = json.dumps(file.read_text(encoding="utf-8"))
        assert not re.search(r"https?:|innerHTML|outerHTML|insertAdjacentHTML|document\.write", text), file


def test_a_profilers_pages_show_its_pings_and_no_gear_that_it_lacks(tmp_path):
    write_survey(profiler_scenario(60), tmp_path)
    with Server(Folder.of(processed(tmp_path))) as server:
        assert visit(server, "/api/state").json["unused"] == ["levels", "gravity"]
        assert list(panels(server, "shot")) == ["Gather", "Spectrum", "Ping"]
        assert {"Seabed", "Swell", "Signal to noise"} < set(panels(server, "trends"))
        limits = {cells[0]: cells[-1] for _, cells in panels(server, "bridge")["Limits"]["rows"]}
        assert limits["Bad records"] == "0 % of 5 %"
        assert "Depth mistie" not in limits


def test_each_alarm_links_to_its_entry_and_the_manual_serves_only_its_own_files(server):
    links = [cells[3]["to"] for _, cells in visit(server, "/api/state").json["alarms"]]
    assert any(link.endswith("#dead_channel") for link in links)
    for page, _, anchor in (link.partition("#") for link in links):
        assert f'<h3 id="{anchor}">' in visit(server, f"/{page}").body.decode()
    assert "<table>" in visit(server, visit(server, "/manual").headers["location"]).body.decode()
    assert visit(server, "/manual/docs/pictures/watch.png").body.startswith(b"\x89PNG")
    assert "gravity.md#port-ties" in visit(server, "/manual/search?words=bollard").body.decode()
    assert b"<i>" not in visit(server, "/manual/search?words=%22%3E%3Ci%3E").body
    for path in (
        "pyproject.toml",
        "docs/../pyproject.toml",
        "config/__init__.py",
        "docs",
        "%2e%2e/survey.toml",
    ):
        assert visit(server, f"/manual/{path}").status == 404
