"""The brute stack: traces corrected one by one with their own CDP's velocities, and summed."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats, Ints, Samples, spans
from fieldqc.seismic.moveout import front_mute_ms

Folds = NDArray[np.uint16]

# Few enough to stay in the processor's cache, enough to keep Python's share small.
TRACES_AT_ONCE = 40
# The stretch that the nearest traces may take, so that a shallow seabed is not muted away.
SEABED_STRETCH_LIMIT = 3.5
# With samples this many periods apart, the nearest loses a tenth of the top frequency: half of what a
# straight line between two loses, in two thirds of the time.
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


def _flattened(traces: Samples) -> tuple[Samples, Samples]:
    """The samples end to end, and where each trace starts. Traces in reverse order are not copied."""
    step = -1 if traces.strides[0] < 0 else 1
    starts = traces.shape[1] * np.arange(len(traces), dtype=np.float32)[::step, None]
    return traces[::step].ravel(), starts


def _nearest(traces: Samples, at: Samples) -> Samples:
    """Spoils `at`. Only muted samples fall outside the traces, and "wrap" is the quickest way to let them."""
    flat, starts = _flattened(traces)
    at += starts + 0.5
    return flat.take(at.astype(np.int32), mode="wrap")


def _interpolated(traces: Samples, at: Samples) -> Samples:
    """As `_nearest`, but on a straight line between two samples."""
    before = np.floor(at)
    at -= before
    flat, starts = _flattened(traces)
    before += starts
    index = before.astype(np.intp)
    early, values = flat.take(index, mode="wrap"), flat[1:].take(index, mode="wrap")
    values -= early
    values *= at
    values += early
    return values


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
        self.mutes, self._band_hz = mutes, band_hz
        self.shape = velocities_m_s.shape
        times_ms = np.arange(self.shape[1]) * interval_ms
        held_m_s = _held_through_seabed(velocities_m_s, interval_ms, seabed_ms, mutes.pulse_ms)
        vertical_ms = np.maximum(times_ms - mutes.static_ms, 0)
        self._vertical2 = np.square(vertical_ms, dtype=np.float32)
        self._slowness2 = np.square(1000 / held_m_s, dtype=np.float32)
        path_m = held_m_s * (vertical_ms / 1000).astype(np.float32)
        spared_m = np.minimum(path_m * (SEABED_STRETCH_LIMIT**2 - 1) ** 0.5, mutes.front_offset_m)
        onset_ms = seabed_ms[:, None] - mutes.static_ms - 4 * interval_ms
        spared_m *= times_ms >= onset_ms
        # The longest offset that the stretch mute leaves at each CDP and time.
        self._longest_m = np.maximum(path_m * (mutes.stretch_limit**2 - 1) ** 0.5, spared_m)
        # Where the water is deep enough, the nearest traces lose their direct wave too.
        self._longest_m *= times_ms >= np.minimum(onset_ms, mutes.front_time_ms + mutes.static_ms)
        self._longest_yet_m = np.maximum.accumulate(self._longest_m.max(axis=0))

    def correct(
        self, traces: Samples, interval_ms: float, delay_ms: float, offsets_m: Floats, cdps: slice | Ints
    ) -> tuple[slice, Samples, Bools]:
        """Correct one trace for each of `cdps`.

        Returns the span of output samples outside which all is muted, the values in it, and which
        of those are live.
        """
        count = traces.shape[1]
        span = slice(int(np.searchsorted(self._longest_yet_m, offsets_m.min())), self.shape[1])
        offsets = offsets_m.astype(np.float32)[:, None]
        at = self._slowness2[cdps, span] * offsets**2
        at += self._vertical2[span]
        np.sqrt(at, out=at)
        live = self._longest_m[cdps, span] >= offsets
        front_ms = np.maximum(self.mutes.front_ms(offsets_m), delay_ms).astype(np.float32)[:, None]
        # No arrival comes before its vertical time, so the front mute reaches only so far down.
        early = slice(int(np.searchsorted(self._vertical2[span], front_ms.max() ** 2)) + 1)
        live[:, early] &= at[:, early] >= front_ms
        live &= at < delay_ms + (count - 1) * interval_ms
        if delay_ms:
            at -= delay_ms
        at *= 1 / interval_ms
        # The nearest traces make the shallow section almost alone, with no fold to average their jitter.
        if interval_ms * self._band_hz / 1000 <= FINE_PERIODS and offsets_m.min() > self.mutes.front_offset_m:
            values = _nearest(traces, at)
        else:
            values = _interpolated(traces, at)
        values *= live
        return span, values, live


@dataclass(frozen=True)
class PartialStack:
    """Sums and live counts as (cdps, samples), added to in place."""

    sums: Samples
    folds: Folds

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> "PartialStack":
        return cls(np.zeros(shape, np.float32), np.zeros(shape, np.uint16))

    def add(
        self,
        moveout: Moveout,
        traces: Samples,
        interval_ms: float,
        delay_ms: float,
        offsets_m: Floats,
        cdps: Ints,
        good: Bools,
    ) -> None:
        """Add the `good` ones of one shot's traces to the rows `cdps`, which never fall."""
        successive = bool((np.diff(cdps) == 1).all())
        for run_start, run_stop in spans(good):
            for start in range(run_start, run_stop, TRACES_AT_ONCE):
                rows = slice(start, min(start + TRACES_AT_ONCE, run_stop))
                into = slice(int(cdps[start]), int(cdps[rows.stop - 1]) + 1) if successive else cdps[rows]
                span, values, live = moveout.correct(
                    traces[rows], interval_ms, delay_ms, offsets_m[rows], into
                )
                if isinstance(into, slice):
                    self.sums[into, span] += values
                    self.folds[into, span] += live.view(np.uint8)
                    continue
                for cdp, trace, counted in zip(into.tolist(), values, live.view(np.uint8), strict=True):
                    self.sums[cdp, span] += trace
                    self.folds[cdp, span] += counted

    def mean(self) -> Samples:
        return np.asarray(self.sums / np.maximum(self.folds, 1), np.float32)
