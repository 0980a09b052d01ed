"""A day of navigation and gravity at 1 Hz, and ten."""

from pathlib import Path

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.machine import require_disk
from fieldqc.bench.running import Cost, time_process
from fieldqc.simulator import Gravimeter, Scenario, Ship, parallel_lines, write_survey

DAY_S = 86_400
DAY_BYTES = 130e6  # of feeds and log, generously
_LINES_A_DAY = 4


def time_days(folder: Path, scale: float) -> Result:
    require_disk(folder, 11 * scale * DAY_BYTES)
    one, one_days = _sail(folder / "1", 1, scale)
    ten, ten_days = _sail(folder / "10", 10, scale)
    return Result(
        f"{24 * one_days:.1f} h of position, heading, depth and gravity at 1 Hz, and {24 * ten_days:.1f} h",
        [
            Figure("day_s", "time for a day", one.wall_s / one_days, "s", most=5),
            Figure(
                "ratio",
                "ten times as much takes",
                10 * ten.wall_s / ten_days * one_days / one.wall_s,
                "x",
                11,
            ),
            Figure("peak_mb", "peak memory", ten.peak_mb, "MB"),
        ],
    )


def _sail(folder: Path, days: int, scale: float) -> tuple[Cost, float]:
    """A quarter of the lines are ties, across all the others."""
    count, length_m = days * _LINES_A_DAY, scale * DAY_S * Ship.speed_m_s / _LINES_A_DAY
    ties = count // 4
    spacing_m = length_m / (count - ties + 1)
    lines = parallel_lines(count - ties, length_m, spacing_m, ties)
    ship = Ship(turn_radius_m=spacing_m / 5, run_in_m=spacing_m / 5, run_out_m=spacing_m / 10)
    scenario = Scenario(lines=lines, ship=ship, spread=None, gravimeter=Gravimeter(), daily_logs=True)
    truth = write_survey(scenario, folder)
    return time_process(folder), (truth.end_s - truth.start_s) / DAY_S
