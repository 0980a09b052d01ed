"""The lines that were sailed, planned or not, and the depth along them."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np

from fieldqc.arrays import spans
from fieldqc.fields.motion import BRIDGED_GAP_S, manoeuvres
from fieldqc.fields.sphere import points_m, steps_m
from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables.fields import DEPTH, FIELD_LINES, STRAIGHTS, STRANDS, FieldLine, Straight
from fieldqc.log.tables.navigation import TRACK
from fieldqc.log.tables.shots import SEQUENCES
from fieldqc.recorder.stage import WHOLE, Job, Reads, Stage, driver
from fieldqc.recorder.stages.fields import inputs
from fieldqc.recorder.stages.fields.index import write_strands
from fieldqc.series import longest_step_s
from fieldqc.times import MINUTE_MS, is_timed, to_datetime

_SHORTEST_LEG_M = 1000  # A ship on station creeps about in straight lines too.
SHORTEST_LEG_MS = 5 * MINUTE_MS
_SHORTEST_UNPLANNED_LEG_MS = 30 * MINUTE_MS  # Where there is a preplot, a shorter one is a line change.


def stages() -> list[Stage]:
    track = {TRACK: driver(inputs.MARGIN_MS // 2, inputs.MARGIN_MS // 2)}
    passes: Reads = {STRAIGHTS: WHOLE, SEQUENCES: WHOLE}
    return [
        Stage("straights", _straights, inputs.TILE_MS, track, (STRAIGHTS, STRANDS), ("gravity",), rest_s=10),
        Stage("field lines", _lines, None, passes, (FIELD_LINES,), ("line", "navigation"), rest_s=30),
    ]


def _straights(job: Job) -> None:
    motion = inputs.read_motion(job)
    time_s = motion.time_s
    marks = manoeuvres(time_s, motion, inputs.steadiness(job.survey.gravity))
    straight = np.isin(marks, ("", "speed_change")) & (np.hypot(motion.east_m_s, motion.north_m_s) > 0)
    place = motion.latitude_deg, motion.longitude_deg, motion.easting_m, motion.northing_m
    write_strands(job, DEPTH, np.array([time_s, *place, motion.depth_m, motion.provisional]), straight)

    unbroken = np.diff(time_s) <= longest_step_s(time_s, 4 * BRIDGED_GAP_S)
    for start, stop in spans(straight[:-1] & straight[1:] & unbroken & job.owned(time_s[:-1])):
        ends_ms = round(1000 * time_s[start]), round(1000 * time_s[stop])
        length_m = round(steps_m(points_m(*(axis[[start, stop]] for axis in place[:2])))[0])
        job.write(STRAIGHTS, [Straight(*ends_ms, length_m, open=stop == len(time_s) - 1)])


def _lines(job: Job) -> None:
    sequences = {row.t_ms: row for row in job.rows(SEQUENCES) if is_timed(row.t_ms)}
    lines = [FieldLine(row.t_ms, row.end_ms, row.line, row.sequence) for row in sequences.values()]
    planned = job.survey.line or job.survey.navigation.preplot
    shortest_ms = _SHORTEST_UNPLANNED_LEG_MS if planned else SHORTEST_LEG_MS
    job.write(FIELD_LINES, [*lines, *straight_legs(job.rows(STRAIGHTS), lines, shortest_ms)])


def straight_legs(parts: list[Straight], lines: list[FieldLine], shortest_ms: int) -> Iterator[FieldLine]:
    """Those outside these lines."""
    legs = _joined(parts)
    for leg in legs:
        for start_ms, end_ms in _outside(leg, lines):
            if end_ms - start_ms >= shortest_ms and leg.length_m >= _SHORTEST_LEG_M:
                # An open leg's row stays the same as the ship sails on, so nothing is levelled again.
                still_open = leg is legs[-1] and leg.open and end_ms == leg.end_ms
                name = f"leg-{to_datetime(start_ms):%m%d-%H%M}"
                yield FieldLine(start_ms, None if still_open else end_ms, name, None)


def _joined(parts: list[Straight]) -> list[Straight]:
    legs: list[Straight] = []
    for part in parts:
        if legs and legs[-1].end_ms == part.t_ms:
            legs[-1] = part._replace(t_ms=legs[-1].t_ms, length_m=legs[-1].length_m + part.length_m)
        else:
            legs.append(part)
    return legs


def _outside(leg: Straight, lines: list[FieldLine]) -> Iterator[tuple[int, int]]:
    """The parts of a leg that no sequence covers."""
    start_ms = leg.t_ms
    first, beyond = (bisect_right(lines, t_ms, key=lambda line: line.t_ms) for t_ms in (leg.t_ms, leg.end_ms))
    for line in lines[max(first - 1, 0) : beyond]:
        yield start_ms, line.t_ms - 1
        start_ms = max(start_ms, HIGHEST_KEY if line.end_ms is None else line.end_ms + 1)
    yield start_ms, leg.end_ms
