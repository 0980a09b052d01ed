"""How far each sequence got by any moment, and how much of that was new.

Every report takes differences of the same running totals in metres, so days, lines and the summary agree.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.queries import reports as queries
from fieldqc.log.queries.fields import field_lines, line_span
from fieldqc.log.queries.navigation import preplot, thinned_track
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.log.table import HIGHEST_KEY, LOWEST_KEY
from fieldqc.log.tables.shots import Run
from fieldqc.survey import Survey

PRIME, RESHOT, SCRATCHED = "Prime", "Reshoot", "Scratched"
UNSHOT, UNPLANNED = "Without shots", "Off the preplot"
KINDS = PRIME, RESHOT, SCRATCHED, UNSHOT, UNPLANNED

_FINISHED_WITHIN_M = 100.0  # The first and last shots seldom fall on the preplot's very ends.

Stretch = tuple[float, float]


@dataclass(frozen=True)
class Pass:
    """Its places are shot numbers where it has shots, and otherwise metres along the line."""

    line: str
    sequence: int | None
    times_ms: Ints
    places: Floats  # the furthest reached by each time
    metres: float  # from one place to the next
    good_to: float  # what lies beyond was given up in an abort
    earlier: tuple[Stretch, ...] = ()  # what the line had already, with no overlaps
    kind: str = PRIME

    def by(self, t_ms: int) -> Counter[str]:
        """Metres of each kind before that moment."""
        if not (reached := int(np.searchsorted(self.times_ms, t_ms))):
            return Counter()
        start, end = float(self.places[0]), float(self.places[reached - 1])
        low, high = sorted((start, min(end, self.good_to, key=lambda place: abs(place - start))))
        again = sum(max(min(high, last) - max(low, first), 0) for first, last in self.earlier)
        lengths = {self.kind: high - low - again, RESHOT: again, SCRATCHED: abs(end - start) - (high - low)}
        return Counter({kind: round(length * self.metres) for kind, length in lengths.items()})


@dataclass(frozen=True)
class Kilometres:
    passes: list[Pass]
    planned_m: dict[str, int]  # by line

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
            if (line is None or _same(line, each.line)) and sequence in (None, each.sequence):
                metres.update(each.by(high))
                metres.subtract(each.by(low))
        return metres

    def remaining_m(self, t_ms: int = HIGHEST_KEY, line: str | None = None) -> int | None:
        """Of the preplot, never yet shot; None if there is no preplot."""
        left = [
            (planned_m, planned_m - self.between(high=t_ms, line=name)[PRIME])
            for name, planned_m in self.planned_m.items()
            if line is None or _same(line, name)
        ]
        unfinished = (m for planned_m, m in left if m > min(_FINISHED_WITHIN_M, planned_m / 20))
        return sum(unfinished) if left else None

    def measured(self, sequence: int) -> Pass | None:
        return next((each for each in self.passes if each.sequence == sequence), None)


def count_kilometres(log: Log, survey: Survey, sailed: list[SequenceSummary]) -> Kilometres:
    planned = {line.name: line.length_m for line in preplot(log)}
    shooting = any(each.run for each in sailed)
    passes: list[Pass] = []
    covered: dict[str, list[Stretch]] = defaultdict(list)
    for each in sailed:
        course = _shot(log, survey, each, each.run) if each.run else _steamed(log, each, planned)
        if course is None:
            continue
        times_ms, places, metres = course
        good_to = _good_to(each, places)
        if shooting and not each.run:
            passes.append(Pass(each.line, each.sequence, times_ms, places, metres, good_to, kind=UNSHOT))
            continue
        had = covered[each.line.casefold()]
        passes.append(Pass(each.line, each.sequence, times_ms, places, metres, good_to, _joined(had)))
        had.append((min(places[0], good_to), max(places[0], good_to)))
    for leg in () if shooting else field_lines(log):
        if leg.sequence is None and len(track := thinned_track(log, *line_span(leg), most=200)):
            steps_m = np.hypot(np.diff(track.floats("easting_m")), np.diff(track.floats("northing_m")))
            places, kind = np.append(0, np.cumsum(steps_m)), UNPLANNED if planned else PRIME
            passes.append(Pass(leg.line, None, track.ints("t_ms"), places, 1, places[-1], kind=kind))
    return Kilometres(passes, {name: round(length_m) for name, length_m in planned.items()})


def _shot(log: Log, survey: Survey, sailed: SequenceSummary, run: Run) -> tuple[Ints, Floats, float] | None:
    spread = survey.at(run.t_ms).spread
    interval_m = spread.shot_interval_m if spread else queries.mean_spacing_m(log, *sailed.span)
    shots = queries.production_shots(log, run.run)
    if not len(shots) or interval_m is None:
        return None
    step = run.shot_step or 1
    numbers = run.first_shot + step * np.maximum.accumulate(shots.floats("station"))
    return shots.ints("t_ms"), numbers, interval_m / abs(step)


def _steamed(
    log: Log, sailed: SequenceSummary, planned: dict[str, float]
) -> tuple[Ints, Floats, float] | None:
    progress = queries.progress_along(log, sailed.line, *sailed.span)
    if not len(progress):
        return None
    along_m = progress.floats("along_m").clip(0, planned.get(sailed.line))
    furthest = np.maximum if along_m[-1] >= along_m[0] else np.minimum
    return progress.ints("t_ms"), furthest.accumulate(along_m), 1.0


def _good_to(sailed: SequenceSummary, places: Floats) -> float:
    verdict = sailed.verdict
    if verdict is None or not verdict.aborted:
        return float(places[-1])
    if verdict.last_good_shot is None:
        return float(places[0])
    return float(np.clip(verdict.last_good_shot, places.min(), places.max()) if sailed.run else places[-1])


def _joined(stretches: Iterable[Stretch]) -> tuple[Stretch, ...]:
    joined: list[Stretch] = []
    for low, high in sorted(stretches):
        if joined and low <= joined[-1][1]:
            low, high = joined[-1][0], max(high, joined.pop()[1])
        joined.append((low, high))
    return tuple(joined)


def _same(one: str, other: str) -> bool:
    return one.casefold() == other.casefold()
