"""What the reports say, against what the simulator did."""

from datetime import UTC, datetime
from pathlib import Path
from unittest.mock import ANY

import pytest
from PIL import Image

from fieldqc.deliver.report import ledger, plates
from fieldqc.folder import Folder
from fieldqc.simulator import Gravimeter, Line, Scenario, Ship, write_survey
from fieldqc.times import to_ms
from fieldqc.watch.reprocessed import record_finished
from tests.report.conftest import SCENARIO
from tests.report.reading import Page, minutes
from tests.surveys import edit_survey, fieldqc, processed, query

FIRST, SECOND = "2026-03-14", "2026-03-15"
MIDNIGHT_S = datetime(2026, 3, 15, tzinfo=UTC).timestamp()


def daily(folder, day):
    fieldqc("report", folder, "--day", day)
    return Page(folder / "reports" / f"daily-{day}.html")


def test_every_report_is_written_with_its_figures_and_needs_no_other_file(folder):
    printed = fieldqc("report", folder, "--out", folder / "out")
    assert "Warning" not in printed
    names = f"daily-{FIRST}", f"daily-{SECOND}", "line-L1-seq001", "line-L1-seq002", "summary"
    assert {path.name for path in (folder / "out").iterdir()} == {
        name + suffix for name in names for suffix in (".html", ".pdf", ".txt")
    }
    page = Page(folder / "out" / f"daily-{SECOND}.html")
    for figure in "brute stack", "near-trace section", "noise by channel and shot", "stacking velocities":
        assert f"L1, sequence 2: {figure}" in page.pictures
    assert {"L1, sequence 2: sample gather and spectrum", "L1, sequence 2: signal-to-noise"} <= set(
        Page(folder / "out/line-L1-seq002.html").pictures
    )
    assert {"Progress map", "Post-plot on the preplot"} <= set(page.pictures)
    assert not {"Gravity and magnetics", "Seabed refraction", "Aboard"} & set(page.sections)
    links = [attrs[name] for _, attrs in page.tags for name in ("src", "href") if name in attrs]
    assert all(link.startswith(("data:image/", "#")) for link in links)
    assert SCENARIO.name in page.text


@pytest.mark.usefixtures("no_figures")
class TestWords:
    def test_kilometres_split_at_midnight_and_agree_everywhere(self, folder, made):
        fieldqc("report", folder)
        first, second, summary = (
            Page(folder / "reports" / f"{name}.html")
            for name in (f"daily-{FIRST}", f"daily-{SECOND}", "summary")
        )
        before_km = 0.025 * (sum(shot.time_s < MIDNIGHT_S for shot in made[1].shots) - 1)
        assert 0.1 < before_km < 0.9
        today, so_far, to_go = map(float, first.row("Production", "Prime"))
        assert today == so_far == pytest.approx(before_km)
        assert to_go == pytest.approx(4 - today)
        assert second.row("Production", "Prime") == [f"{1 - today:.3f}", "1.000", "3.000"]
        again = second.row("Production", "Reshoot")[1]  # 400 m, less the 150 m that had misfired
        assert float(again) == pytest.approx(0.25, abs=0.002)
        lost = second.row("Production", "Scratched")[1]
        assert float(lost) == pytest.approx(0.15, abs=0.002)
        assert summary.row("Days", "Total")[:3] == ["1.000", again, lost]
        assert summary.row("Lines", "L1") == ["1-2", "1.000", "1.000", again, lost, "0.000", "complete"]
        assert summary.row("Lines", "Never shot")[-2:] == ["3.000", "not shot"]
        assert f"{again} km reshoot" in Page(folder / "reports" / "line-L1-seq002.html").text

    def test_hours_total_24_with_what_the_operator_typed(self, folder):
        fieldqc("activity", folder, "downtime", "Compressor", "--at", f"{SECOND}T03:10:29")
        fieldqc("activity", folder, "standby", "Gale", "--at", f"{SECOND}T05:40:31")
        page = daily(folder, SECOND)
        assert page.row("Production", "Downtime")[0] == "2:30"
        assert page.row("Timeline", "05:40") == ["24:00", "18:20", "Standby", "Gale", "entered"]
        assert sum(minutes(row[2]) for row in page.sections["Timeline"][1:-1]) == 24 * 60
        assert page.row("What went wrong", "03:10")[2] == "Compressor (2:30 h)"

    def test_a_day_that_is_not_over_says_so_and_books_no_future(self, folder, monkeypatch):
        fieldqc("activity", folder, "downtime", "Winch", "--at", f"{SECOND}T08:00")
        monkeypatch.setattr(ledger, "now_ms", lambda: to_ms(datetime(2026, 3, 15, 9, tzinfo=UTC)))
        page = daily(folder, SECOND)
        assert "provisional" in page.text
        assert [page.row("Production", name)[0] for name in ("Downtime", "Still to come")] == [
            "1:00",
            "15:00",
        ]

    @pytest.mark.parametrize(("starts", "day"), [(6, FIRST), (-3, SECOND)])
    def test_the_days_boundary_is_a_setting(self, folder, starts, day):
        edit_survey(folder, new=f"[report]\nday_starts_utc_h = {starts}")
        fieldqc("report", folder)
        (only,) = (folder / "reports").glob("daily-*.html")
        assert only.stem == f"daily-{day}"
        assert Page(only).row("Production", "Prime")[0] == "1.000"

    def test_an_abort_scratches_kilometres_and_the_next_pass_makes_them_prime(self, folder):
        fieldqc("abort", folder, "--sequence", 1, "--last-good", 1019, "--reason", "Air leak")
        page = daily(folder, SECOND)
        so_far = [page.row("Production", kind)[1] for kind in ("Prime", "Reshoot", "Scratched")]
        assert so_far == ["0.750", "0.100", "0.550"]  # SP 1001-1031, 1015-1019 and 1019-1041
        assert "Air leak" in page.row("Outstanding reshoots", "L1")[-1]

    def test_the_line_log_has_the_planted_faults_and_who_overruled(self, folder, made):
        fieldqc("overrule", folder, "accept", "--sequence", 1, "--by", "Ayşe", "--reason", "Client agrees")
        fieldqc("note", folder, "Whale", "--line", "L1", "--at", f"{FIRST}T23:58")
        fieldqc("report", folder, "--line", "l1")
        page, again = (Page(folder / "reports" / f"line-L1-seq00{n}.html") for n in (1, 2))
        assert page.row("Bad records", "Misfire") == ["5", "1021-1025"]
        assert page.row("Bad channels", "7")[0] == "dead"
        assert page.row("Limits", "Bad records in a row") == ["5", "3", "over"]
        assert page.row("Limits", "Bad records") == ["10 %", "5 %", "over"]
        assert page.row("Limits", "Gun timing")[-1] == "not measured"
        last = made[1].shots[40]
        shot, ffid, time, easting = page.row("The sequence", "Last")[:4]
        assert (shot, ffid) == ("1041", str(last.ffid))
        assert time == f"{datetime.fromtimestamp(last.time_s, UTC):%H:%M:%S}"
        assert float(easting) == pytest.approx(last.source_easting_m, abs=3)
        assert "overruled by Ayşe: Client agrees" in page.text
        assert ("Whale" in page.text, "Whale" in again.text) == (True, False)

    def test_reprocessed_sections_join_the_line_log(self, folder):
        (results := folder / "reprocessed").mkdir()
        for name in "stack", "migrated":
            (results / f"{name}.sgy").touch()
        Image.new("RGB", (80, 50)).save(results / "stack.png")
        (results / "migrated.png").write_text("cut short", encoding="utf-8")
        ((run,),) = query(folder, "select run from sequence_rows where sequence = 2")
        record_finished(Folder.of(folder), run, "L1", results)
        assert "migrated.png: this figure could not be drawn" in fieldqc("report", folder, "--line", "L1")
        assert Page(folder / "reports" / "line-L1-seq002.html").pictures == ["L1, sequence 2: stack"]
        assert Page(folder / "reports" / "line-L1-seq001.html").pictures == []

    def test_the_crew_carries_over_and_the_weather_does_not(self, folder):
        fieldqc("note", folder, "--topic", "people", "21 aboard", "--at", f"{FIRST}T12:00")
        fieldqc("note", folder, "--topic", "weather", "NW 5", "--at", f"{FIRST}T12:00")
        assert daily(folder, FIRST).row("Aboard", "Weather")[:2] == ["12:00", "NW 5"]
        assert daily(folder, SECOND).sections["Aboard"][1:] == [
            ["People aboard", "03-14 12:00", "21 aboard", ANY]
        ]
        text = (folder / "reports" / f"daily-{SECOND}.txt").read_text(encoding="utf-8")
        assert "21 aboard" in text
        assert "Seq. 2, L1, 0.400 km, accept" in text

    def test_the_revision_rises_only_when_the_report_changes(self, folder):
        assert "Revision 1," in daily(folder, FIRST).text
        assert "Revision 1," in daily(folder, FIRST).text
        fieldqc("note", folder, "Fishing boat", "--at", f"{FIRST}T12:00")
        assert "Revision 2," in daily(folder, FIRST).text
        assert "Revision 1," in daily(folder, SECOND).text

    def test_limits_that_were_changed_but_not_applied_are_pointed_out(self, folder):
        assert "survey file has changed" not in daily(folder, FIRST).text
        edit_survey(folder, new="[[change]]\nfrom = 2026-03-14T00:00:00Z\nlimits.bad_records_in_a_row = 9")
        assert "survey file has changed" in daily(folder, FIRST).text

    def test_a_full_disk_leaves_no_file_and_uses_no_revision(self, folder, monkeypatch):
        def write_bytes(path, data):
            path.write_text("half", encoding="utf-8")
            if path.suffix == ".pdf":
                raise OSError(28, "No space left on device")

        with monkeypatch.context() as patch:
            patch.setattr(Path, "write_bytes", write_bytes)
            assert "No space left" in fieldqc("report", folder, "--day", FIRST, fails=True)
        assert list((folder / "reports").iterdir()) == []
        fieldqc("note", folder, "Disk cleared", "--at", f"{FIRST}T12:00")
        assert "Revision 1," in daily(folder, FIRST).text

    @pytest.mark.parametrize(
        ("arguments", "said"),
        [
            (("--day", "14/3"), "not a date"),
            (("--day", "2025-01-01"), f"from {FIRST} to {SECOND}"),
            (("--line", "L7"), "It has: L1"),
            (("--day", FIRST, "--line", "L1"), "not both"),
        ],
    )
    def test_a_wrong_request_is_explained(self, folder, arguments, said):
        assert said in fieldqc("report", folder, *arguments, fails=True)
        assert not (folder / "reports").exists()


def test_a_figure_that_fails_does_not_cost_the_report(folder, monkeypatch, no_pictures):
    def broken(*_):
        raise ValueError("planted")

    monkeypatch.setattr(plates.Plates, "_figure", broken)
    assert "brute stack: this figure could not be drawn" in fieldqc("report", folder, "--day", FIRST)
    assert "Progress map" in Page(folder / "reports" / f"daily-{FIRST}.html").pictures


def test_gravity_alone_is_a_whole_survey(tmp_path, request):
    lines = Line("../A", 90, 3000), Line("B", 0, 3000, (1500, -1500))
    start = datetime(2026, 3, 14, 6, tzinfo=UTC)
    ship = Ship(run_in_m=800, run_out_m=300)  # for the meter to settle
    write_survey(
        Scenario(start=start, lines=lines, ship=ship, spread=None, gravimeter=Gravimeter()), tmp_path
    )
    page = daily(processed(tmp_path), FIRST)
    assert float(page.row("Production", "Prime")[0]) == pytest.approx(6, abs=0.1)
    assert page.row("Misties", "Free-air, mGal")[:2] == ["1", "0"]
    assert "B: profiles" in page.pictures
    assert "Brute stack" not in page.sections
    request.getfixturevalue("no_figures")
    fieldqc("report", tmp_path, "--line", "../A")
    assert len(list((tmp_path / "reports").glob("line-*-seq001.pdf"))) == 1


@pytest.mark.usefixtures("no_figures")
def test_records_alone_have_no_kilometres_and_do_not_claim_none(folder):
    bare = '[survey]\nname = "Bare"\ncrs = "EPSG:32633"\n[shots]\nfiles = "shots/**/*.sgy"\n'
    (folder / "survey.toml").write_text(bare, encoding="utf-8")
    (folder / "survey.db").unlink()
    fieldqc("report", processed(folder))
    for text in (path.read_text(encoding="utf-8") for path in (folder / "reports").glob("*.txt")):
        assert "How much: not measured" in text
        assert "0.000" not in text


def test_reports_are_made_again_only_when_something_has_changed(folder, no_figures):
    def written():
        fieldqc("report", folder, "--line", "L1")
        return {file.name: file.stat().st_mtime_ns for file in folder.glob("reports/*")}

    first = written()
    assert written() == first
    next(folder.glob("reports/*.pdf")).unlink()
    mended = written()
    assert mended.keys() == first.keys()
    assert not mended.items() & first.items()
    fieldqc("note", folder, "A whale.")
    assert not written().items() & mended.items()
