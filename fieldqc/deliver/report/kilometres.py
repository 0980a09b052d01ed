"""How far each sequence got by any moment, and how much of that was new.

Every report takes differences of the same running totals in metres, so days, lines and the summary agree.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.queries import reports as queries
from fieldqc.log.queries.fields import field_lines, line_span
from fieldqc.log.queries.navigation import preplot, thinned_track
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.ground import GOOD_SPELLS, GROUND, SWEEPS, Ground
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.shots import Run
from fieldqc.navigation.coverage import Span, common, joined, without
from fieldqc.navigation.preplot import PlannedLine
from fieldqc.rules import ground
from fieldqc.survey import Survey

PRIME, RESHOT, SHORT, SCRATCHED, UNSHOT = (kind.capitalize() for kind in ground.WORKED)
UNPLANNED = "Off the preplot"
KINDS = PRIME, RESHOT, SHORT, SCRATCHED, UNSHOT, UNPLANNED

_FINISHED_WITHIN_M = 100.0  # for a line that is counted by shot numbers, which seldom make its very length


@dataclass(frozen=True)
class Pass:
    """Its places are metres along the planned line; or shot numbers, where its shots lie on none."""

    line: str
    sequence: int | None
    times_ms: Ints
    places: Floats  # the furthest reached by each time
    stretches: Sequence[tuple[str, Span]]  # each with its kind
    metres: float = 1.0  # from one place to the next
    counts: bool = True  # not where its ground is planned twice, and is counted under the other name

    def by(self, t_ms: int) -> Counter[str]:
        """Metres of each kind before that moment."""
        reached, lengths = int(np.searchsorted(self.times_ms, t_ms)), defaultdict[str, float](float)
        if not reached:
            return Counter()
        at = float(self.places[reached - 1])
        behind = (-np.inf, at) if self.places[-1] >= self.places[0] else (at, np.inf)
        for kind, span in self.stretches:
            for low, high in [span] if reached == len(self.times_ms) else common([span], [behind]):
                lengths[kind] += (high - low) * self.metres
        return Counter({kind: round(length_m) for kind, length_m in lengths.items()})


@dataclass(frozen=True)
class Kilometres:
    passes: list[Pass]
    planned_m: dict[str, int]  # by line
    outstanding_m: dict[str, int]  # now, by the ledger, for the lines that it alone accounts for

    def between(
        self,
        low: int = LOWEST_KEY,
        high: int = HIGHEST_KEY,
        line: str | None = None,
        sequence: int | None = None,
    ) -> Counter[str]:
        """Metres of each kind; a shot's interval belongs to the moment at which it ends."""
        metres: Counter[str] = Counter()
        for each in self.passes:
            if each.counts and (line is None or _same(line, each.line)) and sequence in (None, each.sequence):
                metres.update(each.by(high))
                metres.subtract(each.by(low))
        return metres

    def remaining_m(self, t_ms: int = HIGHEST_KEY, line: str | None = None) -> int | None:
        """Of the preplot, with no good data yet; None if there is no preplot."""
        left = [self._left_m(name, t_ms) for name in self.planned_m if line is None or _same(line, name)]
        return sum(left) if left else None

    def _left_m(self, line: str, t_ms: int) -> int:
        own = [each for each in self.passes if _same(line, each.line)]
        planned_m, prime_m = self.planned_m[line], sum(each.by(t_ms)[PRIME] for each in own)
        if line not in self.outstanding_m:
            return planned_m - prime_m if planned_m - prime_m > min(_FINISHED_WITHIN_M, planned_m / 20) else 0
        more_came = prime_m < sum(each.by(HIGHEST_KEY)[PRIME] for each in own)
        return planned_m - prime_m if more_came else self.outstanding_m[line]

    def measured(self, sequence: int) -> Pass | None:
        return next((each for each in self.passes if each.sequence == sequence), None)

    def lines_of(self, sailed: SequenceSummary) -> set[str]:
        """Those that it was on, whatever it was called; in folded case."""
        names = {each.line for each in self.passes if each.sequence == sailed.sequence} or {sailed.line}
        return {name.casefold() for name in names}


def count_kilometres(log: Log, survey: Survey, sailed: list[SequenceSummary]) -> Kilometres:
    lines, rows = {line.name: line for line in preplot(log)}, log.rows(GROUND)
    planned = {name: line.length_m for name, line in lines.items()}
    shooting = any(each.run for each in sailed)
    worked: dict[int, list[Ground]] = defaultdict(list)
    outstanding = dict.fromkeys((row.line for row in rows), 0.0)
    for row in rows:
        if row.kind in ground.WORKED and row.line in lines:
            worked[row.t_ms].append(row)
        elif row.kind in (ground.OUTSTANDING, ground.TO_GO):
            outstanding[row.line] += row.to_m - row.from_m
    passes: list[Pass] = []
    covered: dict[str, list[Span]] = defaultdict(list)
    for each in sailed:
        if each.start_ms in worked:
            passes += _on_the_ledger(log, each, worked[each.start_ms], lines)
        elif not rows or (each.run and not any(s.run == each.run.run for s in log.rows(SWEEPS, *each.span))):
            course = _shot(log, survey, each, each.run) if each.run else _steamed(log, each, planned)
            if course and rows and log.any(POSTPLOT, *each.span):
                times_ms, places, metres = course
                whole = UNPLANNED, (places.min(), places.max())
                passes.append(Pass(each.line, each.sequence, times_ms, places, [whole], metres))
            elif course:
                passes.append(_by_number(each, *course, covered[each.line.casefold()], shooting))
    for leg in () if shooting else field_lines(log):
        unplanned = leg.sequence is None or not planned
        if unplanned and len(track := thinned_track(log, *line_span(leg), most=200)):
            steps_m = np.hypot(np.diff(track.floats("easting_m")), np.diff(track.floats("northing_m")))
            places, kind = np.append(0, np.cumsum(steps_m)), UNPLANNED if planned else PRIME
            times_ms, sailed_m = track.ints("t_ms"), [(0.0, float(places[-1]))]
            spells = log.rows(GOOD_SPELLS, *line_span(leg))
            good = joined((a, b) for a, b in (np.interp(each, times_ms, places).tolist() for each in spells))
            good = sailed_m if leg.sequence is None else good
            stretches = [(kind, span) for span in good] + [
                (SCRATCHED, span) for span in without(sailed_m, good)
            ]
            passes.append(Pass(leg.line, leg.sequence, times_ms, places, stretches))
    return Kilometres(
        passes,
        {name: round(length_m) for name, length_m in planned.items()},
        {name: round(length_m) for name, length_m in outstanding.items() if name.casefold() not in covered},
    )


def _on_the_ledger(
    log: Log, sailed: SequenceSummary, rows: list[Ground], lines: dict[str, PlannedLine]
) -> Iterator[Pass]:
    """The ledger has the lengths, and the positions only say when each metre was got."""
    sweeps = [sweep for sweep in log.rows(SWEEPS, *sailed.span) if sailed.run and sweep.run == sailed.run.run]
    shots = queries.source_positions(log, sweeps[0].run) if sweeps else None
    for name in dict.fromkeys(row.line for row in rows):
        own, counts = [row for row in rows if row.line == name], True
        if shots and (here := [sweep for sweep in sweeps if sweep.line == name]):
            times_ms, along_m = shots.ints("t_ms"), lines[name].locate(shots.points("source")).along_m
            if len(sweeps) > 1:
                during = (times_ms >= here[0].t_ms) & (times_ms <= here[-1].end_ms)
                times_ms, along_m = times_ms[during], along_m[during]
            twins = [s.line for s in sweeps if s.t_ms <= here[0].t_ms and s.end_ms >= here[-1].end_ms]
            counts = max(twins, key=lambda twin: lines[twin].length_m, default=name) == name
        else:
            progress = queries.progress_along(log, name, *sailed.span)
            times_ms, along_m = progress.ints("t_ms"), progress.floats("along_m")
        if len(times_ms):
            stretches = [(row.kind.capitalize(), (row.from_m, row.to_m)) for row in own]
            places = _furthest(along_m) + own[0].shift_m
            yield Pass(name, sailed.sequence, times_ms, places, stretches, counts=counts)


def _by_number(
    sailed: SequenceSummary, times_ms: Ints, places: Floats, metres: float, had: list[Span], shooting: bool
) -> Pass:
    """With no preplot or no positions, and for a log that was written before there was a ledger."""
    good_to = _good_to(sailed, places)
    good = [(min(places[0], good_to), max(places[0], good_to))]
    stretches = [(SCRATCHED, span) for span in without([(places.min(), places.max())], good)]
    if shooting and not sailed.run:
        stretches.append((UNSHOT, good[0]))
    else:
        stretches += [(PRIME, span) for span in without(good, had)]
        stretches += [(RESHOT, span) for span in common(good, joined(had))]
        had += good
    return Pass(sailed.line, sailed.sequence, times_ms, places, stretches, metres)


def _shot(log: Log, survey: Survey, sailed: SequenceSummary, run: Run) -> tuple[Ints, Floats, float] | None:
    spread = survey.at(run.t_ms).spread
    interval_m = queries.mean_spacing_m(log, *sailed.span) or (spread.shot_interval_m if spread else None)
    shots = queries.production_shots(log, run.run)
    if not len(shots) or interval_m is None:
        return None
    step = run.shot_step or 1
    numbers = run.first_shot + step * np.maximum.accumulate(shots.floats("station"))
    return shots.ints("t_ms"), numbers, abs(interval_m / step)


def _furthest(along_m: Floats) -> Floats:
    return (np.maximum if along_m[-1] >= along_m[0] else np.minimum).accumulate(along_m)


def _steamed(
    log: Log, sailed: SequenceSummary, planned: dict[str, float]
) -> tuple[Ints, Floats, float] | None:
    progress = queries.progress_along(log, sailed.line, *sailed.span)
    if not len(progress):
        return None
    return progress.ints("t_ms"), _furthest(progress.floats("along_m").clip(0, planned.get(sailed.line))), 1.0


def _good_to(sailed: SequenceSummary, places: Floats) -> float:
    verdict = sailed.verdict
    if verdict is None or not verdict.aborted:
        return float(places[-1])
    if verdict.last_good_shot is None:
        return float(places[0])
    return float(np.clip(verdict.last_good_shot, places.min(), places.max()) if sailed.run else places[-1])


def _same(one: str, other: str) -> bool:
    return one.casefold() == other.casefold()
