"""The drawing, against pictures that can be worked out by hand."""

import numpy as np
import pytest
from rich.cells import cell_len

from fieldqc.watch.traces import Traces
from fieldqc_tui.drawing.lettering import write_large
from fieldqc_tui.drawing.palette import NIGHT
from fieldqc_tui.drawing.plot import Axis, ClockAxis, Plot
from fieldqc_tui.drawing.raster import draw_traces, pooled
from fieldqc_tui.drawing.sheet import Sheet


def rows(sheet):
    return ["".join(row) for row in sheet.glyphs.tolist()]


def bare_plot(width, height, x, y):
    return Plot(Sheet.blank(width + 2, height + 2, NIGHT), "", x, y, gutter=0)


@pytest.mark.parametrize(
    "text", ["漁船漁船漁船", "a漁船漁船漁船", "e\u0301\x1b[2J\n\ttoo long", "\u202e⚠\ufe0f\ud800x"]
)
def test_any_text_keeps_a_row_its_width_and_sends_no_codes(text):
    sheet = Sheet.blank(8, 1, NIGHT)
    sheet.write(0, 0, (text, 0))
    assert cell_len(rows(sheet)[0]) == 8
    assert rows(sheet)[0].isprintable()


def test_ticks_are_round():
    assert [text for _, text in Axis(1.32, 0).ticks(4)] == ["0.0", "0.5", "1.0"]
    assert [text for _, text in ClockAxis(50_000, 1_900_000).ticks(4)] == ["00:10", "00:20", "00:30"]


def test_a_line_is_cut_to_the_picture_and_broken_at_a_gap():
    plot = bare_plot(6, 1, Axis(0, 6), Axis(0, 1))
    plot.line([-1e12, 1.9, np.nan, 4.1, 1e12], [0.1] * 5, 0)
    assert rows(plot.area) == ["⠉⠉  ⠉⠉"]


def test_an_edge_is_placed_to_an_eighth_of_a_cell():
    plot = bare_plot(7, 1, Axis(0, 7), Axis(0, 1))
    plot.image((np.arange(8) >= np.arange(1, 8)[:, None]).astype(float), NIGHT.strength)
    assert rows(plot.area) == ["▇▆▅▄▃▂▁"]
    assert set(plot.area.inks.ravel()) == {NIGHT.strength[-1]}


def test_one_noisy_channel_among_many_is_not_thinned_away_and_a_gap_stays_a_gap():
    at = np.delete(np.arange(480.0), np.s_[96:144])
    assert pooled((at == 301) * 9.0, at, np.linspace(-0.5, 479.5, 11)) == pytest.approx(
        [0, 0, np.nan, 0, 0, 0, 9, 0, 0, 0], nan_ok=True
    )


def test_a_reflector_outlives_zooming_out_and_shows_its_sign_zoomed_in():
    phase = np.square(np.pi * 40 * (np.arange(4000) / 1000 - 2.1))
    ricker = ((1 - 2 * phase) * np.exp(-phase)).astype(np.float32)  # its mean is nil
    traces = Traces(np.stack([ricker, -ricker]), np.array([0.0, 1.0]), 0.001)
    whole = bare_plot(2, 20, Axis(-0.5, 1.5), Axis(0, 4))
    draw_traces(whole, traces)
    lit = (whole.area.inks != NIGHT.paper) | (whole.area.papers != NIGHT.paper)
    assert np.argwhere(lit).tolist() == [[10, 0], [10, 1]]
    near = bare_plot(2, 21, Axis(-0.5, 1.5), Axis(2.079, 2.121))
    draw_traces(near, traces)
    positive, negative = (NIGHT.signed.index(colour) for colour in near.area.papers[10])
    assert positive > 28 > 3 > negative


def test_large_letters_fall_back_to_plain_ones():
    large, small = Sheet.blank(3, 3, NIGHT), Sheet.blank(3, 1, NIGHT)
    for sheet in large, small:
        write_large(sheet, "0", 0)
    assert (rows(large), rows(small)) == (["▄▄▄", "█ █", "█▄█"], [" 0 "])
