"""The ledger's rows, and what it leaves owed as ranges to shoot again."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from fieldqc.log.tables.ground import GROUND, Ground
from fieldqc.log.tables.verdicts import RESHOOTS, Reshoot, kilometre_range
from fieldqc.navigation.coverage import Entry, account, shift_m
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.verdicts.passes import Numbering, Worked
from fieldqc.rules.ground import OWED


def write_ledger(job: Job, lines: Iterable[PlannedLine], worked: Sequence[Worked]) -> dict[int, list[str]]:
    """Gives, by each sequence's key, the ground that it left unshot and that is still owed, in words."""
    by_line: dict[str, list[Worked]] = defaultdict(list)
    for each in worked:
        by_line[each.line.name].append(each)
    left: dict[int, list[str]] = defaultdict(list)
    for line in lines:
        sense, entries = account(round(line.length_m, 1), tuple(each.done for each in by_line[line.name]))
        for kind, low, high, by, reason in entries:
            key, shift = (by.key, round(shift_m(by, sense), 1)) if by else (0, 0.0)
            job.write(
                GROUND, [Ground(key, line.name, kind, round(low, 1), round(high, 1), sense, shift, reason)]
            )
        numberings = {each.done: each.numbering for each in by_line[line.name]}
        owed = [(entry, numberings[entry.by]) for entry in entries if entry.kind == OWED and entry.by]
        for entry, numbering in owed:
            if entry.by and entry.reason == entry.by.why:
                left[entry.by.key].append(_in_words(line, entry, numbering))
        job.write(RESHOOTS, _reshoots(line, sense, owed))
    return left


def _shot_points(line: PlannedLine, entry: Entry, numbering: Numbering) -> tuple[int, int]:
    """At its lower end and at its higher. Good ground ends on a good shot, which is not owed."""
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


def _reshoots(line: PlannedLine, sense: int, owed: Sequence[tuple[Entry, Numbering | None]]) -> list[Reshoot]:
    """Each with its overlap, as far as the line's ends; those that then meet are one."""
    ranges: list[tuple[float, float, int, str, Numbering | None]] = []
    for entry, numbering in owed:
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
