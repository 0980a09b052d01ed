"""The spectrum of the steep echoes at a few stretches of a cable, in which its ghost's notches show."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.fourier import spectra_of
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.windows import TINY, cut

STRETCHES = 5  # the head, the tail and the quarters: birds and ballast act over as much of a cable
GROUPS = 4  # in a stretch
SEGMENTS = 4  # of each trace, overlapping by half
SEGMENT_MS = 256.0  # for air guns
SEGMENT_GHOSTS, SEGMENT_SAMPLES = 24, 256  # a shallower tow needs no more than the longer of these
FEWEST_SAMPLES = 16
MOST_BINS = 320
BAND = 0.8  # of the Nyquist frequency; the anti-alias filter cuts above
STEEP = 3.5  # arrivals this many direct times late come within 17 degrees of the vertical
STEEP_ENOUGH = 2.0  # 30 degrees: down the cable, steeper echoes are too late to be heard
LOWEST_BIN = 4  # 15 Hz for air guns; swell lies below
CLEAR = 8.0  # the echoes' rms over the noise's; with less, noise fills the notches
NOISY = 2.0  # times the noise of its stretch's median trace: such a trace would fill the notch


class CableSpectra(NamedTuple):
    """One row for each of `stretch_groups`."""

    power_db: Samples  # (stretches, bins), under each row's peak
    times_ms: Samples  # after the shot, of the middle of the energy; NaN where no steep echo is clear
    step_hz: float
    stated_m: float = 0.0  # the cable's depth at the time


@lru_cache(maxsize=16)
def stretch_groups(channels: int) -> Ints:
    """(stretches, groups), from 0 at the near end. They are evenly spaced, and share no group."""
    count = min(max(channels // GROUPS, 1), STRETCHES)
    groups = min(GROUPS, channels)
    return np.linspace(0, channels - groups, count).round().astype(np.int64)[:, None] + np.arange(groups)


@lru_cache(maxsize=64)
def stretch_direct_ms(subline: SubLine, channels: int) -> Floats:
    """When the direct wave is due at the middle of each stretch."""
    return np.asarray(subline.direct_ms(channels)[stretch_groups(channels)].mean(axis=1))


@lru_cache(maxsize=8)
def _taper(length: int) -> Samples:
    return np.hanning(length).astype(np.float32)


def _segment_ms(subline: SubLine, interval_ms: float) -> float:
    """Long enough to show the notches of the gear, and no longer: a sparker's record is short."""
    ghost_ms = 2000 * max(subline.source.depth_m, subline.streamer.depth_m) / subline.water_velocity_m_s
    return min(SEGMENT_MS, max(SEGMENT_GHOSTS * ghost_ms, SEGMENT_SAMPLES * interval_ms))


def cable_spectra(
    samples: Samples, noise: Samples, subline: SubLine, interval_ms: float, delay_ms: float
) -> CableSpectra:
    """Welch's mean of tapered segments. `samples` and `noise` are one streamer's traces, as recorded.

    Each stretch's first segment is centred on the loudest of its steep echoes: in deep water, the seabed's.
    """
    length = round(_segment_ms(subline, interval_ms) / interval_ms)
    rows = subline.from_near(np.arange(len(samples)))[stretch_groups(len(samples))]
    if not FEWEST_SAMPLES <= length <= samples.shape[1]:
        return CableSpectra(np.zeros((len(rows), 0), np.float32), np.full(len(rows), np.nan, np.float32), 0.0)
    direct_ms = stretch_direct_ms(subline, len(samples))
    steep_ms = np.maximum(STEEP_ENOUGH * direct_ms, STEEP * direct_ms[0])
    steep = np.maximum((steep_ms - delay_ms) / interval_ms, 0).astype(np.int64)
    noise = noise[rows]
    middle = np.arange(len(rows)), noise.argsort(axis=1)[:, rows.shape[1] // 2]
    slopes = np.abs(np.diff(samples[rows[middle]]))  # so that swell counts for nothing
    slopes[np.arange(slopes.shape[1]) < steep[:, None]] = 0
    centred = np.minimum(slopes.argmax(axis=1) - length // 2, samples.shape[1] - length)
    firsts = np.maximum(centred, np.maximum(steep - length // 4, 0))
    starts = firsts[:, None] + length // 2 * np.arange(SEGMENTS)
    quiet = noise <= NOISY * noise[middle][:, None]
    used = quiet[:, :, None] & (starts + length <= samples.shape[1])[:, None]

    segments = cut(samples, rows[:, :, None], starts[:, None], length)
    segments -= segments.mean(axis=-1, keepdims=True)
    unit = np.abs(segments).max() + np.float32(1e-30)  # so that no square overflows
    segments *= _taper(length) / unit
    power = np.abs(spectra_of(segments)[..., : min(int(BAND * length / 2), MOST_BINS)]) ** 2
    power = np.einsum("cgsb,cgs->csb", power, used.astype(np.float32))
    energy, power = power[..., LOWEST_BIN:].sum(axis=2), power.sum(axis=1)
    rms = np.sqrt(2 * energy[:, 0] / quiet.sum(axis=1) / np.vecdot(_taper(length), _taper(length)))
    clear = rms > CLEAR * noise[middle] / unit
    middles = np.vecdot(energy, starts + length / 2) / np.where(clear, energy.sum(axis=1), np.nan)
    return CableSpectra(
        10 * np.log10(power / (power.max(axis=1, keepdims=True) + TINY) + np.float32(1e-9)),
        (delay_ms + interval_ms * middles).astype(np.float32),
        1000 / (length * interval_ms),
        subline.streamer.depth_m,
    )
