"""Gun and cable depth from the notches that the sea surface cuts in the spectrum, at f = v / (2 depth)."""

import math
from functools import lru_cache

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.filters import spectra_of
from fieldqc.seismic.qc.windows import TINY, cut, parabola_top

SEGMENT_MS = 256.0  # for air guns
SEGMENT_GHOSTS, SEGMENT_SAMPLES = 24, 256  # a shallower tow needs no more than the longer of these
SEGMENTS = 6
MOST_BINS = 320
RANGE_DB = 55.0  # under the spectrum's peak
LOWEST_BIN = 4  # 15 Hz for air guns; swell lies below
SURFACE = 0.85  # the size of the sea surface's reflectivity
LEAST_NOTCH = 0.6  # of a ghost's in dB: thin beds cut dips half as deep, and alike in many shots
TRIED = np.geomspace(0.6, 1.6, 41)  # depths, as multiples of the stated one
SUNK = 2.4  # times its stated depth: round this a cable is sought next, as one that has lost its buoyancy
STEEP = 3.5  # arrivals this many direct times late come within 17 degrees of the vertical
DEPTH_ERROR = 0.05  # what that angle and the notch's width leave, as a share of the depth


def segment_ms(deepest_m: float, water_m_s: float, interval_ms: float) -> float:
    """Long enough to show the notches of gear at this depth, and no longer: a sparker's record is short."""
    return min(SEGMENT_MS, max(SEGMENT_GHOSTS * 2000 * deepest_m / water_m_s, SEGMENT_SAMPLES * interval_ms))


def spectrum_db(near: Samples, start: int, interval_ms: float, length_ms: float) -> tuple[Samples, float]:
    """The traces' mean power spectrum from sample `start`, in dB under its peak; and its step in Hz."""
    length = round(length_ms / interval_ms)
    starts = np.arange(max(start, 0), near.shape[1] - length + 1, max(length // 2, 1))[:SEGMENTS]
    if not len(starts) or length < 16:
        return np.zeros(0, np.float32), 0.0
    rows = np.repeat(np.arange(len(near)), len(starts))
    segments = cut(near, rows, np.tile(starts, len(near)), length)
    segments -= segments.mean(axis=1, keepdims=True)
    segments *= np.hanning(length).astype(np.float32) / (np.abs(segments).max() + np.float32(1e-30))
    power = (np.abs(spectra_of(segments)[:, : min(int(0.4 * length), MOST_BINS)]) ** 2).mean(axis=0)
    return 10 * np.log10(power / (power.max() + TINY) + np.float32(1e-9)), 1000 / (length * interval_ms)


class _Ghosts:
    """Each ghost's spectrum in dB at every depth tried, less the smooth curve that fits it."""

    def __init__(self, hz: Floats, depths_m: tuple[float, float], water_m_s: float) -> None:
        self._smooth = np.linalg.qr(np.vander(np.linspace(-1, 1, len(hz)), 5))[0]
        self.shallowest_m = water_m_s / (2 * 0.92 * float(hz[-1]))
        spectra = []
        for depth_m in depths_m:
            # One whose notch should lie above the band is held as stated, or it would be fitted to anything.
            tried_m = depth_m * (TRIED if depth_m > self.shallowest_m else np.ones_like(TRIED))
            phase = 4 * np.pi * tried_m[:, None] * hz / water_m_s
            spectra.append(self.rough(10 * np.log10(1 + SURFACE**2 - 2 * SURFACE * np.cos(phase))))
        self.gun, self.cable = gun, cable = spectra
        self.size = np.vecdot(gun, gun)[:, None] + np.vecdot(cable, cable) + 2 * gun @ cable.T + 1e-9

    def rough(self, spectra_db: Floats) -> Floats:
        smooth: Floats = spectra_db @ self._smooth @ self._smooth.T
        return spectra_db - smooth


@lru_cache(maxsize=16)
def _ghosts(bins: range, step_hz: float, depths_m: tuple[float, float], water_m_s: float) -> _Ghosts:
    return _Ghosts(np.array(bins, np.float64) * step_hz, depths_m, water_m_s)


def notch_depths_m(
    spectrum: Samples, step_hz: float, source_m: float, streamer_m: float, water_m_s: float
) -> tuple[float | None, float | None]:
    """The gun's and the cable's depth, sought round those stated; None where no notch shows in the band.

    Two ghosts and a smooth curve are fitted together. A dip that the sea's reverberation or the geology
    has made repeats wrongly or has the wrong width, fits badly, and is not believed.
    """
    found = _sought_m(spectrum, step_hz, source_m, streamer_m, water_m_s)
    if found == (None, None):
        gun_m, cable_m = _sought_m(spectrum, step_hz, source_m, SUNK * streamer_m, water_m_s)
        # One notch far from the stated depth could be the geology's; two that repeat could hardly be.
        band_hz = step_hz * np.flatnonzero(spectrum > -RANGE_DB).max(initial=0)
        if cable_m and cable_m > TRIED[-1] * streamer_m and water_m_s / cable_m < band_hz:
            return gun_m, cable_m
    return found


def _sought_m(
    spectrum: Samples, step_hz: float, source_m: float, streamer_m: float, water_m_s: float
) -> tuple[float | None, float | None]:
    strong = np.flatnonzero(spectrum > -RANGE_DB)
    bins = range(LOWEST_BIN, int(strong[-1]) + 1) if len(strong) else range(0)
    if len(bins) < 16 or min(source_m, streamer_m) <= 0:
        return None, None
    ghosts = _ghosts(bins, step_hz, (source_m, streamer_m), water_m_s)
    gun, cable, size = ghosts.gun, ghosts.cable, ghosts.size
    data = ghosts.rough(spectrum[bins.start : bins.stop].astype(np.float64))
    product = np.maximum((gun @ data)[:, None] + cable @ data, 0)
    misfit = data @ data - product**2 / size
    i, j = np.unravel_index(misfit.argmin(), misfit.shape)
    if product[i, j] < LEAST_NOTCH * size[i, j] or misfit[i, j] > 0.3 * (data @ data):
        return None, None

    def depth(stated_m: float, misfits: Floats, best: int, other: Floats) -> float | None:
        without = data @ data - max(float(other @ data), 0) ** 2 / (other @ other + 1e-9)
        if not 0 < best < len(TRIED) - 1 or without < 2 * misfits[best]:
            return None
        steps = parabola_top(*misfits[best - 1 : best + 2])
        found_m = float(stated_m * TRIED[best] * (TRIED[1] / TRIED[0]) ** steps)
        return found_m if min(found_m, stated_m) > ghosts.shallowest_m else None

    found = depth(source_m, misfit[:, j], int(i), cable[j]), depth(streamer_m, misfit[i], int(j), gun[i])

    def apart(depths_m: tuple[float | None, float | None]) -> float:
        pairs = zip(depths_m, (source_m, streamer_m), strict=True)
        return sum(math.log(depth_m / stated_m) ** 2 for depth_m, stated_m in pairs if depth_m)

    # The two ghosts are alike in form: only the stated depths can say which notch is whose.
    return min(found, found[::-1], key=apart)
