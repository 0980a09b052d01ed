"""Faults of single samples: spikes, clipping, and values that are not numbers."""

import numpy as np

from fieldqc.arrays import Bools, Ints, Samples
from fieldqc.seismic.qc.levels import Blocks
from fieldqc.seismic.qc.windows import TINY, cached_rows, cut

LARGEST_SAMPLE = 1e15  # no recorder writes more; squares of much more overflow
SPIKE_RATIO = 6.0  # Gaussian noise and real arrivals stay under 3
SPIKE_HALF_WIDTH = 3
SURROUND = 32  # samples each side of a spike with which it is compared
CLIPPED_SAMPLES = 3


def invalid_samples(samples: Samples) -> Bools:
    return ~(np.abs(samples) < LARGEST_SAMPLE)


def peak_samples(samples: Samples) -> Ints:
    """Where each trace is furthest from zero; at its first NaN, if it has one."""
    rows, (high, low) = np.arange(len(samples)), np.empty((2, len(samples)), np.int64)
    for some in cached_rows(samples):
        high[some], low[some] = samples[some].argmax(axis=1), samples[some].argmin(axis=1)
    peaks: Ints = np.where(samples[rows, high] >= -samples[rows, low], high, low)
    return peaks


def _sharpness(samples: Samples, rows: Ints, starts: Ints, length: int) -> Samples:
    """How far each sample stands from the mean of the two beside it."""
    window = cut(samples, rows, starts, length)
    # An end sample is held against the line through the next two: an arrival that is cut off is no spike.
    beside = np.empty(window.shape, np.float32)
    np.add(window.ravel()[:-2], window.ravel()[2:], out=beside.ravel()[1:-1])  # all the rows at one stroke
    for end, one, two in (0, 1, 2), (-1, -2, -3):
        beside[:, end] = 3 * window[:, one] - 2 * window[:, two] + window[:, one]
    beside /= -2
    beside += window
    return np.abs(beside, out=beside)


def _oddest_sample(samples: Samples, blocks: Blocks, rows: Ints) -> Ints:
    """The sharpest sample of the block that stands out most from those about it, in time and in space."""
    band = blocks.band
    beside = np.zeros((len(band) + 2, band.shape[1] + 2), np.float32)
    beside[1:-1, 1:-1] = band
    around = beside[:-2, 1:-1] + beside[2:, 1:-1] + beside[1:-1, :-2] + beside[1:-1, 2:]
    block = (band / (around + np.float32(1e-6) * band + TINY))[rows].argmax(axis=1)
    starts = block * blocks.length
    oddest: Ints = starts + _sharpness(samples, rows, starts, blocks.length).argmax(axis=1)
    return oddest


def find_spikes(samples: Samples, blocks: Blocks, rows: Ints, peaks: Ints) -> tuple[Ints, Ints]:
    """Trace and sample of spikes on the given rows: the worst of each trace, and perhaps one more.

    A spike is far sharper than the rest of its own trace thereabouts and than the traces beside it, so
    it is found even where the arrivals are louder.
    """
    at = np.concatenate([peaks[rows], _oddest_sample(samples, blocks, rows)])
    rows = np.concatenate([rows, rows])
    length = min(2 * SURROUND + 1, samples.shape[1])
    starts = (at - SURROUND).clip(0, samples.shape[1] - length)
    sharpness = _sharpness(samples, rows, starts, length)
    sharpest = sharpness[np.arange(len(rows)), at - starts]
    lone = sharpest > SPIKE_RATIO * np.sort(sharpness, axis=1)[:, int(0.85 * length)]
    rows, at, sharpest = rows[lone], at[lone], sharpest[lone]
    if not len(rows):
        return rows, at

    # An arrival may begin as sharply, but it goes on; and one count out on a silent trace is no spike.
    after = cut(samples, rows, at + SPIKE_HALF_WIDTH + 1, SURROUND // 2)
    goes_on = np.where(at + SPIKE_HALF_WIDTH + SURROUND // 2 < samples.shape[1], after.std(axis=1), 0)
    ambient = np.sqrt(blocks.band[rows].min(axis=1))
    lone = sharpest > np.maximum(SPIKE_RATIO / 2 * goes_on, 3 * SPIKE_RATIO * ambient)
    rows, at, sharpest = rows[lone], at[lone], sharpest[lone]
    if not len(rows):
        return rows, at

    others = rows[:, None] + np.array([-3, -2, -1, 1, 2, 3])
    there = (others >= 0) & (others < len(samples))
    starts = np.repeat(at - 2 * SURROUND, others.shape[1])
    beside = _sharpness(samples, others.clip(0, len(samples) - 1).ravel(), starts, 2 * length).max(axis=1)
    ordered = np.sort(beside.reshape(others.shape) * there, axis=1)
    usual = np.where(there.sum(axis=1) > 3, ordered[:, -3], ordered[:, -2])  # a neighbour may spike too
    spiking = (sharpest > SPIKE_RATIO / 2 * usual) & (usual > 0)
    return rows[spiking], at[spiking]


def bridge_spikes(samples: Samples, rows: Ints, at: Ints) -> None:
    """Put a straight line across each spike, in place, so that the trace's other faults still show."""
    last = samples.shape[1] - 1
    before, after = at - SPIKE_HALF_WIDTH - 1, at + SPIKE_HALF_WIDTH + 1
    left = samples[rows, np.where(before < 0, after, before).clip(0, last)]
    right = samples[rows, np.where(after > last, before, after).clip(0, last)]
    places = (at[:, None] + np.arange(-SPIKE_HALF_WIDTH, SPIKE_HALF_WIDTH + 1)).clip(0, last)
    samples[rows[:, None], places] = np.linspace(left, right, 2 * SPIKE_HALF_WIDTH + 1, axis=1)


def clipped_traces(samples: Samples, peaks: Ints, reach: int) -> Bools:
    """Traces that sit at their peak value for several samples, and come to it at a slope."""
    rows = np.arange(len(samples))
    peak = np.abs(samples[rows, peaks])
    window = cut(samples, rows, peaks - reach, 2 * reach + 1)
    at_top = np.abs(window) >= (peak * np.float32(1 - 4e-5))[:, None]  # 16 bits end at 32767 and -32768
    clipped: Bools = (np.count_nonzero(at_top, axis=1) >= CLIPPED_SAMPLES) & (peak > 0)
    if not clipped.any():
        return clipped
    window, at_top, peak = window[clipped], at_top[clipped], peak[clipped]
    steps = np.abs(np.diff(window, axis=1))
    steep = (steps * (at_top[:, 1:] != at_top[:, :-1])).max(axis=1) > 0.02 * peak
    coarse = np.where(steps > 0, steps, np.inf).min(axis=1) * 120 > peak  # few counts repeat by chance
    whole_counts = np.all(window == np.round(window), axis=1)
    clipped[clipped] = steep & ~(coarse & whole_counts & (peak < 1000))
    return clipped
