"""Bursts of noise: on a few traces, against those beside them; on a whole record, against other shots.

A trace's noise is measured in its quietest blocks, so noise that comes and goes needs a test of its own.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fieldqc.arrays import Bools, Samples, nan_median
from fieldqc.seismic.qc.windows import TINY, ratio

BURST = 4.5  # in amplitude; sound traces of real marine records stay under 4
HEAVY_BURST = 1.7  # for one that adds much energy: three times the power, which no gun's scatter gives
ADDED = 0.4  # of a record's usual energy; swell and passing ships add a few hundredths
SIDE = 5  # traces: their median outvotes two more that burst
LASTING, SPAN = 4, 8  # so many blocks in so many: longer than an arrival, though it may flicker
WINDOWS = 32  # of a record's envelope
RECENT = 9  # shots: a run of five bursts is named whole, and the seabed's echo moves little in as many


def _widened(levels: Samples, reach: int) -> Samples:
    """The greatest within `reach` along the last axis: an arrival comes at other times on other traces."""
    wide = levels.copy()
    for step in range(1, reach + 1):
        np.maximum(wide[..., step:], levels[..., :-step], out=wide[..., step:])
        np.maximum(wide[..., :-step], levels[..., step:], out=wide[..., :-step])
    return wide


def _lasts(loud: Bools) -> Bools:
    counts = np.cumsum(loud, axis=-1, dtype=np.int32)
    counts[..., SPAN:] -= counts[..., :-SPAN].copy()
    return np.asarray(counts.max(axis=-1) >= LASTING)


def _middle(side: Samples) -> Samples:
    """The median of the traces on one side; the lower of two, where the cable's end leaves an even number."""
    there = int(np.isfinite(side[:, 0]).sum())
    return np.asarray(np.sort(side, axis=0)[max(there - 1, 0) // 2])


def bursting_traces(band: Samples) -> Bools:
    """Traces far louder for a while than those on both sides. `band` is mean squares by (trace, block).

    The nearest trace is rightly the loudest, so one at an end is held against the loudest of the next three.
    """
    live = np.flatnonzero(band.any(axis=1))
    found = np.zeros(len(band), bool)
    if len(live) <= 2 * SIDE:
        return found
    power = band[live]
    beyond = np.full((SIDE, band.shape[1]), np.nan, np.float32)
    padded = np.concatenate([beyond, power, beyond])
    # A median of five is no less than the least of any three, which is far cheaper to find.
    least = reduce(np.fmin, (padded[SIDE + step :][: len(live)] for step in (1, 2, 3)))
    loud = ~(power <= BURST**2 * least)
    suspects = np.flatnonzero(np.count_nonzero(loud, axis=1) >= LASTING)
    for row in suspects[_lasts(loud[suspects])].tolist():
        before, after = padded[row : row + SIDE], padded[row + SIDE + 1 : row + 2 * SIDE + 1]
        usual = np.fmax(_middle(before), _middle(after))
        if row in (0, len(live) - 1):
            usual = _widened((before[-3:] if row else after[:3]).max(axis=0), 2)
        found[live[row]] = _lasts((power[row] > BURST**2 * usual) & (usual > 0))
    return found


def envelope_of(samples: Samples, band: Samples) -> Samples:
    """The rms that three traces in four stay under, in each of `WINDOWS` spans of the record."""
    if band.shape[1] < WINDOWS:  # a short record's blocks are too few
        length = samples.shape[1] // WINDOWS
        band = samples[:, : WINDOWS * length].reshape(len(samples), WINDOWS, length).var(axis=2)
    edges = np.linspace(0, band.shape[1], WINDOWS + 1).astype(np.int64)
    blocks = np.arange(band.shape[1])
    within = (blocks >= edges[:-1, None]) & (blocks < edges[1:, None])
    power = (within / np.diff(edges)[:, None]).astype(np.float32) @ band.T
    return np.asarray(np.sqrt(np.sort(power)[:, 3 * (len(band) - 1) // 4]))


def _sums(power: Samples, reach: int) -> Samples:
    return np.asarray(np.convolve(power, np.ones(2 * reach + 1, np.float32), "same"), np.float32)


def _by_energy(envelope: Samples, usual: Samples) -> Samples:
    """How many times louder each three spans are, where that adds much to the whole record; otherwise 0.

    They are held against seven of the usual, so an arrival that has only moved adds nothing. A harder seabed
    makes its own echo louder, and its multiple by the square of that, which is allowed for.
    """
    unit = usual.max() + TINY
    power, usual_power = (envelope / unit).clip(0, 1e6) ** 2, (usual / unit) ** 2
    own, around, loudest = _sums(power, 1), _sums(usual_power, 3), int(usual.argmax())
    harder = max(float(ratio(own, _sums(usual_power, 1))[loudest]), 1)
    around *= min(harder, 1e6) ** 2
    return np.where(own - around > ADDED * usual_power.sum(), np.sqrt(ratio(own, around)), np.float32(0))


def record_burst(envelope: Samples, history: Sequence[Samples]) -> tuple[float, float] | None:
    """How many times louder than in other shots the worst span is, and where, as a share of the record.

    Among loud arrivals a burst stands out less, and is known by the energy that it adds.
    """
    usual = np.maximum(*(nan_median(np.array(shots), axis=0) for shots in (history, history[-RECENT:])))
    envelope, wide = np.append(np.float32(0), envelope[1:]), _widened(usual, 2)  # crosstalk comes and goes
    for louder, limit in (ratio(envelope, wide), BURST), (_by_energy(envelope, usual), HEAVY_BURST):
        worst = int((louder * (wide > 0)).argmax())
        if louder[worst] > limit and wide[worst] > 0:
            return float(louder[worst]), (worst + 0.5) / len(louder)
    return None
