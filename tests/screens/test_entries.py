"""The keys that write: each entry reaches the operator's log, the views and the screen."""

import re

from PIL import Image

from fieldqc_tui.screens.dialogs import Form
from tests.screens.driving import LARGE, in_a_loop, watching
from tests.surveys import fieldqc, query

FLOW = "".join(f'[[step]]\ndo = "{step}"\n' for step in ("sort", "nmo", "stack", "write")) + 'name = "stack"'
AWKWARD = "[bold red]Ağ[/] 漁船 [@click=app.quit]x"


@in_a_loop
async def test_notes_activities_and_the_days_entries_stay_text(own, monkeypatch):
    monkeypatch.setenv("FIELDQC_OPERATOR", "[i]Watch")
    async with watching(own, LARGE) as observer:
        await observer.press("2 left n enter")
        assert "Fill in" in observer.text
        await observer.type(AWKWARD)
        await observer.press("enter w down down down enter")
        await observer.type("Compressor")
        await observer.press("enter 8 d")
        await observer.type("NW 5")
        await observer.press("enter enter enter enter")
        await observer.type("Line L4")
        await observer.press("enter n escape down")
        assert f"L3 SP 1030: {AWKWARD} ([i]Watch)" in observer.text
        assert "Downtime: Compressor" in observer.text
        assert observer.text.count("not entered") == 3
        assert "DOWNTIME" in observer.rows[0]
    notes = query(own, "select topic, text, shot from notes order by topic")
    assert notes == [("note", AWKWARD, 1030), ("plan", "Line L4", None), ("weather", "NW 5", None)]


@in_a_loop
async def test_alarms_stay_until_they_are_acknowledged(own):
    def count():
        return int(re.search(r"(\d+) open", observer.rows[2])[1])

    async with watching(own) as observer:
        before = count()
        assert "L3 SP 1020" in observer.rows[2]
        await observer.press("a")
        assert count() == before - 1
        assert observer.entries[0]["kind"] == "missing_record"
        await observer.press("8 slash")
        await observer.type("dead")
        await observer.press("enter x")
        assert observer.entries[1]["subject"] == "channel 17"
        await observer.press("A")
        assert "No open alarms" in observer.rows[2]
        assert len(observer.entries) == before
    assert "No open alarms" in fieldqc("status", own)


@in_a_loop
async def test_an_entry_that_cannot_be_written_says_so_and_acknowledges_nothing(own):
    (own / "operator.log").mkdir()
    async with watching(own) as observer:
        await observer.press("a")
        assert "the entry was not saved" in observer.said[-1]
        assert "L3 SP 1020" in observer.rows[2]


@in_a_loop
async def test_a_channel_is_killed_and_brought_back(own):
    killed = "select count(*), min(channel), max(channel) from trace_flags where kind = 'killed'"
    async with watching(own) as observer:
        await observer.press("2 left left down down down down k enter enter")
        assert "channel 5 killed" in observer.rows[3]
        assert query(own, killed) == [(3, 5, 5)]
        await observer.press("k")
        assert "Restore channel 5" in observer.text
        await observer.press("enter enter")
        assert "killed" not in observer.rows[3]
        assert query(own, killed) == [(0, None, None)]


@in_a_loop
async def test_a_first_break_is_corrected_dropped_and_restored(own):
    async with watching(own) as observer:
        await observer.press("5 down")
        automatic = observer.rows[3]
        await observer.press("e")
        await observer.type("soon")
        await observer.press("enter")
        assert "Give milliseconds" in observer.text
        await observer.press("ctrl+u")
        await observer.type("111.5")
        await observer.press("enter")
        assert "channel 2: 111.5 ms" in observer.rows[3]
        await observer.press("x")
        assert "channel 2: no first break" in observer.rows[3]
        await observer.press("u")
        assert observer.rows[3] == automatic
        assert [entry.get("pick_ms") for entry in observer.entries] == [111.5, None, -1]


@in_a_loop
async def test_velocity_picks_are_moved_added_deleted_and_saved(own):
    async with watching(own, LARGE) as observer:
        page = observer.app.pages[3]
        await observer.press("4 pageup pagedown")
        cdp, automatic = page.shown.cdp, page.shown.points
        gather = page.sheet.papers[:, 50:70].copy()
        await observer.press("down down up shift+left shift+left shift+left right shift+down")
        moved = automatic[1][0] + 4, automatic[1][1] - 290
        assert "Not saved" in observer.text
        assert (page.sheet.papers[:, 50:70] != gather).any()
        await observer.press("pageup")
        assert "Save these picks" in observer.said[-1]
        await observer.press("i down x enter")
        added = (moved[0] + automatic[2][0]) / 2
        stored = query(
            own, "select time_ms, velocity_m_s from velocities where line = 'L3' and cdp = ? order by 1", cdp
        )
        assert len(stored) == len(automatic)
        assert abs(stored[1][0] - moved[0]) + abs(stored[1][1] - moved[1]) <= 1.5
        assert abs(stored[2][0] - added) <= 1
        assert "Not saved" not in observer.text
        await observer.click("0.6", right=30)
        assert any(abs(time_ms - 600) < 25 for time_ms, _ in page.choice.draft)
        await observer.press("escape plus u")
        assert page.shown.points == automatic
        await observer.pilot.resize_terminal(80, 24)
        await observer.press("s")
        assert "Constant V" in observer.text


@in_a_loop
async def test_a_verdict_is_overruled_and_a_sequence_aborted(own):
    async with watching(own) as observer:
        await observer.press("8 comma o enter")
        await observer.type("Client agrees")
        await observer.press("enter enter")
        assert isinstance(observer.app.screen, Form)  # nobody is named yet
        await observer.type("Party chief")
        await observer.press("enter comma b")
        await observer.type("2000")
        await observer.press("enter")
        await observer.type("Air leak")
        await observer.press("enter")
        assert "from 1001 to 1031" in observer.text
        await observer.press("up")
        await observer.type("1020")
        await observer.click("Save")
        assert re.search(r"2 +L2 .* accept", observer.text)
        assert re.search(r"✖ L1 SP 10\d\d-1031", observer.text)


@in_a_loop
async def test_each_screen_saves_its_pictures(own, request):
    async with watching(own) as observer:
        await observer.press("3 p")
        request.getfixturevalue("no_pictures")
        await observer.press("1 p 2 p 4 p 5 p 6 p 7 p 8 p")
        assert "no picture" in observer.said[-1]
    files = {re.sub(r"^.*seq_3_|_?\d+", "", file.stem): file for file in (own / "pictures").iterdir()}
    assert set(files) >= {"stack", "noise", "SP", "brute_stack", "CDP", "refraction", "postplot", "profiles"}
    with Image.open(files["brute_stack"]) as picture:
        assert picture.width >= 2000


@in_a_loop
async def test_the_report_key_makes_the_daily_report(own, no_figures):
    async with watching(own) as observer:
        await observer.press("8 r")
    (report,) = (own / "reports").rglob("*.pdf")
    assert str(report) in observer.said[-1]


@in_a_loop
async def test_reprocessed_sections_follow_the_live_ones(own, tmp_path):
    flow = tmp_path / "flow.toml"
    flow.write_text(FLOW, encoding="utf-8")
    fieldqc("reprocess", own, "--line", "L3", "--out", own / "L3", "--flow", flow)
    async with watching(own) as observer:
        await observer.press("3 s s right")
        assert "Reprocessed: stack" in observer.text
        assert "amplitude" in observer.rows[3]
        next((own / "L3").rglob("stack.sgy")).write_bytes(b"cut short")
        await observer.press("plus")
        assert observer.says("stack.sgy: cannot be read")
