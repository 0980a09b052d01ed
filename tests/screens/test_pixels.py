"""Traces as pixels, and pixels as a terminal's codes."""

import base64
import io
import re

import numpy as np
import pytest
from PIL import Image
from textual.app import App
from textual.drivers.headless_driver import HeadlessDriver
from textual.geometry import Offset, Region

from fieldqc.folder import Folder
from fieldqc.formats.segy_write import Section
from fieldqc.watch.traces import NOTHING, PEAK, ZERO, Traces, Window, picture, section_traces
from fieldqc_tui.app import WatchApp
from fieldqc_tui.drawing.graphics import Graphics, kitty, sixel, understood
from fieldqc_tui.drawing.pixels import Tile
from fieldqc_tui.screens.overlay import Overlay, places_written
from tests.screens.driving import Observer, in_a_loop


def test_one_sample_among_thousands_keeps_its_place_and_sign_and_a_gap_stays_empty():
    samples = np.zeros((4, 5000), np.float32)
    samples[1, 2503], samples[2, 4999] = -1, 1
    traces = Traces(samples, np.array([1.0, 2, 3, 5]), 0.001)
    levels = picture(traces, Window(0.5, 5.5, -0.0005, 4.9995, 5, 50))
    expected = np.full((50, 5), ZERO)
    expected[25, 1], expected[49, 2], expected[:, 3] = 1, PEAK, NOTHING
    assert levels.tolist() == expected.tolist()


def test_a_wiggle_swings_right_for_a_peak_which_is_filled():
    traces = Traces(np.repeat(np.float32([[1, -1]]), 50, axis=1), np.array([1.0]), 1.0)
    inked = picture(traces, Window(0, 2, 0, 99, 80, 99), wiggles=True) == PEAK
    peak, trough = np.flatnonzero(inked[20]), np.flatnonzero(inked[80])
    assert peak[0] in (39, 40)
    assert len(peak) == peak[-1] - peak[0] + 1 > 20
    assert len(trough) <= 2
    assert trough[-1] < 20


def drawn_by_a_terminal(codes):
    width, height, body = re.fullmatch(r'\x1bP0;1;0q"1;1;(\d+);(\d+)(.*)\x1b\\', codes).groups()
    image, x, y, pen = np.zeros((int(height) + 5, int(width)), int), 0, 0, 0
    for colour, count, letter in re.findall(r"#(\d+)(?:;\d+)*|(?:!(\d+))?(.)", body):
        if colour:
            pen = int(colour)
        elif letter in "$-":
            x, y = 0, y + 6 * (letter == "-")
        else:
            rows = [y + bit for bit in range(6) if (ord(letter) - 63) >> bit & 1]
            image[rows, x : x + int(count or 1)] = pen
            x += int(count or 1)
    return image[: int(height)]


def test_an_image_comes_through_both_encodings():
    image = np.random.default_rng(0).integers(0, 34, (200, 130), np.uint8)
    image[6:19], image[20:, 10:120:2], image[30:40] = 0, 11, 22
    colours = [0xFF0033] * 33
    assert drawn_by_a_terminal(sixel(image, colours)).tolist() == image.tolist()
    assert "#33;2;100;0;20" in sixel(image, colours)
    more, chunks = zip(*re.findall(r"m=(\d);(.*?)\x1b", kitty(image, colours, 7)), strict=True)
    assert re.fullmatch("1+0", "".join(more))
    assert np.array(Image.open(io.BytesIO(base64.b64decode("".join(chunks))))).tolist() == image.tolist()


@pytest.mark.parametrize(
    ("replies", "found"),
    [
        ("\x1b[6;17;8t\x1b[?1;0;16S\x1b[?63;1;2;4;6c", Graphics("sixel", (8, 17), 16)),
        ("\x1b_Gi=31;OK\x1b\\\x1b[6;20;9t\x1b[?62;c", Graphics("kitty", (9, 20))),
        ("\x1b[6;17;8t\x1b[?64;1;2;14c", None),
        ("\x1b[?63;4c", None),  # with no size for a cell, a picture would not fit its frame
        ("", None),
    ],
)
def test_what_a_terminal_says_of_itself(replies, found):
    assert understood(replies) == found


def test_a_picture_is_sent_again_only_when_text_has_wiped_it_and_never_over_a_message():
    tiles, origin = [Tile(10, 2, 20, 5, 7, "PIXELS")], Offset(0, 3)
    beside, across = [Region(0, 6, 9, 1)], [Region(0, 6, 12, 1)]
    overlay = Overlay(Graphics("sixel", (8, 16)))
    assert "\x1b[6;11HPIXELS" in overlay.codes(tiles, origin, [], [])
    assert overlay.codes(tiles, origin, [], beside) == ""
    assert "PIXELS" in overlay.codes(tiles, origin, [], across)
    assert overlay.codes(tiles, origin, across, None) == ""
    overlay = Overlay(Graphics("kitty", (8, 16)))
    overlay.codes(tiles, origin, [], [])
    assert "a=d,d=I,i=7" in overlay.codes([], origin, [], [])


class Terminal(HeadlessDriver):
    """Keeps what a terminal would be sent."""

    is_headless, sent = False, ""

    def write(self, data):
        Terminal.sent += data


@in_a_loop
async def test_the_screens_send_a_picture_after_the_text_that_it_lies_on(sailed, monkeypatch):
    monkeypatch.setattr(App, "get_driver_class", lambda _: Terminal)
    app = WatchApp(Folder.of(sailed), "view", graphics=Graphics("sixel", (8, 16)))
    async with app.run_test(headless=False, size=(80, 24)) as pilot:
        observer = Observer(app, pilot)
        await observer.press("2")
        await pilot.pause()
        _, found, after = Terminal.sent.rpartition("\x1bP0;1;0q")
        assert found
        picture = Region(*app.page.tiles[-1][:4]).translate(app.page.region.offset)
        assert not any(map(picture.overlaps, places_written(after)))


def test_where_text_was_written():
    output = "\x1b[?2026h\x1b[3;5H\x1b[38;2;1;2;3mab\x1b[0m海\n\x1b[4;1H\x1b[1mc\x1b[1;1H\x1b[?2026l"
    assert places_written(output) == [Region(4, 2, 4, 1), Region(0, 3, 1, 1)]


def test_a_levelled_section_has_an_rms_of_one_early_and_late_and_keeps_its_mute():
    t = np.arange(2001)
    samples = np.float32([np.sin(t) * np.exp(-t / 1500) * (t > 200), 0 * t])
    levelled = section_traces(Section(samples, 2, np.array([1, 2]))).samples
    rms = [np.sqrt(np.mean(levelled[0, at : at + 300] ** 2)) for at in (201, 900, 1700)]
    assert rms == pytest.approx([1, 1, 1], abs=0.05)
    assert not levelled[0, :201].any()
    assert not levelled[1].any()
