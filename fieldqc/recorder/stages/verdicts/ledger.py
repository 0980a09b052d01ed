"""The ledger of each line, and what it leaves outstanding as ranges to shoot again."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

import numpy as np

from fieldqc.log.queries.navigation import lines_through
from fieldqc.log.tables.bins import BIN_PATCHES, SWATH_PARTS
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.ground import (
    GROUND,
    LINE_PLANS,
    NUMBERED_PASSES,
    PLACED_PASSES,
    Ground,
    LinePass,
    LinePlan,
    line_key,
)
from fieldqc.log.tables.navigation import PREPLOT
from fieldqc.log.tables.verdicts import RESHOOTS, SHORTFALLS, Reshoot, Shortfall, kilometre_range
from fieldqc.navigation.bins import MOST_SKEW_DEG, Bins, Swath
from fieldqc.navigation.coverage import Entry, account, common, shift_m
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.recorder.stage import WHOLE, Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.verdicts.bins import bins_of
from fieldqc.recorder.stages.verdicts.by_number import NumberedPass, outstanding
from fieldqc.recorder.stages.verdicts.passes import Numbering, Worked, planned_line
from fieldqc.recorder.stages.verdicts.sail_lines import SailLine
from fieldqc.rules.checks import WARNING
from fieldqc.rules.ground import OUTSTANDING
from fieldqc.rules.layout import layout_of
from fieldqc.survey import Survey
from fieldqc.times import UNTIMED_MS


def stages(survey: Survey) -> list[Stage]:
    bins = bins_of(survey)
    reads: Reads = {
        LINE_PLANS: driver(),
        NUMBERED_PASSES: driver(),
        PLACED_PASSES: Reach(),
        SWATH_PARTS: Reach(),
    }
    writes = GROUND, RESHOOTS, SHORTFALLS, BIN_PATCHES
    return [
        Stage(
            "line plans",
            partial(_plans, bins),
            None,
            {PREPLOT: WHOLE},
            (LINE_PLANS, FINDINGS),
            ("coverage",),
            depends_on=repr(bins),
        ),
        Stage(
            "ledger", partial(_ledger, bins), 1, reads, writes, ("spread",), "other", depends_on=repr(bins)
        ),
    ]


def _plans(bins: Bins | None, job: Job) -> None:
    """Each planned line under its own key."""
    points = job.rows(PREPLOT)
    for name, own in groupby(points, lambda point: point.line):
        job.write(LINE_PLANS, [LinePlan(line_key(name), name, json.dumps([point[2:] for point in own]))])
    for subject, message in _misfits(job, bins, lines_through(points)):
        job.write(FINDINGS, [Finding(UNTIMED_MS, "coverage", WARNING, message, subject=subject)])


def _misfits(job: Job, bins: Bins | None, lines: Sequence[PlannedLine]) -> Iterator[tuple[str, str]]:
    if (grid := job.survey.versions[-1].coverage) is None:
        return
    if bins is None:
        yield "spread", "The 3D bins are not counted, because the spread is not described. Add [spread]."
        return
    held = {each[:2] for each in bins.ranges}
    for each in grid.offsets:
        if (each.from_m, each.to_m) not in held:
            offsets = f"{each.from_m:g}-{each.to_m:g} m"
            yield offsets, f"No channel has an offset of {offsets}. Check [[coverage.offsets]], and [spread]."
    if lines and bins.ranges and not any(map(bins.judges, lines)):
        message = (
            f"No planned line runs straight along the bins (limit {MOST_SKEW_DEG:g} degrees), so each is "
            "judged as a 2D line. Check `azimuth_deg` under [coverage]: it is on the grid."
        )
        yield "azimuth", message


def _ledger(bins: Bins | None, job: Job) -> None:
    for plan in job.own(LINE_PLANS):
        if line := planned_line(job, plan.line):
            worked = [Worked.of(line, row) for row in job.own(PLACED_PASSES) if row.line == line.name]
            _account(job, line, worked, _sail_line(job, bins, line, worked))
    by_name: dict[str, list[LinePass]] = defaultdict(list)
    for row in job.own(NUMBERED_PASSES):
        by_name[row.line.casefold()].append(row)
    for rows in by_name.values():
        passes = [NumberedPass.unpacked(row.done) for row in rows]
        if not all(each.placed for each in passes):
            job.write(RESHOOTS, outstanding(rows[0].line, passes))  # under the name as it was first spelt


def _sail_line(job: Job, bins: Bins | None, line: PlannedLine, worked: Sequence[Worked]) -> SailLine | None:
    """None for a 2D line. The bins wanted are those of the spread that first shot it."""
    if bins is None or not bins.judges(line):
        return None
    passes = [each.done for each in worked]
    first_ms = next((each.key for each in passes if each.good), np.inf)
    if (spread := job.survey.at(first_ms).spread) is None:
        return None
    parts = [part for part in job.own(SWATH_PARTS) if part.line == line.name]
    return SailLine(Swath(bins, line), layout_of(spread), parts, passes)


def _account(job: Job, line: PlannedLine, worked: Sequence[Worked], binned: SailLine | None) -> None:
    numberings = {each.done: each.numbering for each in worked}
    passes = [each.done for each in worked]
    sense, entries = account(round(line.length_m, 1), passes, binned.short if binned else None)
    left = []
    for entry in entries:
        by, low, high = entry.by, round(entry.low, 1), round(entry.high, 1)
        if by and entry.kind == OUTSTANDING:
            unshot, shift = entry.reason == by.why, shift_m(by, sense)
            shot_m = sum(b - a for a, b in common(by.good, [(low - shift, high - shift)]))
            if binned and unshot and shot_m > min(by.slack_m, (high - low) / 2):
                entry = entry._replace(reason=binned.in_words(sense, low, high) or entry.reason)
            left.append((entry, numberings[by]))
            if unshot or binned:  # in 2D the sequence has told of its own faults
                job.write(SHORTFALLS, [Shortfall(by.key, line.name, low, _in_words(line, *left[-1]))])
        key, shift = (by.key, round(shift_m(by, sense), 1)) if by else (0, 0.0)
        job.write(GROUND, [Ground(key, line.name, entry.kind, low, high, sense, shift, entry.reason)])
    reshoots = _reshoots(line, sense, left)
    if binned:
        job.write(BIN_PATCHES, binned.patches(job.start, sense, entries))
        for number, each in enumerate(reshoots):
            own = common([(e.low, e.high) for e, _ in left], [(each.from_m or 0, each.to_m or 0)])
            holes_m = {hole_m for span in own for hole_m in binned.holes_m(sense, *span)}
            reshoots[number] = each._replace(holes_m=json.dumps(sorted(holes_m)))
    job.write(RESHOOTS, reshoots)


def _shot_points(line: PlannedLine, entry: Entry, numbering: Numbering) -> tuple[int, int]:
    """At its lower end and at its higher. Good ground ends on a good shot, which is not outstanding."""
    step = numbering.step if numbering.per_shot_m > 0 else -numbering.step
    low, high = numbering.shot_at(entry.low), numbering.shot_at(entry.high)
    if entry.low > 0 and low != high:
        low += step
    if entry.high < round(line.length_m, 1) and low != high:
        high -= step
    return low, high


def _in_words(line: PlannedLine, entry: Entry, numbering: Numbering | None) -> str:
    if numbering is None:
        return f"{kilometre_range(entry.low, entry.high)}: {entry.reason}"
    first, last = sorted(_shot_points(line, entry, numbering))
    return f"SP {first}-{last}: {entry.reason}"


def _reshoots(line: PlannedLine, sense: int, left: Sequence[tuple[Entry, Numbering | None]]) -> list[Reshoot]:
    """Each with its overlap, as far as the line's ends; those that then meet are one."""
    ranges: list[tuple[float, float, int, str, Numbering | None]] = []
    for entry, numbering in left:
        low, high, reason = entry.low, entry.high, _in_words(line, entry, numbering)
        key, step_m = entry.by.key if entry.by else 0, 0.0
        if numbering:
            step_m = numbering.step * abs(numbering.per_shot_m)
            overlap_m = numbering.overlap_shots * step_m
            low, high = sorted(numbering.along_m(shot) for shot in _shot_points(line, entry, numbering))
            low, high = min(low - overlap_m, entry.low + step_m), max(high + overlap_m, entry.high - step_m)
            low, high = max(min(low, high - step_m), 0.0), min(max(high, step_m), line.length_m)
        if ranges and low <= ranges[-1][1] + 1.5 * step_m:
            first_m, last_m, earlier, reasons, numbered = ranges.pop()
            low, high, reason = min(low, first_m), max(high, last_m), f"{reasons}; {reason}"
            if earlier <= key:
                key, numbering = earlier, numbered or numbering
        ranges.append((low, high, key, reason, numbering))
    return [_reshoot(line, sense, *each) for each in ranges]


def _reshoot(
    line: PlannedLine, sense: int, low: float, high: float, key: int, reason: str, numbering: Numbering | None
) -> Reshoot:
    ends_m = [low, high][::sense]
    start, end = line.point_at(np.array(ends_m)).round(1).tolist()
    first = last = count = start_shot = None
    if numbering:
        start_shot = numbering.shot_at(ends_m[0])
        first, last = sorted((start_shot, numbering.shot_at(ends_m[1])))
        count = (last - first) // numbering.step + 1
    place = round(low, 1), round(high, 1), sense, start_shot, start.real, start.imag, end.real, end.imag
    return Reshoot(key, line.name, first, last, reason, count, *place)
