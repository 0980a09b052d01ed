"""Signing on, the relief's summary, a read-only view, and not taking the past for the present."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest

from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.log.writer import open_writer
from fieldqc.recorder.recorder import Recorder, beat, recorder_lock
from fieldqc.settings.changes import changes
from fieldqc.simulator import ChannelFault, Scenario, Spread, parallel_lines, profiler_scenario, write_survey
from fieldqc.survey import load_survey
from fieldqc.times import HOUR_MS, now_ms
from fieldqc.watch import duty
from fieldqc_tui import app
from fieldqc_tui.drawing.graphics import Graphics
from fieldqc_tui.screens import browser
from tests.recorder.watching import survey
from tests.screens.driving import in_a_loop, watching
from tests.surveys import edit_survey, fieldqc, processed, query


def live(folder):
    with open_writer(Folder.of(folder).log) as log:
        beat(log, "running", lag_s=0.0, heard_ms={"navigation": now_ms()}, silent=[])
    return recorder_lock(Folder.of(folder))


def test_entries_bear_the_name_of_whoever_is_on_watch_and_the_relief_is_told(own, monkeypatch):
    assert "L2, SP 1001-1031: RESHOOT" in fieldqc("relief", own, "--sign-on", " Ayşe  K ")
    fieldqc("note", own, "Fishing boat")
    fieldqc("note", own, "Swell", "--by", "Mate")
    told = fieldqc("relief", own, "--sign-on", "Ben")
    for words in "Ayşe K's watch", "Reshoot L2", "Fishing boat (Ayşe K)", "Swell (Mate)", "relieving Ayşe K":
        assert words in told
    assert "Fishing" not in fieldqc("relief", own)
    assert "Give a name" in fieldqc("relief", own, "--sign-on", " ", fails=True)
    monkeypatch.setattr(duty, "now_ms", lambda: now_ms() + 14 * HOUR_MS)
    assert duty.on_watch(Folder.of(own)) is None


@in_a_loop
async def test_signing_on_at_the_screen_and_a_read_only_view(own):
    async with watching(own, (120, 30), read_only=True) as visitor:
        await visitor.press("a A n 8 x r o S")
        assert (visitor.entries, len(visitor.app.screen_stack)) == ([], 1)
        assert "read-only" in visitor.rows[1]
        assert "note" not in visitor.rows[-1]
    async with watching(own, (120, 30)) as observer:
        await observer.press("S B o enter")
        assert "Reshoot L2" in observer.text
        await observer.press("escape a")
        assert "on watch: Bo" in observer.rows[1]
        assert observer.entries[0]["author"] == "Bo"


@in_a_loop
async def test_a_screen_left_on_the_past_says_so_and_returns_and_the_browser_gets_its_view(own, monkeypatch):
    opened = []
    monkeypatch.setattr(browser, "_open", opened.append)
    with live(own):
        async with watching(own, graphics=Graphics("sixel", (8, 16))) as observer:
            await observer.press("2 left greater_than_sign v")
            assert "NOT LIVE" in observer.rows[2]
            assert len(observer.app.page.tiles) == 1
            view = parse_qs(urlsplit(opened[0]).fragment)
            assert (view["page"], view["sequence"], view["gain"]) == (["shot"], ["3"], ["3"])
            monkeypatch.setattr(app, "BACK_TO_LIVE_S", 0)
            await observer.look_again()
            assert "NOT LIVE" not in observer.text
            assert "SP 1031" in observer.rows[3]


@in_a_loop
async def test_steering_is_not_green_once_the_fixes_stop(tmp_path):
    write_survey(Scenario(lines=parallel_lines(1, 2000, 600), spread=None), tmp_path)
    survey = load_survey(tmp_path)
    (feed,) = (file for pattern in [survey.feed[0].file] for file in tmp_path.glob(pattern))
    lines = feed.read_text(encoding="utf-8").splitlines(keepends=True)
    third = len(lines) // 3
    unfixed = [line for line in lines[third : third + third // 4] if not re.search("GGA|RMC|GLL", line)]
    seen = []
    for kept in lines[:third], lines[:third] + unfixed:
        feed.write_text("".join(kept), encoding="utf-8")
        with open_writer(survey.folder.log) as log:
            Recorder(log, survey, History(survey.folder)).catch_up()
        with live(tmp_path):
            async with watching(tmp_path) as observer:
                await observer.press("6 s")
                green = (observer.app.page.sheet.inks % 2**24 == observer.app.page.palette.good).any()
                seen.append((green, re.findall("DEAD RECKONING|NO POSITION", observer.text)))
    assert seen == [(True, []), (False, ["DEAD RECKONING"] * 2)]  # in the top row, and over the figure


def test_a_known_dead_channel_is_no_news_on_the_next_line_unless_it_worked_between(tmp_path):
    faults = ChannelFault("dead", 5), *(ChannelFault("dead", 9, (1001, 1004), sequence=n) for n in (1, 2))
    spread = Spread(shot_interval_m=50, samples=301, files="line")
    write_survey(Scenario(lines=parallel_lines(2, 700, 500), spread=spread, faults=faults), tmp_path)
    fieldqc("ack", processed(tmp_path), "--line", "L1")
    alarms = json.loads(fieldqc("status", tmp_path, "--json"))["alarms"]
    dead = [re.search(r"Channel \d+", a["message"])[0] for a in alarms if a["kind"] == "dead_channel"]
    assert dead == ["Channel 9"]


@pytest.mark.parametrize(
    ("added", "said"),
    [
        ("# a comment", ""),
        ("[limits]\nhdop = 3", "limits.hdop from 5 to 3"),
        ('[[feed]]\nname = "spare"\nformat = "nmea"\nfile = "x.log"', "feed.spare added"),
        (
            "[[change]]\nfrom = 2026-03-15T00:00:00Z\nlimits.hdop = 2.5",
            "limits.hdop from 5 to 2.5 (from 2026-03-15T00:00Z on)",
        ),
    ],
)
def test_a_changed_survey_file_says_what_changed(sailed, tmp_path, added, said):
    (tmp_path / "survey.toml").write_bytes((sailed / "survey.toml").read_bytes())
    edit_survey(tmp_path, new=added)
    assert changes(load_survey(sailed).stored(), load_survey(tmp_path).stored()) == said


@in_a_loop
async def test_a_profiler_is_offered_no_keys_that_need_a_cable(tmp_path):
    write_survey(profiler_scenario(30), tmp_path)
    async with watching(processed(tmp_path), (120, 30)) as observer:
        await observer.press("2")
        assert "zoom" in observer.rows[-1]
        assert not re.search("kill|break|drop|undo|channel", observer.rows[-1])


def test_with_nobody_signed_on_an_entry_is_signed_by_the_computers_user(tmp_path, monkeypatch):
    survey(tmp_path, gyro='file = "gyro.txt"')
    monkeypatch.setenv("LOGNAME", "qc2")
    fieldqc("note", tmp_path, "one")
    fieldqc("relief", tmp_path, "--sign-on", "Bo")
    fieldqc("note", tmp_path, "two")
    fieldqc("note", tmp_path, "three", "--by", "Ada")
    authors = query(processed(tmp_path), "select author from notes order by t_ms")
    assert authors == [("user qc2",), ("Bo",), ("Ada",)]


@in_a_loop
async def test_a_key_opens_the_manual_at_the_alarm_in_the_bar_or_at_the_chosen_finding(sailed):
    async with watching(sailed, (80, 24)) as observer:
        first = observer.app.alert.alarms[0]
        await observer.press("h")
        assert observer.says(first.kind)
        assert observer.says("What to check:")
        await observer.press("enter")
        assert not observer.says("What to check:")
        await observer.press("escape 8 slash")
        await observer.type("dead_channel")
        await observer.press("enter i")
        assert observer.says("A channel gives no signal.")
