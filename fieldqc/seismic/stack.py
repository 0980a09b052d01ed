"""The brute stack: traces corrected one by one with their own CDP's velocities, and summed."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats, Ints, Samples
from fieldqc.seismic.moveout import front_mute_ms

Folds = NDArray[np.uint16]

# Few enough to stay in the processor's cache, enough to keep Python's share small.
TRACES_AT_ONCE = 40
# numpy copies rows that are shorter than its buffer, which takes a sixth of a stack's time.
_BUFFER = 1024
# The stretch that the nearest traces may take, so that a shallow seabed is not muted away.
SEABED_STRETCH_LIMIT = 3.5
# With samples this many periods apart, the nearest loses a tenth of the top frequency: half of what a
# straight line between two loses. The band then ends at half of Nyquist, so samples can move in pairs.
FINE_PERIODS = 0.25


@dataclass(frozen=True)
class Mutes:
    """What moveout correction leaves out, and the static that it applies."""

    static_ms: float
    stretch_limit: float
    front_offset_m: float  # nearer traces take no front mute, and always keep the seabed
    front_time_ms: float
    front_velocity_m_s: float
    pulse_ms: float = 0.0

    def front_ms(self, offsets_m: Floats) -> Floats:
        return front_mute_ms(offsets_m, self.front_offset_m, self.front_time_ms, self.front_velocity_m_s)


def _held_through_seabed(
    velocities_m_s: Floats, interval_ms: float, seabed_ms: Floats, pulse_ms: float
) -> Samples:
    """Water's velocity until the seabed's own pulse has passed: the leap into hard rock would smear it."""
    held = velocities_m_s.astype(np.float32)
    if pulse_ms:
        top = held[:, : int((seabed_ms.max() + 2 * pulse_ms) / interval_ms) + 1]
        below_ms = np.arange(top.shape[1]) * interval_ms - seabed_ms[:, None]
        at_seabed = np.take_along_axis(
            top, (seabed_ms[:, None] / interval_ms).astype(int).clip(0, top.shape[1] - 1), 1
        )
        top += (at_seabed - top) * (2 - below_ms / pulse_ms).clip(0, 1) * (below_ms > 0)
    return held


def _flattened(traces: Samples) -> tuple[Samples, NDArray[np.int32]]:
    """The samples end to end, and where each trace starts. Traces in reverse order are not copied."""
    step = -1 if traces.strides[0] < 0 else 1
    starts = traces.shape[1] * np.arange(len(traces), dtype=np.int32)[::step, None]
    return traces[::step].ravel(), starts


def _interpolated(traces: Samples, at: Samples) -> Samples:
    """Each trace at its row of `at`, on a straight line between two samples. Spoils `at`.

    Only muted samples fall outside the traces, and "wrap" is the quickest way to let them.
    """
    before = np.floor(at)
    at -= before
    flat, starts = _flattened(traces)
    index = before.astype(np.intp)
    index += starts
    early, values = flat.take(index, mode="wrap"), flat[1:].take(index, mode="wrap")
    values -= early
    values *= at
    values += early
    return values


def _either_side(traces: Samples, at: Samples, live: Bools) -> Samples:
    """The two samples on either side of each of `at`, one after the other; 0 where it is not live."""
    flat, starts = _flattened(traces)
    # Each sample and the next are held as one complex number, so that one look-up fetches both.
    pairs = np.empty(len(flat), np.complex64)
    pairs[0], pairs[1:] = 0, np.ndarray(len(flat) - 1, np.complex64, flat, strides=flat.strides)
    index = at.astype(np.int32)
    index += starts + 1
    index *= live
    return pairs.take(index, mode="wrap").view(np.float32)


class _Curves(NamedTuple):
    """The terms of the moveout at some output times."""

    vertical2: Samples  # (times,)
    slowness2: Samples  # (cdps, times)
    longest_m: Samples  # (cdps, times): the longest offset that the mutes leave
    longest_yet_m: Samples  # (times,): the same of any CDP, up to that time


class Moveout:
    """Static, moveout and mutes for a row of CDPs, each with its own velocities.

    The output starts at sea level's time 0. The static follows the moveout, as it does in the sea:
    t^2 = (t0 - static)^2 + (x / v)^2.
    """

    def __init__(
        self,
        interval_ms: float,
        velocities_m_s: Floats,
        seabed_ms: Floats,
        mutes: Mutes,
        band_hz: float = math.inf,
    ) -> None:
        """`velocities_m_s` is (cdps, samples); `seabed_ms` has a time for each CDP.

        Only frequencies up to `band_hz` need come out right.
        """
        self.mutes, self.shape = mutes, velocities_m_s.shape
        self._interval_ms, self._seabed_ms, self._band_hz = interval_ms, seabed_ms, band_hz
        self._held_m_s = _held_through_seabed(velocities_m_s, interval_ms, seabed_ms, mutes.pulse_ms)

    @cached_property
    def _of_samples(self) -> _Curves:
        return self._curves(np.arange(self.shape[1], dtype=float) * self._interval_ms, self._held_m_s)

    @cached_property
    def _of_pairs(self) -> _Curves:
        """At the middle of each pair of samples."""
        between_m_s = (self._held_m_s[:, :-1:2] + self._held_m_s[:, 1::2]) / 2
        return self._curves((2 * np.arange(self.shape[1] // 2) + 0.5) * self._interval_ms, between_m_s)

    def _curves(self, times_ms: Floats, velocities_m_s: Samples) -> _Curves:
        mutes = self.mutes
        vertical_ms = np.maximum(times_ms - mutes.static_ms, 0)
        path_m = velocities_m_s * (vertical_ms / 1000).astype(np.float32)
        longest_m = path_m * (mutes.stretch_limit**2 - 1) ** 0.5
        # Below this, the stretch mute leaves more than the nearest traces are spared.
        onset_ms = self._seabed_ms[:, None] - mutes.static_ms - 4 * self._interval_ms
        matters = (longest_m.min(axis=0) < mutes.front_offset_m) | (times_ms < onset_ms.max())
        top = slice(np.flatnonzero(matters).max(initial=-1) + 1)
        spared_m = np.minimum(path_m[:, top] * (SEABED_STRETCH_LIMIT**2 - 1) ** 0.5, mutes.front_offset_m)
        longest_m[:, top] = np.maximum(longest_m[:, top], spared_m * (times_ms[top] >= onset_ms))
        # Where the water is deep enough, the nearest traces lose their direct wave too.
        longest_m[:, top] *= times_ms[top] >= np.minimum(onset_ms, mutes.front_time_ms + mutes.static_ms)
        return _Curves(
            np.square(vertical_ms, dtype=np.float32),
            np.square(1000 / velocities_m_s, dtype=np.float32),
            longest_m,
            np.maximum.accumulate(longest_m.max(axis=0)),
        )

    def _arrivals(
        self,
        curves: _Curves,
        count: int,
        interval_ms: float,
        delay_ms: Floats | float,
        offsets_m: Floats,
        cdps: slice | Ints,
    ) -> tuple[slice, Samples, Bools]:
        """As `correct` returns, but with the sample numbers of the arrivals in place of their values."""
        span = slice(int(curves.longest_yet_m.searchsorted(offsets_m.min())), len(curves.vertical2))
        offsets = offsets_m.astype(np.float32)[:, None]
        vertical2 = curves.vertical2[span] / interval_ms**2
        at = curves.slowness2[cdps, span] * np.square(offsets / interval_ms)
        at += vertical2
        np.sqrt(at, out=at)
        live = curves.longest_m[cdps, span] >= offsets
        front = (np.maximum(self.mutes.front_ms(offsets_m), delay_ms) / interval_ms).astype(np.float32)
        # No arrival comes before its vertical time, so the front mute reaches only so far down.
        early = slice(int(vertical2.searchsorted(front.max() ** 2)) + 1)
        live[:, early] &= at[:, early] >= front[:, None]
        if isinstance(delay_ms, np.ndarray) or delay_ms:
            at -= np.asarray(delay_ms / interval_ms, np.float32)[..., None]
        live &= at < count - 1
        return span, at, live

    def correct(
        self,
        traces: Samples,
        interval_ms: float,
        delay_ms: Floats | float,
        offsets_m: Floats,
        cdps: slice | Ints,
    ) -> tuple[slice, Samples, Bools]:
        """Correct one trace for each of `cdps`. The delay is of all, or of each.

        Returns the span of output samples outside which all is muted, the values in it, and which
        of those are live.
        """
        span, at, live = self._arrivals(
            self._of_samples, traces.shape[1], interval_ms, delay_ms, offsets_m, cdps
        )
        values = _interpolated(traces, at)
        values *= live
        return span, values, live

    def suits_pairs(self, interval_ms: float, offsets_m: Floats) -> Bools:
        """The nearest traces make the shallow section almost alone, with no fold to average their jitter."""
        fine = interval_ms == self._interval_ms and interval_ms * self._band_hz / 1000 <= FINE_PERIODS
        return (offsets_m > self.mutes.front_offset_m) & fine

    def correct_in_pairs(
        self,
        traces: Samples,
        interval_ms: float,
        delay_ms: Floats | float,
        offsets_m: Floats,
        cdps: slice | Ints,
    ) -> tuple[slice, Samples, Bools]:
        """As `correct`, at half the cost: two samples move as one, to the nearest sample.

        The span and what is live are counted in pairs.
        A pair is not stretched within itself. That error changes its sign from one sample to the next, so it
        lies above half of Nyquist, where the band-pass takes it out.
        """
        span, at, live = self._arrivals(
            self._of_pairs, traces.shape[1], interval_ms, delay_ms, offsets_m, cdps
        )
        return span, _either_side(traces, at, live), live


class PartialStack:
    """Sums and live counts as (cdps, samples), added to in place."""

    def __init__(self, sums: Samples, folds: Folds) -> None:
        self.sums, self._folds = sums, folds
        self._pair_folds = np.zeros(
            (len(folds), folds.shape[1] // 2), np.uint16
        )  # beside those of single samples

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "PartialStack":
        return cls(np.zeros(shape, np.float32), np.zeros(shape, np.uint16))

    @property
    def folds(self) -> Folds:
        folds = self._folds.copy()
        folds[:, :-1:2] += self._pair_folds
        folds[:, 1::2] += self._pair_folds
        return folds

    @np.errstate()  # which puts the buffer's size back
    def add(
        self,
        moveout: Moveout,
        traces: Samples,
        interval_ms: float,
        delay_ms: float,
        offsets_m: Floats,
        cdps: Ints,
        good: Bools,
        late_ms: Floats | float = 0.0,
    ) -> None:
        """Add the `good` ones of one shot's traces to the rows `cdps`, which never fall.

        A trace whose echoes came `late_ms` late is taken to start so much sooner.
        """
        np.setbufsize(_BUFFER)
        starts_ms = delay_ms - late_ms
        numbers, stop = cdps.tolist(), 0
        for (used, paired), alike in groupby(
            zip(good.tolist(), moveout.suits_pairs(interval_ms, offsets_m).tolist(), strict=True)
        ):
            first, stop = stop, stop + len(list(alike))
            correct = moveout.correct_in_pairs if paired else moveout.correct
            for start in range(first, stop, TRACES_AT_ONCE) if used else ():
                rows = slice(start, min(start + TRACES_AT_ONCE, stop))
                successive = range(numbers[start], numbers[rows.stop - 1] + 1)
                into = (
                    slice(successive.start, successive.stop)
                    if numbers[rows] == list(successive)
                    else cdps[rows]
                )
                start_ms = starts_ms[rows] if isinstance(starts_ms, np.ndarray) else starts_ms
                self._add(into, paired, *correct(traces[rows], interval_ms, start_ms, offsets_m[rows], into))

    def _add(self, cdps: slice | Ints, paired: bool, span: slice, values: Samples, live: Bools) -> None:
        sums = self.sums[:, 2 * span.start : 2 * span.stop] if paired else self.sums[:, span]
        folds = (self._pair_folds if paired else self._folds)[:, span]
        if isinstance(cdps, slice):
            sums[cdps] += values
            folds[cdps] += live.view(np.uint8)
            return
        for cdp, trace, counted in zip(cdps.tolist(), values, live.view(np.uint8), strict=True):
            sums[cdp] += trace
            folds[cdp] += counted

    def mean(self) -> Samples:
        return np.asarray(self.sums / np.maximum(self.folds, 1), np.float32)
