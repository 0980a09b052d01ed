"""Pairing records with shot events, once the offset between their clocks is known to within a shot.

This is a global alignment of two sequences (Needleman and Wunsch, 1970): each pair scores, less what the
witnesses hold against it, no pair crosses another, and the best total wins.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.seismic.timing.beat import firing_times_s, shot_interval_s, shots_lost

FARTHEST_S = 5.0  # from the middle of a record's second to its event
_PAIR = 5.0  # more than all that can be held against one, so a late stamp alone parts no pair
_MISFIT, _OTHER_SHOT_POINT, _SUPPOSED = 3.0, 1.0, 0.4
_PULL = 0.05  # a second: among pairs that all fit, or all do not, the nearer wins
_STEADY_S = 0.01  # the scatter of a logger's stamps at their best
_MOST_SUPPOSED = 20  # in one hole of the numbering; a wider hole shows plainly in the times


@dataclass(frozen=True)
class Records:
    """In the order recorded."""

    stamps_s: Floats  # cut to the second
    numbers: Ints
    shot_points: Floats  # NaN where the header has none


@dataclass(frozen=True)
class Events:
    times_s: Floats
    shots: Ints

    @cached_property
    def interval_s(self) -> float:
        return shot_interval_s(self.times_s) if len(self.times_s) > 1 else 2 * FARTHEST_S


@dataclass(frozen=True)
class Pairing:
    records: Ints  # indices, rising, as are those of their events
    events: Ints
    offset_s: float  # the recorder's clock less the logger's, as these pairs give it
    misfit: float  # what their times hold against them


def pair(records: Records, events: Events, offset_s: float) -> Pairing:
    interval_s = events.interval_s
    # A logger stamps within some hundredths of a second; quick shots cannot afford to allow more.
    jitter_s = float(np.clip(interval_s / 10, 0.02, 0.1))
    reach_s = float(np.clip(interval_s / 2, 1.5, FARTHEST_S))

    record_at = _with_holes(records.numbers, records.stamps_s, interval_s, 1.0)
    event_at = _with_holes(events.shots, events.times_s, interval_s, 0.0)
    earliest_s = records.stamps_s[np.floor(record_at).astype(int)] - offset_s
    latest_s = records.stamps_s[np.ceil(record_at).astype(int)] - offset_s + 1
    middle_s, half_s = (earliest_s + latest_s) / 2, (latest_s - earliest_s) / 2
    event_s = _at(event_at, events.times_s)
    points, shots = _at(record_at, records.shot_points), _at(event_at, events.shots.astype(np.float64))
    # A header's number may be a constant, or a count of the recorder's own.
    speaks = np.isfinite(points) & (len(np.intersect1d(points, shots)) > min(len(points), len(shots)) / 2)

    low = np.searchsorted(event_s, middle_s - half_s - reach_s + 0.5)
    high = np.searchsorted(event_s, middle_s + half_s + reach_s - 0.5, "right")
    band = low[:, None] + np.arange((high - low).max(initial=0))
    if not band.size:
        return Pairing(np.empty(0, np.int64), np.empty(0, np.int64), offset_s, 0.0)
    held = band.clip(max=len(event_s) - 1)
    outside_s = abs(event_s[held] - middle_s[:, None]) - half_s[:, None]
    likeliest_s = (
        _at(record_at, firing_times_s(records.stamps_s, shots_lost(records.stamps_s, records.numbers)))
        - offset_s
    )
    scores = _PAIR - _misfits(outside_s, jitter_s) - _PULL * abs(event_s[held] - likeliest_s[:, None])
    scores -= _OTHER_SHOT_POINT * (speaks[:, None] & (shots[held] != points[:, None]))
    scores -= _SUPPOSED * ((record_at % 1 > 0)[:, None] | (event_at[held] % 1 > 0))
    scores[band >= high[:, None]] = -np.inf

    rows, columns = _best_path(scores, low)
    if interval_s < 2 and not speaks.any() and np.ptp(columns - rows if len(rows) else 0):
        rows, columns = _without_false_slips(
            rows, columns, np.where(half_s == 0.5, middle_s, np.nan), event_s, interval_s
        )
    real = (record_at[rows] % 1 == 0) & (event_at[columns] % 1 == 0)
    paired, with_events = record_at[rows[real]].astype(np.int64), event_at[columns[real]].astype(np.int64)
    if not len(paired):
        return Pairing(paired, with_events, offset_s, 0.0)
    leads_s = records.stamps_s[paired] + 0.5 - events.times_s[with_events]
    found_s = centre_s(leads_s)
    misfit = float(_misfits(abs(leads_s - found_s) - 0.5, jitter_s / 2).sum())
    # Many leads at both ends of the second are a lost record that this offset happens to hide.
    hiding = interval_s < 1 and _spread_s(leads_s, interval_s) > 1 - min(_STEADY_S, interval_s / 8)
    return Pairing(paired, with_events, found_s, misfit + 2 * _MISFIT * hiding)


def pair_in_step(records: Records, events: Events, record: int, event: int) -> Pairing:
    """One for one, on both sides of a known pair."""
    steps = np.arange(-min(record, event), min(len(records.stamps_s) - record, len(events.times_s) - event))
    leads_s = records.stamps_s[record + steps] + 0.5 - events.times_s[event + steps]
    steps = steps[abs(leads_s - leads_s[steps == 0]) < FARTHEST_S]
    leads_s = records.stamps_s[record + steps] + 0.5 - events.times_s[event + steps]
    return Pairing(record + steps, event + steps, centre_s(leads_s), 0.0)


def centre_s(leads_s: Floats) -> float:
    """Cutting to the second spreads the leads evenly, so their mid-range is far better than their mean."""
    near_s = leads_s[abs(leads_s - np.sort(leads_s)[len(leads_s) // 2]) <= 1.1]
    return float(np.percentile(near_s, [2, 98]).mean())


def _misfits(outside_s: Floats, jitter_s: float) -> Floats:
    """Nothing for an event within its record's second, and never more than a stray stamp should cost."""
    return np.asarray(_MISFIT * (1 - np.exp(-np.square(outside_s.clip(0) / jitter_s) / 2)))


def _at(indices: Floats, values: Floats) -> Floats:
    if not len(values):
        return values
    return np.asarray(np.interp(indices, np.arange(len(values)), values), np.float64)


def _with_holes(numbers: Ints, times_s: Floats, interval_s: float, doubt_s: float) -> Floats:
    """Each index, and a fraction for each shot that the numbering skips and the times have room for."""
    indices, rises = np.arange(len(numbers), dtype=np.float64), np.diff(numbers)
    if not len(rises) or not (step := np.sort(rises)[len(rises) // 2]):
        return indices
    counts = rises / step
    room = np.diff(times_s) + doubt_s >= 0.7 * counts * interval_s
    holes = np.flatnonzero((counts % 1 == 0) & (counts > 1) & (counts <= _MOST_SUPPOSED) & room)
    return np.sort(np.concatenate([indices, *(n + np.arange(1, counts[n]) / counts[n] for n in holes)]))


def _without_false_slips(
    rows: Ints, columns: Ints, middle_s: Floats, event_s: Floats, interval_s: float
) -> tuple[Ints, Ints]:
    """The same records one for one, if some other offset lets them all fit.

    With a whole number of shots to the second, the offset is known only to within a shot, and the path slips
    when the shots' phase crosses the second. A lost record instead spreads the leads over a full second.
    """
    lag = round(float(np.median((columns - rows)[:9])))
    steady = np.arange(rows[0], min(len(middle_s), len(event_s) - lag))
    leads_s = middle_s[steady] - event_s[steady + lag]
    leads_s, slipped_s = leads_s[np.isfinite(leads_s)], middle_s[rows] - event_s[columns]
    if not len(leads_s) or steady[0] + lag < 0 or np.ptp(leads_s) > 1 + 3 * _STEADY_S:
        return rows, columns
    spare_record = (np.diff(columns - rows) < 0).any()  # unlikely, with no hole in the events' numbers
    wanders = _spread_s(slipped_s[np.isfinite(slipped_s)], interval_s) > 1 - interval_s + 2 * _STEADY_S
    fits = _spread_s(leads_s, interval_s) < (1 + _STEADY_S / 2 if wanders else 1 - _STEADY_S)
    return (steady, steady + lag) if spare_record or fits else (rows, columns)


def _spread_s(leads_s: Floats, interval_s: float) -> float:
    """Without the few at each end that a late stamp may have put there."""
    ordered, trimmed = np.sort(leads_s), int(len(leads_s) * min(interval_s, 1) / 8)
    return float(ordered[-1 - trimmed] - ordered[trimmed]) if len(ordered) else 0.0


def _best_path(scores: Floats, low: Ints) -> tuple[Ints, Ints]:
    """The rows and events of the best pairs; `scores[row, n]` is that of the event `low[row] + n`."""
    rows, width = np.arange(len(low)), scores.shape[1]
    if (steady := _steady_path(scores, low)) is not None:
        return steady
    # totals[row, n]: the best score of the rows before `row` with the events before `low[row] + n`.
    totals, best = np.empty((len(low), width + 1)), np.zeros(width + 1)
    for row, moved in enumerate(np.diff(low, prepend=low[0]).tolist()):
        totals[row] = best = best.take(np.arange(moved, moved + width + 1), mode="clip")
        best[1:] = np.maximum.accumulate(np.maximum(best[1:], best[:-1] + scores[row]))
    pairs, beyond = [], int(low[-1]) + width
    for row in rows[::-1].tolist():
        if (count := min(beyond - int(low[row]), width)) > 0:
            with_pair = totals[row, :count] + scores[row, :count]
            if with_pair.max() > totals[row, count]:
                beyond = int(low[row] + with_pair.argmax())
                pairs.append((row, beyond))
    paired, events = np.array(pairs[::-1], np.int64).reshape(-1, 2).T
    return paired, events


def _steady_path(scores: Floats, low: Ints) -> tuple[Ints, Ints] | None:
    """The usual case, at a fraction of the cost: one record after another, each with an event that fits."""
    rows, width = np.arange(len(low)), scores.shape[1]
    fitting = scores > _PAIR - _SUPPOSED
    lags = (low[:, None] + np.arange(width) - rows[:, None])[fitting]
    if not len(lags):
        return None
    votes = np.bincount(lags - lags.min())
    lag = int(lags.min() + votes.argmax())
    kept = rows[
        (rows + lag >= 0) & (rows + lag < (low[:, None] + np.arange(width))[scores > -np.inf].max() + 1)
    ]
    if votes.max() < len(kept) or np.count_nonzero(votes >= len(kept) - 1) > 1:
        return None
    return kept, kept + lag
