"""Stamps that leap away and come back, and the present that they must not take over."""

import pytest

from fieldqc.log.queries.activities import data_span
from fieldqc.log.reader import open_log
from fieldqc.times import DAY_MS, HOUR_MS, iso, now_ms
from tests.navigation.voyages import clock, sentence
from tests.surveys import computed_rows, processed, query

NOON_MS = 1_700_000_000_000
SURVEY = """[survey]
name = "T"
crs = "EPSG:32631"
[[feed]]
name = "nav"
file = "nav.log"
"""
COLUMNS = 'format = "columns"\ncolumns = ["latitude", "longitude"]\n'


def fixes(times_ms):
    return [f"{iso(t_ms)} {54 + n * 2e-5:.5f},3\n" for n, t_ms in enumerate(times_ms)]


def logged(folder, lines, cuts=(), more=COLUMNS):
    """Processed after each cut, as a recorder that is running would."""
    folder.mkdir(exist_ok=True)
    (folder / "survey.toml").write_text(SURVEY + more, "utf-8")
    for cut in (*cuts, len(lines)):
        (folder / "nav.log").write_text("".join(lines[:cut]), "utf-8")
        processed(folder)
    return [t_ms for (t_ms,) in query(folder, "select t_ms from fix_rows order by latitude")]


def clock_findings(folder):
    return query(folder, "select severity, message from findings where kind = 'clock'")


@pytest.mark.parametrize(
    ("ahead_ms", "count"), [(9000 * DAY_MS, 1), (HOUR_MS, 20), (-NOON_MS + 77_123, 20), (-2 * HOUR_MS, 20)]
)
def test_a_detour_is_put_back_whether_or_not_it_was_logged_before_it_ended(tmp_path, ahead_ms, count):
    true_ms = [NOON_MS + 1000 * n for n in range(60)]
    lines = fixes([t_ms + (ahead_ms if 20 <= n < 20 + count else 0) for n, t_ms in enumerate(true_ms)])
    assert logged(tmp_path / "batch", lines) == logged(tmp_path / "live", lines, [21]) == true_ms
    assert computed_rows(tmp_path / "live") == computed_rows(tmp_path / "batch")
    [(severity, message)] = clock_findings(tmp_path / "live")
    assert (severity, "nav.log, line 21" in message) == ("info" if count == 1 else "warning", True)


def test_lines_whose_true_time_nothing_fixes_are_rejected(tmp_path):
    times_ms = [NOON_MS + 30_000 * n + (4_000_000 if n in (4, 5) else 0) for n in range(10)]
    assert logged(tmp_path, fixes(times_ms), [5]) == times_ms[:4] + times_ms[6:]
    assert query(tmp_path, "select line_number, lines from rejected_lines") == [(5, 2)]


def test_real_gaps_are_no_detour_even_when_the_clock_then_steps_back(tmp_path):
    times_ms = [NOON_MS + hour * HOUR_MS + 1000 * n for hour in (0, 3, 30, 29) for n in range(5)]
    assert logged(tmp_path, fixes(times_ms)) == times_ms
    assert ["step back" in message for _, message in clock_findings(tmp_path)] == [True]


@pytest.mark.parametrize(("future", "last"), [(1, 29), (30, 59)])
def test_only_a_lone_stamp_in_the_future_is_not_the_present(tmp_path, future, last):
    start_ms = now_ms() // 1000 * 1000 - 900_000
    times_ms = [start_ms + 30_000 * n + (400 * DAY_MS if n >= 30 else 0) for n in range(30 + future)]
    logged(tmp_path, fixes(times_ms))
    with open_log(tmp_path / "survey.db") as log:
        assert data_span(log) == (start_ms, times_ms[last])


@pytest.mark.parametrize(("rolled_from", "severities"), [(99, []), (20, ["info"]), (0, ["alarm"])])
def test_an_unstamped_receivers_rollover_shows_against_its_own_past_or_another_feed(
    tmp_path, rolled_from, severities
):
    def rmc(n):
        time_s = NOON_MS / 1000 + n
        day = clock(time_s - (1024 * 7 * 86_400 if n >= rolled_from else 0), "%d%m%y")
        return sentence(f"GPRMC,{clock(time_s)},A,54{n / 800:08.5f},N,00300.0,E,5,0,{day},,") + "\n"

    (tmp_path / "depth.log").write_text(f"{iso(NOON_MS)} $SDDPT,40,0\n", "utf-8")
    times_ms = logged(
        tmp_path, [rmc(n) for n in range(60)], more='[[feed]]\nname = "depth"\nfile = "depth.log"'
    )
    assert query(tmp_path, "select severity from findings where kind = 'week_rollover'") == [
        (s,) for s in severities
    ]
    assert times_ms[-1] - times_ms[0] == 59_000
