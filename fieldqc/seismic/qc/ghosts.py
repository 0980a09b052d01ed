"""Gun and cable depth from the notches that the sea surface cuts in the spectrum, at f = v / (2 depth)."""

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.qc.windows import TINY, cut, parabola_top

SEGMENT_MS = 256.0
SEGMENTS = 6
MOST_BINS = 320
RANGE_DB = 55.0  # under the spectrum's peak
LOWEST_HZ = 15.0
SURFACE = 0.85  # the size of the sea surface's reflectivity
TRIED = np.geomspace(0.6, 1.6, 41)  # depths, as multiples of the stated one
STEEP = 3.5  # arrivals this many direct times late come within 17 degrees of the vertical
DEPTH_ERROR = 0.05  # what that angle and the notch's width leave, as a share of the depth


def spectrum_db(near: Samples, start: int, interval_ms: float) -> tuple[Samples, float]:
    """The traces' mean power spectrum from sample `start`, in dB under its peak; and its step in Hz."""
    from scipy.fft import rfft

    length = round(SEGMENT_MS / interval_ms)
    starts = np.arange(max(start, 0), near.shape[1] - length + 1, max(length // 2, 1))[:SEGMENTS]
    if not len(starts) or length < 16:
        return np.zeros(0, np.float32), 0.0
    rows = np.repeat(np.arange(len(near)), len(starts))
    segments = cut(near, rows, np.tile(starts, len(near)), length)
    segments -= segments.mean(axis=1, keepdims=True)
    segments *= np.hanning(length).astype(np.float32) / (np.abs(segments).max() + np.float32(1e-30))
    power = (np.abs(rfft(segments, axis=1)[:, : min(int(0.4 * length), MOST_BINS)]) ** 2).mean(axis=0)
    return 10 * np.log10(power / (power.max() + TINY) + np.float32(1e-9)), 1000 / (length * interval_ms)


def _ghost_db(hz: Floats, depths_m: Floats, water_m_s: float) -> Floats:
    phase = 4 * np.pi * depths_m[:, None] * hz / water_m_s
    return 10 * np.log10(1 + SURFACE**2 - 2 * SURFACE * np.cos(phase))


def notch_depths_m(
    spectrum: Samples, step_hz: float, source_m: float, streamer_m: float, water_m_s: float
) -> tuple[float | None, float | None]:
    """The gun's and the cable's depth, sought round those stated; None where no notch shows in the band.

    Two ghosts and a smooth curve are fitted together. A dip that the sea's reverberation or the geology
    has made repeats wrongly or has the wrong width, fits badly, and is not believed.
    """
    hz: Floats = np.arange(len(spectrum), dtype=np.float64) * step_hz
    strong = np.flatnonzero(spectrum > -RANGE_DB)
    band = (hz >= LOWEST_HZ) & (hz <= (hz[strong[-1]] if len(strong) else 0))
    if band.sum() < 16 or min(source_m, streamer_m) <= 0:
        return None, None
    hz = hz[band]
    smooth = np.linalg.qr(np.vander(np.linspace(-1, 1, len(hz)), 5))[0]
    rough = np.eye(len(hz)) - smooth @ smooth.T
    data = spectrum[band] @ rough
    # A ghost whose notch should lie above the band is held as stated, or it would be fitted to anything.
    shallowest_m = water_m_s / (2 * 0.92 * hz[-1])
    gun, cable = (
        _ghost_db(hz, depth_m * (TRIED if depth_m > shallowest_m else np.ones_like(TRIED)), water_m_s) @ rough
        for depth_m in (source_m, streamer_m)
    )
    gun_size, cable_size = np.vecdot(gun, gun), np.vecdot(cable, cable)
    product = ((gun @ data)[:, None] + cable @ data).clip(0)
    size = gun_size[:, None] + cable_size + 2 * gun @ cable.T + 1e-9
    misfit = data @ data - product**2 / size
    # The two ghosts are alike in form, so of two equal fits the one nearer to what was stated is taken.
    stated = 1 + 0.1 * (np.log(TRIED)[:, None] ** 2 + np.log(TRIED) ** 2)
    i, j = np.unravel_index((misfit * stated).argmin(), misfit.shape)
    if product[i, j] < 0.4 * size[i, j] or misfit[i, j] > 0.3 * (data @ data):
        return None, None

    def depth(stated_m: float, misfits: Floats, best: int, other: Floats) -> float | None:
        without = data @ data - max(other @ data, 0) ** 2 / (other @ other + 1e-9)
        if not 0 < best < len(TRIED) - 1 or without < 2 * misfits[best]:
            return None
        steps = parabola_top(*misfits[best - 1 : best + 2])
        found_m = float(stated_m * TRIED[best] * (TRIED[1] / TRIED[0]) ** steps)
        return found_m if min(found_m, stated_m) > shallowest_m else None

    return depth(source_m, misfit[:, j], int(i), cable[j]), depth(streamer_m, misfit[i], int(j), gun[i])
