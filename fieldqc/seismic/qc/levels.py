"""Signal, ambient noise, swell noise and hum of every trace, from its energy in short blocks.

No geometry is needed: a trace's noise is what it holds in its quietest blocks, wherever those lie, and
its signal is its loudest quarter of a second.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, Samples, Spectra
from fieldqc.seismic.qc.windows import cached_rows, neighbours_median, ratio

BLOCK_MS = 64.0  # a straight line fitted to a block this long takes what lies below about 12 Hz
OPENING_MS = 16.0
SOONEST_SAMPLES = 24  # 3 ms at a sparker's sampling: sound in water takes as long over 4.5 m
SIGNAL_BLOCKS = 4
MAINS_HZ = (50.0, 60.0)
WANDER_HZ = 3.0  # of a ship's generator
FEWEST_SAMPLES = 8


@dataclass(frozen=True)
class Blocks:
    """Mean squares by (trace, block)."""

    length: int  # samples in a block
    mean: Samples  # the block's mean sample, not squared
    slope: Samples  # of the straight line about that mean
    band: Samples  # of what the line leaves: the seismic band
    mains: Samples  # (2, traces, blocks): of the sinusoid that fits best at each of MAINS_HZ

    def replace(self, rows: Ints, new: "Blocks") -> None:
        self.mean[rows], self.slope[rows] = new.mean, new.slope
        self.band[rows], self.mains[:, rows] = new.band, new.mains


@dataclass(frozen=True)
class Levels:
    """Rms amplitudes by trace, in the recorder's units."""

    signal: Samples
    noise: Samples
    late: Samples  # over the record's last third
    swell: Samples
    hum_share: Samples  # of the power between arrivals, at hum_hz
    hum_hz: Samples
    loudest: Ints  # the sample at which the signal's window begins


def block_length(samples: int, interval_ms: float) -> int:
    return max(FEWEST_SAMPLES, min(round(BLOCK_MS / interval_ms), samples // 10))


def _resolves(hz: float, length: int, interval_ms: float) -> bool:
    """Below Nyquist, and with two cycles in so many samples."""
    return hz * interval_ms < 450 and hz * length * interval_ms > 2000


@lru_cache(maxsize=8)
def _basis(length: int, interval_ms: float) -> Samples:
    """Rows that give a block's mean, its slope, and two phases of each mains frequency."""
    time_s = np.arange(length) * interval_ms / 1000
    line = [np.ones(length), time_s - time_s.mean()]
    rows = [line[0] / np.sqrt(length), line[1] / np.linalg.norm(line[1])]
    for hz in MAINS_HZ:
        tone = [np.cos(2 * np.pi * hz * time_s), np.sin(2 * np.pi * hz * time_s)]
        resolved = _resolves(hz, length, interval_ms)
        rows += list(np.linalg.qr(np.array(line + tone).T)[0].T[2:] * resolved)
    return np.asarray(np.array(rows) / np.sqrt(length), np.float32)


def split_blocks(samples: Samples, interval_ms: float) -> Blocks:
    length = block_length(samples.shape[1], interval_ms)
    count = samples.shape[1] // length
    blocks = samples[:, : count * length].reshape(len(samples), count, length)
    basis = _basis(length, interval_ms)
    parts = np.empty((len(basis), len(samples), count), np.float32)
    total = np.empty(parts.shape[1:], np.float32)
    for rows in cached_rows(samples):
        np.matmul(basis, blocks[rows].transpose(0, 2, 1), out=parts[:, rows].transpose(1, 0, 2))
        np.einsum("tbs,tbs->tb", blocks[rows], blocks[rows], out=total[rows])
    total /= np.float32(length)
    mean = parts[0].copy()
    parts *= parts
    band = total - parts[0] - parts[1]
    band *= band > 2e-6 * total  # what is left of a constant is rounding
    mains = parts[2::2] + parts[3::2]
    return Blocks(length, mean, parts[1], band * np.float32(length / (length - 2)), mains)


def _quiet_weights(band: Samples) -> Samples:
    """Weights that average over each trace's quiet blocks, leaving out any that were muted or padded."""
    energy = np.where(band > 0, band, np.float32(np.inf))
    # The very quietest may be the taper of a mute, so a long record starts from its third quietest.
    rank = 2 if band.shape[1] >= 40 else 0
    level = np.minimum(2 * np.sort(energy, axis=1)[:, rank], band.max(axis=1))
    for _ in range(3):
        quiet: Samples = (energy <= 3 * level[:, None]).astype(np.float32)
        quiet /= np.maximum(quiet.sum(axis=1, keepdims=True), 1)
        level = np.vecdot(quiet, band)
    return quiet


def _hum(blocks: Blocks, quiet: Samples, noise: Samples) -> tuple[Samples, Samples]:
    """Each block is fitted afresh, so a ship's generator may wander a few hertz."""
    power = np.vecdot(quiet, blocks.mains)
    which = power.argmax(axis=0)
    share = ratio(power.max(axis=0), noise)
    # Hum makes arrivals as loud as itself pass for quiet, so a suspect's quiet blocks are chosen without it.
    rows = np.flatnonzero(share > 0.25)
    if len(rows):
        band, tone = blocks.band[rows], blocks.mains[which[rows], rows]
        quiet = _quiet_weights(np.maximum(band - tone, np.float32(0.01) * band))
        share[rows] = ratio(np.vecdot(quiet, tone), np.vecdot(quiet, band))
    # Hum is there from the record's start, unless that is muted. The last echoes of a 50 Hz gun are not.
    first = blocks.band[:, 0]
    share = np.where(first > 0, np.minimum(share, ratio(1.5 * first, noise)), share)
    return share.clip(0, 1), np.array(MAINS_HZ, np.float32)[which]


@lru_cache(maxsize=8)
def _tones(samples: int, interval_ms: float) -> tuple[Floats, Spectra]:
    """Frequencies round the mains, and so many samples of each."""
    hz = np.add.outer(MAINS_HZ, np.arange(-WANDER_HZ, WANDER_HZ + 0.1, 0.5)).ravel()
    return hz, np.exp(2j * np.pi * hz[:, None] * np.arange(samples) * interval_ms / 1000).astype(np.complex64)


def _hum_of_whole(
    samples: Samples, band: Samples, noise: Samples, interval_ms: float
) -> tuple[Samples, Samples]:
    """For a record whose blocks are too short: the share of the noise that goes with the best tone.

    One tone is fitted to the whole trace by least squares, each block weighted down by the arrivals in it.
    """
    weights = np.repeat(
        1 / (1 + ratio(band, 4 * noise[:, None])), block_length(samples.shape[1], interval_ms), 1
    )
    weights /= weights.sum(axis=1, keepdims=True)
    samples = samples[:, : weights.shape[1]]
    hz, tones = _tones(samples.shape[1], interval_ms)
    level = samples - np.vecdot(weights, samples)[:, None]
    product, skew = (weights * level) @ tones.conj().T, weights @ (tones**2).conj().T
    amplitudes = 2 * (product - product.conj() * skew) / (1 - abs(skew) ** 2).clip(0.1)
    best = (amplitudes * product.conj()).real.argmax(axis=1)
    left = samples - (amplitudes[np.arange(len(best)), best, None] * tones[best]).real
    band = split_blocks(left, interval_ms).band
    after, _ = _noise(left, band, _quiet_weights(band), interval_ms)
    mains_hz = np.where(hz[best] < np.mean(MAINS_HZ), *MAINS_HZ).astype(np.float32)
    return (1 - ratio(after, noise)).clip(0, 1), mains_hz


def _noise(samples: Samples, band: Samples, quiet: Samples, interval_ms: float) -> tuple[Samples, Bools]:
    """Its mean square, and where that is of the opening samples and not of the quiet blocks."""
    noise = np.vecdot(quiet, band)
    # On a short record an early arrival leaves no block quiet: only the first few samples hold the noise.
    first = samples[:, : max(FEWEST_SAMPLES, round(OPENING_MS / interval_ms))]
    # About a straight line, as in the blocks, or swell would make these traces the noisiest.
    ramp = np.arange(first.shape[1], dtype=np.float32) - (first.shape[1] - 1) / 2
    opening = (first - np.outer(first @ ramp / (ramp @ ramp), ramp)).var(axis=1)
    # A sparker's direct wave is on the near traces sooner still.
    sooner = first[:, :SOONEST_SAMPLES].var(axis=1)
    opening = np.where((sooner > 0) & (opening > 400 * sooner), sooner, opening)
    few = quiet.max(axis=1) >= 0.5
    early = (opening > 0) & (noise > np.where(few, 6, 100) * opening)
    return np.where(early, opening, noise), early


def measure_levels(samples: Samples, blocks: Blocks, interval_ms: float) -> Levels:
    band, count = blocks.band, blocks.band.shape[1]
    quiet = _quiet_weights(band)
    noise, early = _noise(samples, band, quiet, interval_ms)
    bias = blocks.mean.mean(axis=1, keepdims=True)
    swell = np.where(early, np.float32(np.nan), np.vecdot(quiet, (blocks.mean - bias) ** 2 + blocks.slope))
    hum_share, hum_hz = _hum(blocks, quiet, np.vecdot(quiet, band))
    if _resolves(MAINS_HZ[0], samples.shape[1], interval_ms) > _resolves(
        MAINS_HZ[0], blocks.length, interval_ms
    ):
        # Noisy traces only: in so few cycles, swell can pass for a tone.
        rows = np.flatnonzero(noise > 4 * neighbours_median(noise, 5))
        if len(rows):
            hum_share[rows], hum_hz[rows] = _hum_of_whole(samples[rows], band[rows], noise[rows], interval_ms)

    span = min(SIGNAL_BLOCKS, count)
    running = band[:, : count - span + 1].copy()
    for step in range(1, span):
        running += band[:, step : count - span + 1 + step]
    return Levels(
        signal=np.sqrt(running.max(axis=1) / span),
        noise=np.sqrt(noise),
        late=np.sqrt(band[:, 2 * count // 3 :].mean(axis=1)),
        swell=np.sqrt(swell),
        hum_share=hum_share,
        hum_hz=hum_hz,
        loudest=running.argmax(axis=1) * blocks.length,
    )


def window_rms(samples: Samples, interval_ms: float, starts_ms: Floats, length_ms: float) -> Floats:
    """Each trace's rms about its mean, from its own start, counted from the first sample.

    NaN where under half of the window lies within the record.
    """
    length = max(round(length_ms / interval_ms), 2)
    firsts = np.round(starts_ms / interval_ms).astype(np.int64)
    found = np.full(len(samples), np.nan)
    with np.errstate(all="ignore"):
        for first in np.unique(firsts).tolist():
            window = samples[firsts == first, max(first, 0) : max(first + length, 0)]
            if 2 * window.shape[1] >= length:
                found[firsts == first] = window.std(axis=1, dtype=np.float64)
    return found
