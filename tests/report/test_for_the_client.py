"""A report tells the client what happened, what was done, and what it means for the data."""

from dataclasses import replace

import numpy as np
import pytest

from fieldqc.deliver.figures.qc import signal_to_noise_figure
from fieldqc.deliver.figures.stack import stack_figure
from fieldqc.deliver.report.account import reported, what_happened
from fieldqc.folder import Folder
from fieldqc.formats.segy_write import Section
from fieldqc.log.queries.alarms import Alarm
from fieldqc.log.table import Columns
from fieldqc.rules.messages import with_fact
from tests.report.reading import Page
from tests.surveys import fieldqc, processed


@pytest.mark.parametrize(
    ("message", "told"),
    [
        ("The gyro stuck at 3.5 degrees. Thump it, and its cable.", "The gyro stuck at 3.5 degrees."),
        ("A test record: it is not stacked. If that is wrong, log it.", "A test record: it is not stacked."),
        ("It is 4 m out in a.log. `draft_m` should be 6.", "It is 4 m out in a.log."),
        ("Set aside: 3 fixes; run 4 went on.",) * 2,
        (with_fact("It reads 0. Wake the mate.", "it is set aside"), "It reads 0; it is set aside."),
    ],
)
def test_advice_is_left_out_however_it_is_worded(message, told):
    assert what_happened([Alarm(0, 0, "bad_depth", "", "warning", message)]) == told


def test_one_outage_has_one_length(tmp_path):
    gap = Alarm(0, 1_500_000, "feed_gap", "gps", "alarm", "Feed gps: no positions since 00:00:00.")
    assert what_happened([gap]) == f"{gap.message} (25 min)"
    exact = replace(gap, end_ms=47_000, message="Feed gps: no positions for 45 s.")
    assert what_happened([exact]) == exact.message
    heard = Alarm(30_000, 60_000, "silent", "gps", "alarm", "Feed gps went silent at 00:00:00.", over=True)
    assert what_happened([heard]) == f"{heard.message} It was back at 00:01:00."
    other = replace(heard, subject="gyro")
    (tmp_path / "survey.toml").touch()
    assert reported([gap, heard, other], Folder.of(tmp_path)) == [gap, other]


@pytest.mark.usefixtures("no_figures")
def test_a_day_gives_causes_and_effects_and_says_what_changed(folder):
    def issued():
        fieldqc("report", processed(folder), "--day", "2026-03-15")
        return Page(folder / "reports/daily-2026-03-15.html")

    for at, cause in ("02:00", "Gale"), ("03:30", "Fishing gear"), ("04:00", "gale"):
        fieldqc("activity", folder, "standby", cause, "--at", f"2026-03-15T{at}")
    with (folder / "operator.log").open("a", encoding="utf-8") as file:
        file.write("kil channel 4\n")
    first = issued()
    assert [first.row("Standby", cause) for cause in ("Gale", "Fishing gear")] == [["21:30"], ["0:30"]]
    assert "Counted as bad records." in first.text
    for word in "Check ", "operator.log", "Changed since", "`":
        assert word not in first.text
    fieldqc("overrule", folder, "reshoot", "--sequence", 2, "--reason", "Noise", "--by", "Ayşe")
    for page in issued(), issued():
        (title,) = (title for title in page.sections if title.startswith("Changed since revision 1,"))
        assert page.row(title, "L1, sequence 2")[-1] == "reshoot"


def test_a_stack_has_shot_points_and_distance():
    cdps = np.arange(1, 402)
    section = Section(np.ones((401, 9), np.float32), 4, cdps, 7.5 * cdps, 10.0 * cdps, shot=900 - cdps // 4)
    scales = {scale.get_xlabel(): scale for scale in stack_figure(section, "").axes[0].child_axes}
    places = {
        label: dict(
            zip((mark.get_text() for mark in scale.get_xticklabels()), scale.get_xticks(), strict=True)
        )
        for label, scale in scales.items()
    }
    assert places["Distance along the line, km"]["2"] == pytest.approx(161)
    assert places["Shot point"]["860"] == pytest.approx(161.5)


def test_signal_to_noise_is_in_decibels():
    levels = Columns(("shot", "signal_rms", "noise_rms"), [(1, 50, 5), (2, 300, 3), (3, 7, 0)])
    drawn_db = signal_to_noise_figure(levels, "").axes[0].lines[0].get_ydata()
    assert drawn_db == pytest.approx([20, 40, np.nan], nan_ok=True)
