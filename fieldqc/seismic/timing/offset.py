"""The recorder's clock against the logger's, for one burst of records.

Steady shooting fits as well one shot later, so each witness proposes offsets, and each offset is charged
for all that it would leave unexplained. The charges are rough negative log-likelihoods: what matters is
their order. A second offset that costs nearly as little is a doubt, and is told.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.seismic.timing.matching import Events, Pairing, Records, centre_s, pair

SAMPLE = 120  # records that are held against their events
SEARCH_S = 30.0  # each side of the last offset, for the pattern of irregular shooting
_FEWEST = 6  # records, for a burst's length to say anything
_END_S = 8.0  # of shooting, in which each end is counted
_MOST_DRIFT = 2e-3  # seconds a second: twenty times that of a poor computer clock
_MOST_FAR = 8  # bursts of events elsewhere in time that are tried

_RAGGED_END = 4.0  # records and events start, or stop, at different shots; up to twice this for many shots
_KNOWN_CLOCK = 1.5  # a clock on UTC, or on GPS time, when it was not so before
_NEW_CLOCK = 5.0  # a clock that is out by some new amount: less likely than one ragged end
_ZONE = 7.5  # by many seconds, or by a time zone: still likelier than two ragged ends
_FAR_CLOCK = 9.0  # by minutes or more, and not by a time zone
_NO_EVENTS = 13.0  # the records belong to no events at all
_SHOT_POINTS = 6.0  # the headers name other shots than their events do
_DOUBT = 2.5


class Span(NamedTuple):
    start_s: float
    end_s: float
    shots: int


@dataclass(frozen=True)
class Evidence:
    records: Span  # on the recorder's clock; the middles of its first and last second
    events: Sequence[Span]  # those near it under the last offset, and those that no records have claimed
    records_from: Callable[[float, int], Records]  # so many, from a time on
    events_between: Callable[[float, float], Events]
    last_s: float  # the offset of the burst before
    vouched: bool  # the survey file states it
    gps_lead_s: float
    is_over: bool  # the last of the events is so long ago that no record can still be on its way


@dataclass(frozen=True)
class Choice:
    offset_s: float
    measured: bool = False
    in_step: bool = False
    rival_s: float | None = None


@dataclass(frozen=True)
class _Trial:
    offset_s: float
    charge: float  # for all but the times and the shot points
    misfit: float
    agreeing: float  # the share of the sample whose headers name their event's shot
    in_step: bool  # quick shots with a record for every event, even if the clock has drifted by the end
    interval_s: float
    shots: dict[int, int]  # by record number


def choose_offset(evidence: Evidence) -> Choice:
    trials: list[_Trial] = []
    for offset_s in _proposals(evidence):
        tried = any(abs(offset_s - other.offset_s) < min(other.interval_s / 5, 0.1) for other in trials)
        if not tried and (trial := _try(evidence, offset_s)):
            trials.append(trial)
    if not trials:
        return Choice(evidence.last_s)
    # Where even the best fit is poor, the stamps are noisy, and their evidence counts for less.
    least, most_agreeing = min(t.misfit for t in trials), max(t.agreeing for t in trials)
    costs = [
        t.charge + (t.misfit - least) / (1 + least / 5) + _SHOT_POINTS * (most_agreeing - t.agreeing)
        for t in trials
    ]
    (cost, best), *others = sorted(zip(costs, trials, strict=True), key=lambda each: each[0])
    rivals = [(other, t.offset_s) for other, t in others if not _same(t, best)]
    if not _overlapped(evidence, evidence.last_s):
        unexplained = _NO_EVENTS + _SHOT_POINTS * most_agreeing
        if cost > unexplained + _DOUBT:
            return Choice(evidence.last_s)
        rivals.append((unexplained, evidence.last_s))
    rival_cost, rival_s = min(rivals, default=(np.inf, 0.0))
    return Choice(best.offset_s, True, best.in_step, rival_s if rival_cost < cost + _DOUBT else None)


def _same(one: _Trial, other: _Trial) -> bool:
    """Whether they put most records on the same shots."""
    if shared := one.shots.keys() & other.shots.keys():
        return 2 * sum(one.shots[record] == other.shots[record] for record in shared) > len(shared)
    return abs(one.offset_s - other.offset_s) < one.interval_s / 2


def _overlapped(evidence: Evidence, offset_s: float) -> Span | None:
    """The events that these records would lie among."""
    start_s, end_s = evidence.records.start_s - offset_s, evidence.records.end_s - offset_s
    found = [span for span in evidence.events if span.start_s - 5 <= end_s and span.end_s + 5 >= start_s]
    return Span(found[0].start_s, found[-1].end_s, sum(span.shots for span in found)) if found else None


def _proposals(evidence: Evidence) -> Iterator[float]:
    records = evidence.records
    yield from (evidence.last_s, 0.0, evidence.gps_lead_s)
    near = _overlapped(evidence, evidence.last_s)
    alike = sorted(evidence.events, key=lambda span: abs(np.log(span.shots / records.shots)))[:_MOST_FAR]
    for events in dict.fromkeys([*([near] if near else []), *(alike if records.shots >= _FEWEST else [])]):
        yield from _by_ends(evidence, events)
        yield from _by_pattern(evidence, records.start_s - events.start_s, events)
    if near:
        yield from _by_pattern(evidence, evidence.last_s, near)


def _by_ends(evidence: Evidence, span: Span) -> Iterator[float]:
    """The offsets at which the first record is the first event's, and the last the last's."""
    start_s, end_s = evidence.records.start_s - 0.5, evidence.records.end_s - 0.5
    for sense, since_s, around_s in (1, start_s, span.start_s), (-1, end_s - _END_S / 2, span.end_s):
        records = evidence.records_from(since_s, SAMPLE)
        events = evidence.events_between(
            max(around_s - _END_S, span.start_s), min(around_s + _END_S, span.end_s) + 0.01
        )
        count = min(len(records.numbers), len(events.shots))
        numbers, shots = records.numbers[::sense][:count], events.shots[::sense][:count]
        # As far as both numberings keep their first step.
        count = min(
            int(np.append(np.diff(each, 2), 1).astype(bool).argmax()) + 2 for each in (numbers, shots)
        )
        if len(numbers):
            stamps_s = records.stamps_s[::sense][: len(numbers)]
            times_s = events.times_s[::sense][: len(numbers)]
            yield centre_s((stamps_s + 0.5 - times_s)[:count])


def _sample(evidence: Evidence, offset_s: float, events: Span, margin_s: float) -> tuple[Records, Events]:
    """The first records that would have events, and the events round them."""
    records = evidence.records_from(
        max(evidence.records.start_s, events.start_s + offset_s - 0.5) - 0.5, SAMPLE
    )
    if not len(records.stamps_s):
        return records, evidence.events_between(0, 0)
    first_s, last_s = records.stamps_s[[0, -1]] - offset_s
    return records, evidence.events_between(first_s - margin_s, last_s + margin_s)


def _by_pattern(evidence: Evidence, around_s: float, span: Span) -> Iterator[float]:
    """Offsets at which the sample's records meet the events one for one.

    They are the nearest few, the one whose irregularities fit best, and the one that the headers name.
    """
    records, events = _sample(evidence, around_s, span, SEARCH_S)
    count = min(len(records.stamps_s), len(events.times_s))
    if not count:
        return
    named = dict(zip(events.shots.tolist(), events.times_s.tolist(), strict=True))
    told = zip(records.stamps_s.tolist(), records.shot_points.tolist(), strict=True)
    if leads_s := [stamp_s + 0.5 - named[point] for stamp_s, point in told if point in named]:
        yield centre_s(np.array(leads_s))
    # The middle of the sample, so that there are events to move to on both sides.
    middle_s = records.stamps_s[count // 4 : max(3 * count // 4, 1)] + 0.5
    leads = middle_s - np.lib.stride_tricks.sliding_window_view(events.times_s, len(middle_s))
    nearest = np.argsort(abs(np.median(leads, axis=1) - around_s), kind="stable")
    for index in nearest[:3]:
        yield centre_s(leads[index])
    fitting = np.argsort(np.round(leads.std(axis=1), 3)[nearest], kind="stable")
    yield centre_s(leads[nearest[fitting[0]]])


def _try(evidence: Evidence, offset_s: float) -> _Trial | None:
    if (span := _overlapped(evidence, offset_s)) is None:
        return None
    records, events = _sample(evidence, offset_s, span, 5)
    pairing = pair(records, events, offset_s)
    pairing = pair(records, events, pairing.offset_s)
    if not len(pairing.records):
        return None
    interval_s = (
        (span.end_s - span.start_s) / (span.shots - 1)
        if len(events.times_s) < 2 < span.shots
        else events.interval_s
    )
    numbers, shots = records.numbers[pairing.records], events.shots[pairing.events]
    agreeing = records.shot_points[pairing.records] == shots
    early, late = _beyond(evidence, span, pairing.offset_s, interval_s)
    could_drift = abs(late) * interval_s <= interval_s + _MOST_DRIFT * (span.end_s - span.start_s)
    drifts = could_drift and evidence.records.shots == span.shots and not early and interval_s < 2
    return _Trial(
        offset_s=pairing.offset_s,
        charge=_clock_charge(evidence, pairing.offset_s)
        + _ends_charge(evidence, early, 0 if drifts else late, interval_s),
        misfit=pairing.misfit + _slips(pairing, numbers, shots),
        agreeing=float(agreeing.mean()) if len(agreeing) > 1 else 0.0,
        in_step=drifts,
        interval_s=interval_s,
        shots=dict(zip(numbers.tolist(), shots.tolist(), strict=True)),
    )


def _slips(pairing: Pairing, numbers: Ints, shots: Ints) -> float:
    """A record or an event left out, where neither numbering skips, is as odd as a ragged end."""
    slipped = np.diff(pairing.records - pairing.events) != 0
    return _RAGGED_END * np.count_nonzero(slipped & (np.diff(numbers) != abs(np.diff(shots))))


def _clock_charge(evidence: Evidence, offset_s: float) -> float:
    def charge(expected_s: float) -> float:
        """Half a second is the stamps' own doubt. Beyond it, a small error is likelier than a large one."""
        out_s = abs(offset_s - expected_s)
        return float(min(_NEW_CLOCK * np.clip(out_s - 0.5, 0, 1) + 1.6 * np.log(max(out_s / 1.5, 1)), _ZONE))

    if evidence.vouched:
        return min(charge(evidence.last_s) + _NEW_CLOCK * abs(offset_s - evidence.last_s), 2 * _RAGGED_END)
    moved_s = offset_s - evidence.last_s
    if min(abs(moved_s), abs(offset_s)) > 4 * SEARCH_S:
        by_zone = any(abs((by_s + 900) % 1800 - 900) <= SEARCH_S for by_s in (moved_s, offset_s))
        return _ZONE if by_zone else _FAR_CLOCK
    return min(charge(evidence.last_s), _KNOWN_CLOCK + min(charge(0), charge(evidence.gps_lead_s)))


def _ends_charge(evidence: Evidence, early: int, late: int, interval_s: float) -> float:
    def charge(shots: int) -> float:
        return _RAGGED_END * min(1 + abs(shots) / 8, 2) if shots else 0.0

    if late < 0 and not evidence.is_over:  # a record takes some seconds to be written
        return charge(early) + charge(max(-late - round(1 + 3 / interval_s), 0)) / 2
    return charge(early) + charge(late)


def _beyond(evidence: Evidence, events: Span, offset_s: float, interval_s: float) -> tuple[int, int]:
    """How many shots the records reach beyond the events, at the start and at the end; negative if short."""
    records, counts = evidence.records, []
    for sense, record_s, event_s in (-1, records.start_s, events.start_s), (1, records.end_s, events.end_s):
        beyond_s = sense * (record_s - offset_s - event_s)
        counts.append(round(beyond_s / interval_s))
        if interval_s < 2 and abs(beyond_s) < 2:  # whole seconds cannot count quick shots
            since_s = record_s - 0.5 - _END_S * (sense > 0)
            near = evidence.records_from(since_s, round((_END_S + 3) / interval_s))
            fired = evidence.events_between(since_s - offset_s - 2, since_s - offset_s + _END_S + 5)
            if len((pairing := pair(near, fired, offset_s)).records):
                leads = (pairing.records - pairing.events)[::-sense]
                lead = int(np.sort(leads[: (count := len(leads) // 4 + 1)])[count // 2])
                counts[-1] = lead if sense < 0 else len(near.stamps_s) - len(fired.times_s) - lead
    return counts[0], counts[1]
