"""Polarity, from how the phase of the strongest arrivals runs along the spread.

Correlating two traces fails in shallow water: guided waves are dispersive, and sound neighbours can match
best upside down. But the cross-spectrum of two neighbours (a link) changes slowly from one pair to the
next, whatever the dips, and a reversed trace turns over the two links that it is part of.
"""

from functools import lru_cache

import numpy as np

from fieldqc.arrays import Bools, Ints, Samples, Spectra, padded, sliding
from fieldqc.fourier import spectra_of
from fieldqc.seismic.qc.windows import TINY, cut, neighbours_median

WINDOW_MS = 512.0
# Sampled this finely, a record has a sparker's pulse. The window is then so many samples, or it would
# hold the direct wave and the seabed together, whose links cancel where they are equally loud.
FINE_MS, FINE_SAMPLES = 0.3, 256
STEPS = 3  # a link is compared with this many after it
LOWEST_HZ = 6.0
LONGEST_LAG_MS = 50.0  # between neighbours: sound in water takes 33 ms over a group of 50 m
MOST_BINS = 160
OPPOSED = 0.15  # the mean likeness, below zero, at which links are called reversed
AROUND = 6  # links each side, which say how alike sound links are thereabouts
TRUST = np.array([1.5, 1.0, 0.5], np.float32)  # by step: curved arrivals make distant links unlike
PLAIN = 0.8  # for a link across a dead trace; at 0.7, one sound end channel in a hundred seems reversed
SILENT = 0.05  # of the neighbours' signal
MOST_EDGES = 64  # bounds the search


@lru_cache(maxsize=8)
def _taper(length: int) -> Samples:
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5
    return (np.sin(np.pi / 2 * np.minimum(from_end / (length / 16), 1)) ** 2).astype(np.float32)


@lru_cache(maxsize=64)
def _short_lags(bins: int, window_ms: float) -> Spectra:
    """The smoothing that keeps of a cross-spectrum only an arrival's match with itself, not with another."""
    apart = np.arange(bins) - np.arange(bins)[:, None]
    kernel = np.sinc(2 * LONGEST_LAG_MS / window_ms * apart) * np.exp(-((apart / 16) ** 2))
    return np.asarray(kernel, np.complex64)


def _spectra(samples: Samples, rows: Ints, starts: Ints, length: int, scale: Samples) -> Spectra:
    window = cut(samples, rows, starts, length)
    window -= window.mean(axis=1, keepdims=True)
    window *= scale[rows, None]
    window *= _taper(length)
    return spectra_of(window)


def stepping_stones(signal: Samples, silent_share: float) -> list[tuple[int, int]]:
    """Each dead trace that cuts a live one off from all the rest, and the sound link just beyond it.

    The phase across the dead trace, less that link's, stands in for the link that the lone trace lacks.
    """
    live = padded(signal > silent_share * neighbours_median(signal, 4), 3)
    stones = []
    for lone in np.flatnonzero(live[1:-1] & ~live[:-2] & ~live[2:]) + 1:
        if live[lone + 2] and live[lone + 3]:
            stones.append((int(lone) - 2, int(lone) - 1))
        elif live[lone - 2] and live[lone - 3]:
            stones.append((int(lone) - 4, int(lone) - 6))
    return stones


def compare_traces(
    samples: Samples, interval_ms: float, loudest: Ints, signal: Samples
) -> tuple[Samples, Samples]:
    """Each trace's dominant frequency in Hz, and the likeness (-1 to 1) of its link to each of the next."""
    count, rows = len(samples), np.arange(len(samples))
    # A long record that is finely sampled is a refraction spread's, whose pulse is no shorter for it.
    fine = interval_ms < FINE_MS and samples.shape[1] * interval_ms < WINDOW_MS
    wanted = FINE_SAMPLES if fine else round(WINDOW_MS / interval_ms)
    length = min(wanted, 1 << int(np.log2(samples.shape[1])))
    starts = neighbours_median(loudest.astype(np.float32), 4).astype(np.int64) - length // 4
    starts = starts.clip(0, samples.shape[1] - length)
    scale = np.where(signal > 0, 1 / np.maximum(signal, np.float32(1e-30)), np.float32(0))
    spectra = _spectra(samples, rows, starts, length, scale)
    hz = np.fft.rfftfreq(length, interval_ms / 1000).astype(np.float32)
    power = (spectra.real**2 + spectra.imag**2) * (hz >= LOWEST_HZ)

    # Weighting by the square of the power finds the spectrum's crest, and all but ignores white noise.
    crest = power * power
    dominant_hz = np.where(signal > 0, crest @ hz / (crest.sum(axis=1) + TINY), np.float32(np.nan))

    # Both traces of a link are cut at one time, or the direct wave might be matched with a multiple.
    usual = power.mean(axis=0)
    low, top = np.flatnonzero(usual >= 0.02 * usual.max())[[0, -1]]
    top = min(top, low + MOST_BINS)
    later = spectra[1:, low : top + 1].copy()
    moved = np.flatnonzero(np.diff(starts))
    later[moved] = _spectra(samples, moved + 1, starts[moved], length, scale)[:, low : top + 1]
    smoothing = _short_lags(later.shape[1], length * interval_ms)
    links = (later * spectra[:-1, low : top + 1].conj()) @ smoothing
    stones = stepping_stones(signal, SILENT)
    for dead, sound_link in stones:
        sides = _spectra(samples, np.array([dead - 1, dead + 1]), starts[[dead, dead]], length, scale)
        across = (sides[1] * sides[0].conj())[low : top + 1] @ smoothing
        links[dead - 1] = links[sound_link]
        links[dead] = across * np.exp(-1j * np.angle(links[sound_link]))
    # A link's size goes as the power; its root keeps one ringing frequency from outvoting the rest.
    links *= 1 / np.sqrt(np.abs(links) + np.float32(1e-12))
    links *= 1 / np.sqrt(np.vecdot(links, links).real + np.float32(1e-12))[:, None]
    for dead, _ in stones:
        # Curved arrivals turn the phase more over this longer stride, so only a plain answer counts.
        links[dead] *= abs(np.vdot(links[dead - 1], links[dead]).real) > PLAIN
    likeness = np.zeros((STEPS, count), np.float32)
    for step in range(1, min(STEPS, count - 2) + 1):
        # Where the loudest arrival changes, from the direct wave to the seabed say, so does the dip.
        same_arrival = np.abs(starts[step:-1] - starts[: -step - 1]) < length // 2
        likeness[step - 1, : -step - 1] = np.vecdot(links[step:], links[:-step]).real * same_arrival
    return dominant_hz, likeness


def reversed_traces(likeness: Samples, usable: Bools) -> Bools:
    """The runs of traces that are opposed to those on either side; the majority is taken to be upright."""
    count = len(usable)
    flipped = np.zeros(count, bool)
    if not (likeness < -OPPOSED).any():
        return flipped
    # Edge e lies between traces e - 1 and e. One at the spread's end or beside a dead trace has no link.
    linked = np.concatenate([[False], usable[:-1] & usable[1:], np.zeros(STEPS + 1, bool)])
    step, trace = np.indices(likeness.shape).reshape(2, -1)
    first, second = trace + 1, trace + step + 2
    keep = linked[first] & linked[second]
    first, second, score = first[keep], second[keep], likeness.ravel()[keep]
    blind = np.flatnonzero(~linked[: count + 1])[:MOST_EDGES]
    weight = TRUST[second - first - 1]
    # A reversal turns a likeness over whole. Where two arrivals are equally loud, it only fades.
    around = sliding(np.pad(abs(likeness[0]), AROUND, "reflect"), 2 * AROUND + 1)
    opposed = np.maximum(OPPOSED, np.sort(around, axis=1)[trace[keep], 3 * AROUND // 2] / 2)
    opposed[score == 0] = OPPOSED  # links on different arrivals were not compared, and say little either way
    while (score < -opposed).any():
        worst = np.argsort(score + opposed)[: min(MOST_EDGES, np.count_nonzero(score < -opposed))]
        edges = np.unique(np.concatenate([blind, [count], first[worst], second[worst]]))
        # Turning over the traces between two edges changes the scores that involve just one of them.
        involves = ((first == edges[:, None]) | (second == edges[:, None])).astype(np.float32)
        shared = (involves * (weight * (-score - opposed))) @ involves.T
        width = edges - edges[:, None]
        # A long run needs more evidence than a single trace.
        gain = shared.diagonal() + shared.diagonal()[:, None] - 2 * shared
        gain -= OPPOSED * (1 + np.minimum(width, 8) + width / count)
        gain[(width <= 0) | (2 * width >= count)] = 0
        a, b = np.unravel_index(gain.argmax(), gain.shape)
        if gain[a, b] <= 0:
            break
        flipped[edges[a] : edges[b]] ^= True
        score = np.where(involves[a] != involves[b], -score, score)
    return flipped & usable
