"""The keys and clicks that change only what is shown."""

import re

import numpy as np
import pytest
from textual.events import MouseScrollDown, MouseScrollUp

from fieldqc.simulator import Truth
from fieldqc_tui.drawing.palette import DAY, NIGHT
from tests.screens.driving import LARGE, SCENARIO, in_a_loop, watching


def number(pattern, text):
    return float(re.search(pattern, text)[1])


@in_a_loop
async def test_lines_are_browsed_and_followed_again(sailed):
    async with watching(sailed) as observer:
        assert "L3 seq 3" in observer.text
        await observer.press("left_square_bracket")
        assert re.search("L2 seq 2.*RESHOOT", observer.text)
        assert re.search(r"Bad in a row.*✖ +5/3", observer.text)
        assert "L2, not live" in observer.text
        assert "L3 SP 1031" in observer.rows[0]
        await observer.press("3 comma comma")
        assert "L1 seq 1" in observer.text
        await observer.press("right_square_bracket full_stop")
        assert "not live" not in observer.text
        await observer.press("comma f")
        assert "L3 seq 3" in observer.text


@in_a_loop
async def test_enter_goes_to_the_shot_channel_or_place_that_a_finding_names(sailed):
    async def search(words):
        await observer.press("8 escape f slash")
        await observer.type(words)
        await observer.press("enter")
        assert "1 of 1" in observer.text
        await observer.press("enter")

    async with watching(sailed) as observer:
        await search("MISFIRE guns")
        assert re.search("L2 SP 1011 +✖ MISFIRE", observer.text)
        await search("dead channel")
        assert "channel 17 dead" in observer.text
        await search("feed_gap positions")
        assert observer.app.page.TITLE == "Navigation"
        assert observer.app.page.choice.at_ms / 1000 == pytest.approx(SCENARIO.start.timestamp() + 300, abs=3)
        await observer.press("f 1 g")
        assert "L3 SP 1020  ✖ MISSING RECORD" in observer.text
        assert "No record came for this shot." in observer.text
        await observer.press("1 down up enter")
        assert observer.app.page.TITLE != "Watch"


@in_a_loop
async def test_a_search_that_finds_nothing_says_so_and_escape_ends_it(sailed):
    async with watching(sailed) as observer:
        await observer.press("8 down pagedown pageup down")
        assert "2 of " in observer.text
        await observer.press("slash")
        await observer.type("1 [whale]")
        assert "Nothing matches" in observer.text
        assert "“1 [whale]”" in observer.text
        await observer.press("escape")
        assert "all lines" in observer.text


@in_a_loop
async def test_shots_and_channels_are_stepped_through(sailed):
    async with watching(sailed, LARGE) as observer:
        await observer.press("2 left pageup down down")
        assert "L3 SP 1020" in observer.rows[3]
        await observer.press("right down down")
        shot = next(s for s in Truth(SCENARIO).shots if (s.line, s.shot) == ("L3", 1021))
        planted_ms = Truth(SCENARIO).arrivals(shot).first_breaks_ms()[2]
        assert number(r"First break +([\d.]+) ms", observer.text) == pytest.approx(planted_ms, abs=3)
        assert "D dead: 17" in observer.text
        await observer.press("plus plus plus greater_than_sign")
        assert re.search(r"\+3 dB +− ■+ \+", observer.text)
        before = observer.text
        await observer.press("shift+down")
        assert observer.rows[5:] != before.splitlines()[5:]
        await observer.press("minus minus minus less_than_sign pagedown right")
        assert "newest" in observer.rows[3]
        assert "dB  " not in observer.rows[4]


@in_a_loop
async def test_the_section_reads_out_pans_and_zooms(sailed):
    async with watching(sailed) as observer:
        await observer.press("comma comma 3 right")
        assert "fold 6" in observer.rows[3]  # 24 channels x 12.5 m / 50 m
        cdp, time_s = number(r"CDP (\d+)", observer.text), number(r"at ([\d.]+) s", observer.text)
        await observer.press("plus plus down left")
        assert number(r"CDP (\d+)", observer.text) == pytest.approx(cdp - 1, abs=2)
        assert number(r"at ([\d.]+) s", observer.text) == pytest.approx(time_s + 0.25 / 16, abs=0.002)
        await observer.press("pageup pageup pageup pageup pageup")
        assert "CDP 1 " in observer.rows[3]
        await observer.press("c greater_than_sign escape s")
        assert re.search(r"Near traces.*no AGC \+3 dB", observer.text)
        await observer.click("│ 0.4", right=40)
        assert number(r"at ([\d.]+) s", observer.text) == pytest.approx(0.4, abs=0.04)


@in_a_loop
async def test_refraction_shows_the_planted_seabed(sailed):
    async with watching(sailed, LARGE) as observer:
        await observer.press("comma comma 5 left down")
        assert number(r"head wave (\d{4}) m/s", observer.text) == pytest.approx(4200, rel=0.05)
        assert re.search(r"■ 4 4\.[123]", observer.text)
        assert re.search("SP 1030 .*channel 2:", observer.rows[3])
        await observer.click("Seabed", down=3, right=100)
        assert number(r"SP (\d+)", observer.rows[3]) == pytest.approx(1010, abs=3)


@in_a_loop
async def test_navigation_and_gravity_read_out_at_the_cursor(sailed):
    truth = Truth(SCENARIO)
    async with watching(sailed, LARGE) as observer:
        await observer.press("comma comma 6 pageup pageup pageup left")
        assert number(r"Speed +([\d.]+) kn", observer.text) == pytest.approx(4.5, abs=0.7)
        assert re.search("Steering L1 .* position at", observer.text)
        wide = observer.text
        await observer.press("plus")
        assert observer.rows[4:] != wide.splitlines()[4:]
        await observer.press("s")
        assert "Track" not in observer.text
        assert "█" * 12 in observer.text
        await observer.press("7 pageup")
        at_s = np.array([observer.app.page.choice.at_ms / 1000])
        ship = truth.track(at_s)
        planted_m = truth.depth_m(ship.easting_m, ship.northing_m)[0]
        assert number(r"Depth m ─+ ([\d.]+) m", observer.text) == pytest.approx(planted_m, abs=1)
        assert re.search(r"Magnetic +L2 × L1", observer.text)
        assert NIGHT.raised in observer.app.page.sheet.papers[5]  # the turn


@in_a_loop
async def test_the_mouse_the_help_the_palette_and_the_themes(sailed):
    async with watching(sailed, (120, 36)) as observer:
        await observer.click("Noise", down=2, right=10)
        assert observer.app.page.TITLE == "Shot"
        await observer.click("? keys")
        assert "Kill the chosen channel" in observer.text
        await observer.press("escape")
        await observer.click("8 Log")
        await observer.click("L1  ")
        assert "on L1 seq 1" in observer.text
        await observer.click("f follows")
        await observer.click("No shot: nothing", times=2)
        assert "MISFIRE" in observer.text
        await observer.press("ctrl+p")
        await observer.type("day and night")
        while "Key t" not in observer.text or "Key a" in observer.text:
            await observer.settle()
        await observer.press("enter")
        await observer.settle()
        assert observer.app.theme == "day"
        assert observer.app.page.sheet.papers[0, 0] == DAY.paper
        await observer.press("t")
        assert observer.app.page.sheet.papers[0, 0] == NIGHT.paper


@in_a_loop
async def test_the_wheel_steps_through_what_it_is_over(sailed):
    async def turn(event):
        page = observer.app.page
        page.post_message(event(page, 20, 11, 0, 0, 0, False, False, False))
        await observer.settle()

    async with watching(sailed) as observer:
        await observer.press("2")
        await turn(MouseScrollUp)
        assert "SP 1030" in observer.rows[3]
        await observer.press("3")
        await turn(MouseScrollUp)
        assert observer.app.page.choice.zoom == 1
        await observer.press("8")
        await turn(MouseScrollDown)
        assert "2 of " in observer.text


@in_a_loop
async def test_no_color_leaves_only_greys_and_an_alarm_in_words(sailed, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with watching(sailed) as observer:
        styles = {
            segment.style for strip in observer.app.screen._compositor.render_strips() for segment in strip
        }
        colours = {colour.triplet for style in styles for colour in (style.color, style.bgcolor) if colour}
        assert len(colours) > 10
        assert all(red == green == blue for red, green, blue in colours)
        assert "✖ ALARM" in observer.rows[2]


@pytest.mark.parametrize("size", [(20, 6), (61, 17), (150, 36)])
@in_a_loop
async def test_no_size_breaks_a_screen(sailed, size):
    async with watching(sailed, size) as observer:
        for key in "12345678":
            await observer.press(key)
            assert observer.app.page.shown is not None
