"""What each sequence did on the planned lines, as the ledger takes it."""

import json
import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fieldqc.log.queries.navigation import lines_through
from fieldqc.log.table import HIGHEST_KEY
from fieldqc.log.tables import shots
from fieldqc.log.tables.ground import LINE_PLANS, MEASURED, SWEEPS, UNDER_WAY, LinePass, Sweep, line_key
from fieldqc.log.tables.navigation import PROGRESS, PreplotPoint
from fieldqc.log.tables.verdicts import Budget, for_pings
from fieldqc.navigation.bins import Bins
from fieldqc.navigation.coverage import EVERYWHERE, Pass, Span, common, joined, without
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.verdicts.by_number import Stretch
from fieldqc.recorder.stages.verdicts.sweeps import FIELD_GAP_S, FIELD_TILE_MS, FIELD_WAIT_MS
from fieldqc.settings.limits import Limits
from fieldqc.times import SECOND_MS

_EVENT_WAIT_MS = 20 * SECOND_MS  # for a shot event to be read and placed


class Numbering(NamedTuple):
    """Shot numbers against metres along a planned line."""

    knots: tuple[tuple[float, float], ...]  # shot and metres, in order of shot
    per_shot_m: float  # beyond the knots; negative where the numbers fall along the line
    step: int = 1  # from one shot point to the next
    overlap_shots: int = 0

    def along_m(self, shot: float) -> float:
        return _between(shot, self.knots, self.per_shot_m)

    def shot_at(self, along_m: float) -> int:
        """The nearest shot point."""
        shot = _between(along_m, sorted((m, shot) for shot, m in self.knots), 1 / self.per_shot_m)
        first = round(self.knots[0][0])
        return first + self.step * round((shot - first) / self.step)

    def span(self, stretch: Stretch) -> Span:
        """From the shot point before it to the one after."""
        one, other = self.along_m(stretch.first - self.step), self.along_m(stretch.last + self.step)
        return round(min(one, other), 1), round(max(one, other), 1)


def _between(at: float, knots: Sequence[tuple[float, float]], slope: float) -> float:
    after = bisect_left(knots, at, key=lambda knot: knot[0])
    x, y = knots[max(after - 1, 0)]
    if 0 < after < len(knots):
        slope = (knots[after][1] - y) / (knots[after][0] - x)
    return y + (at - x) * slope


class Worked(NamedTuple):
    line: PlannedLine
    done: Pass
    numbering: Numbering | None

    def row(self) -> LinePass:
        name = self.line.name
        return LinePass(line_key(name), self.done.key, name, json.dumps([self.done, self.numbering]))

    @classmethod
    def of(cls, line: PlannedLine, row: LinePass) -> "Worked":
        done, numbering = _as_tuples(json.loads(row.done))
        return cls(line, Pass(*done), Numbering(*numbering) if numbering else None)


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def planned_line(job: Job, name: str) -> PlannedLine | None:
    for plan in job.rows(LINE_PLANS, key := line_key(name), key + 1):
        if plan.line == name:
            return lines_through(PreplotPoint(0, name, *point) for point in json.loads(plan.points))[0]
    return None


class Ship(NamedTuple):
    """What kind of survey it is."""

    seismic: bool
    has_events: bool
    instruments: tuple[str, ...]  # whose readings cover the ground
    sails_legs: bool  # with those instruments, and no preplot
    bins: Bins | None


@dataclass
class Judged:
    """What the records and the operator say of a sequence, before its ground is looked at."""

    sequence: shots.Sequence
    run: shots.Run | None
    budget: Budget | None
    faults: list[Stretch] = field(default_factory=list)  # by shot number
    given_up: list[Stretch] = field(default_factory=list)  # those of them that are the operator's word
    condemned: str = ""  # why none of it counts
    aborted: bool = False
    accepted: bool = False  # by overruling
    unplaced: bool = False  # some of its shots have no position


class Passes:
    """Of one sequence."""

    def __init__(self, job: Job, ship: Ship, sequence: shots.Sequence, in_use: Sequence[str]) -> None:
        self._job, self._ship, self._instruments = job, ship, in_use
        self._sweeps = [
            (sweep, line)
            for sweep in job.rows(SWEEPS, sequence.t_ms)
            if sweep.run == sequence.run and (line := planned_line(job, sweep.line))
        ]

    def is_binned(self, line: PlannedLine) -> bool:
        return self._ship.bins is not None and self._ship.bins.judges(line)

    def thin(self, limits: Limits) -> list[Stretch]:
        """The shots that gave a 2D line too little fold."""
        reason = "only {}% of the fold lies on the line (minimum {:g}%): feather, or bad channels"
        found = (
            Stretch.of(one, other, reason.format(percent, limits.min_fold_percent))
            for sweep, _ in self._sweeps
            for one, other, percent in json.loads(sweep.thin)
        )
        return list(dict.fromkeys(found))

    def shots_to_go(self, run: shots.Run) -> int | None:
        """From its last shot to the end of the planned line that it is on; negative beyond that."""
        if not self._sweeps:
            return None
        sweep, line = max(self._sweeps, key=lambda pair: (pair[0].end_ms, pair[1].length_m))
        end_m = line.length_m if sweep.sense > 0 else 0
        return (_numbering(sweep, run, 0).shot_at(end_m) - run.last_shot) // run.shot_step

    def of(self, judged: Judged) -> list[Worked]:
        """Nothing for shots that have no positions or lie off the plan: their numbers must serve."""
        if judged.run and judged.budget and self._sweeps:
            return list(self._shot(judged, judged.run, judged.budget))
        if judged.run and not self._job.any(PROGRESS, judged.run.t_ms, judged.run.end_ms + 1):
            return []
        return list(self._steamed(judged))

    def _shot(self, judged: Judged, run: shots.Run, budget: Budget) -> Iterator[Worked]:
        sweeps, settings = self._sweeps, self._job.survey.at(run.t_ms)
        spread, in_a_row = settings.spread, for_pings(settings.limits, budget.ping_s).bad_records_in_a_row
        longest_ms = max(sweep.end_ms - sweep.t_ms for sweep, _ in sweeps)
        planned_lag_m = (spread.near_offset_m + spread.far_offset_m) / 4 if spread else 0.0
        for sweep, line in sweeps:
            bins = self._ship.bins if self.is_binned(line) else None
            overlap_shots = math.ceil(bins.run_m / sweep.step_m) if bins else budget.overlap_shots
            numbering = _numbering(sweep, run, overlap_shots)
            slack_m = (in_a_row + 0.5) * sweep.step_m + sweep.error_m
            good = joined(map(tuple, json.loads(sweep.good)), slack_m + sweep.step_m)
            low, high = good[0][0], good[-1][1]
            spans = [(numbering.span(fault), fault.reason) for fault in judged.faults]
            if len(sweeps) > 1:  # a recorder that ran on through the turns: each line has its own faults
                spans = [(span, reason) for span, reason in spans if span[0] <= high and span[1] >= low]
            else:
                ends_m = numbering.along_m(run.first_shot), numbering.along_m(run.last_shot)
                for tried in common((span for span, _ in spans), [(min(ends_m), max(ends_m))]):
                    low, high = min(low, tried[0]), max(high, tried[1])
            if judged.accepted:
                taken = common((span for span, _ in spans), [(low, high)])
                good, spans = joined([*good, *taken], sweep.step_m), []
            if bins:  # they say which of it is good
                dropped = () if judged.accepted else judged.given_up
                good = without([(low, high)], map(numbering.span, dropped))
                slack_m += bins.cell_m
            # Shooting on into the next line, or across its end in a turn, is no attempt at it.
            attempted = sweep.end_ms - sweep.t_ms == longest_ms or (
                min(high, line.length_m) - max(low, 0) > line.length_m / 2
            )
            due = self._due(judged, line, sweep.sense, (low, high)) if attempted else (low, high)
            if bins and attempted:  # a bin is not due until the whole of an offset range has passed over it
                due = due[0] + bins.run_m, due[1] - bins.run_m
            done = Pass(
                key=judged.sequence.t_ms,
                sense=sweep.sense,
                sailed=(low, high),
                good=tuple(good),
                faults=tuple(spans),
                due=due,
                why="not shot, or shot with no position" if judged.unplaced else "not shot",
                waives=judged.accepted,
                lag_m=planned_lag_m if sweep.lag_m is None else sweep.lag_m,
                step_m=sweep.step_m,
                slack_m=slack_m,
                layback_m=abs(spread.antenna_to_source_m) + spread.near_offset_m / 2 if spread else 0.0,
            )
            yield Worked(line, done, numbering)

    def _steamed(self, judged: Judged) -> Iterator[Worked]:
        """A pass with no good shots: a gravity line, a seismic line that failed, or only a passage."""
        sequence, job = judged.sequence, self._job
        span = sequence.t_ms, HIGHEST_KEY if sequence.end_ms is None else sequence.end_ms + 1
        first, last = job.first(PROGRESS, *span), job.last(PROGRESS, *span)
        if first is None or last is None or first.line != last.line:
            return
        if (line := planned_line(job, first.line)) is None:
            return
        sense = 1 if last.along_m >= first.along_m else -1
        low, high = sorted((first.along_m, last.along_m))
        slack_m = FIELD_GAP_S * SECOND_MS * (high - low) / max(last.t_ms - first.t_ms, 1)
        due = self._due(judged, line, sense, (first.along_m, first.along_m))
        done = Pass(sequence.t_ms, sense, (low, high), due=due, waives=judged.accepted, slack_m=slack_m)
        numbering = _planned_numbering(
            line, spread.shot_interval_m if (spread := job.survey.spread) else None
        )
        if self._ship.seismic:
            done = done._replace(due=(max(due[0], low), min(due[1], high)), why="sailed with no good shots")
            if judged.run and judged.faults:
                numbering = _timed_numbering(job, judged.run, judged.budget)
                spans = [(numbering.span(f) if numbering else (low, high), f.reason) for f in judged.faults]
                done = done._replace(faults=() if judged.accepted else tuple(spans))
        else:
            good, lacking = self._read(line, first.t_ms, last.t_ms, (low, high), slack_m)
            faults = (((low, high), judged.condemned),) if judged.condemned and not judged.accepted else ()
            done = done._replace(good=tuple(good), faults=faults, why=lacking)
        yield Worked(line, done, numbering)

    def _read(
        self, line: PlannedLine, start_ms: int, end_ms: int, sailed: Span, slack_m: float
    ) -> tuple[list[Span], str]:
        """Where every instrument read well, and what to say of the rest."""
        if not self._instruments:
            return [sailed], "not sailed"
        good, lacking = [EVERYWHERE], []
        for name in self._instruments:
            near = self._job.rows(MEASURED[name], start_ms - FIELD_TILE_MS, end_ms + FIELD_TILE_MS)
            near = [part for part in near if part.line == line.name]
            parts = [part for part in near if part.end_ms >= start_ms and part.t_ms <= end_ms]
            # A towed sensor is still on the line when the ship has left it, perhaps into the next tile.
            ends_ms = {part.end_ms for part in parts}
            parts += [part for part in near if part.t_ms > end_ms and part.t_ms in ends_ms]
            own = joined((part.from_m, part.to_m) for part in parts)
            good = common(good, own)
            if any(high - low > slack_m for low, high in without([(0, line.length_m)], own)):
                lacking.append(name)
        return good, f"no good {' or '.join(lacking or self._instruments)}"

    def _due(self, judged: Judged, line: PlannedLine, sense: int, done: Span) -> Span:
        """The whole line once she has left it. Until then, what she passed long enough ago to be in."""
        sequence, job = judged.sequence, self._job
        under_way = sequence.end_ms is None or job.any(UNDER_WAY, sequence.t_ms, sequence.t_ms + 1)
        if judged.aborted or not under_way:
            return EVERYWHERE
        wait_ms = _EVENT_WAIT_MS
        if not self._ship.seismic:
            wait_ms = FIELD_WAIT_MS
        elif not self._ship.has_events:
            wait_ms = round(SECOND_MS * job.survey.at(sequence.t_ms).limits.record_wait_s)
        now = job.last(PROGRESS, sequence.t_ms)
        then = job.last(PROGRESS, sequence.t_ms, now.t_ms - wait_ms + 1) if now else None
        reached = [*done, then.along_m] if then and then.line == line.name else done
        return (-math.inf, max(reached)) if sense > 0 else (min(reached), math.inf)


def _numbering(sweep: Sweep, run: shots.Run, overlap_shots: int) -> Numbering:
    knots = tuple((shot, along_m) for shot, along_m in json.loads(sweep.numbers))
    return Numbering(knots, sweep.sense * sweep.step_m / run.shot_step, abs(run.shot_step), overlap_shots)


def _timed_numbering(job: Job, run: shots.Run, budget: Budget | None) -> Numbering | None:
    """For a run with no good shot, from where she was as it began and ended."""
    first, last = job.first(PROGRESS, run.t_ms, run.end_ms), job.last(PROGRESS, run.t_ms, run.end_ms)
    if first is None or last is None or first.along_m == last.along_m or run.first_shot == run.last_shot:
        return None
    pace = (last.along_m - first.along_m) / (last.t_ms - first.t_ms)
    knot = run.first_shot, first.along_m - pace * (first.t_ms - run.t_ms)
    per_shot_m = pace * (run.end_ms - run.t_ms) / (run.last_shot - run.first_shot)
    return Numbering((knot,), per_shot_m, abs(run.shot_step), budget.overlap_shots if budget else 0)


def _planned_numbering(line: PlannedLine, interval_m: float | None) -> Numbering | None:
    if line.shots is None or interval_m is None:
        return None
    per_shot_m = line.length_m / float(line.shots[-1] - line.shots[0])
    knots = sorted(zip(line.shots.tolist(), line.distances_m.tolist(), strict=True))
    return Numbering(tuple(knots), per_shot_m, max(round(interval_m / abs(per_shot_m)), 1))
