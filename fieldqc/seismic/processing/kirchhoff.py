"""Kirchhoff time migration of one common-offset section; a stack is the section at offset 0."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Floats, Samples
from fieldqc.seismic.processing.spectra import OVERSAMPLING
from fieldqc.seismic.processing.windows import rise

# Neighbouring image traces share their travel times, and so one velocity function, over this distance.
SHARED_M = 100.0
ALIAS_FILTERS = 5
LAGS_AT_ONCE = 16
TAPERED = 0.2


def _filtered_copies(section: Samples, interval_s: float, steepest_s: float, margin: int) -> Samples:
    """As (filters, fine samples, traces): the half derivative, low-passed for ever steeper summing.

    `steepest_s` is the largest step in time from trace to trace. `margin` empty traces follow the rest.
    """
    from scipy import fft

    rows, count = section.shape
    padded = fft.next_fast_len(count + count // 4, real=True)
    hz = fft.rfftfreq(padded, interval_s)
    spectrum = fft.rfft(section, padded) * (OVERSAMPLING * np.sqrt(-2j * np.pi * hz)).astype(np.complex64)
    copies = np.zeros((ALIAS_FILTERS + 1, count * OVERSAMPLING, rows + margin), np.float32)
    for level, copy in enumerate(copies):
        # Summing aliases a flat event at one cycle a trace, and an opposite dip at half of that.
        passed = 1 - rise(hz * steepest_s * level / ALIAS_FILTERS, 0.5, 0.9)
        copy[:, :rows] = fft.irfft(spectrum * passed.astype(np.float32), padded * OVERSAMPLING)[
            :, : len(copy)
        ].T
    return copies


def kirchhoff(
    section: Samples,
    interval_ms: float,
    spacing_m: float,
    rms_m_s: Floats,
    first: int,
    aperture_m: float,
    dip_deg: float,
    offset_m: float = 0.0,
) -> Samples:
    """Sum along each point's diffraction: an image trace for each row of `rms_m_s`, from trace `first` on.

    The section has its moveout, and the image has none. The weight, sqrt(curvature / 2 pi) of the
    diffraction, leaves a flat reflector its amplitude.
    """
    rows, count = section.shape
    interval_s, shared = interval_ms / 1000, max(round(SHARED_M / spacing_m), 1)
    steepest_s = 2 * spacing_m / rms_m_s.min()
    reach = min(int(aperture_m / spacing_m), rows)
    copies = _filtered_copies(section, interval_s, steepest_s, shared)
    _, fine, width = copies.shape
    # One run holds `shared` neighbouring traces at one time. A run that starts before the first trace
    # begins in the empty margin of the row above.
    runs = sliding_window_view(copies.ravel(), shared)
    half_s = (np.maximum(np.arange(count), 0.5) * interval_s / 2).astype(np.float32)
    image = np.zeros((len(rms_m_s), count), np.float32)
    for start in range(0, len(image), shared):
        slowness = (1 / rms_m_s[start : start + shared].mean(axis=0)).astype(np.float32)
        # The shallow aperture keeps a few traces, or the Fresnel zone would be cut.
        limit_m = np.minimum(half_s / slowness * np.tan(np.radians(dip_deg)) + 4 * spacing_m, aperture_m)
        at = first + start
        lags = np.arange(max(-reach, 1 - shared - at), min(reach + 1, rows - at))
        summed = np.zeros((count, shared), np.float32)
        for some in np.array_split(lags, -(-len(lags) // LAGS_AT_ONCE)):
            away_m = (some * spacing_m).astype(np.float32)
            top = int(np.argmax(limit_m > np.abs(away_m).min()))
            half, slow = half_s[top:, None], slowness[top:, None]
            out_s, back_s = (away_m - offset_m / 2) * slow, (away_m + offset_m / 2) * slow
            down_s, up_s = np.sqrt(half**2 + out_s**2), np.sqrt(half**2 + back_s**2)
            sample = np.rint((down_s + up_s) * (OVERSAMPLING / interval_s)).astype(np.intp)
            step_s = np.abs(out_s / down_s + back_s / up_s) * slow * spacing_m
            level = np.rint(step_s * float(ALIAS_FILTERS / steepest_s)).astype(np.intp)
            curvature = 1 / (down_s * down_s * down_s) + 1 / (up_s * up_s * up_s)
            inside = ((1 - np.abs(away_m) / limit_m[top:, None]) / TAPERED).clip(0, 1) * (sample < fine)
            weight = half * slow * np.sqrt(curvature / (2 * np.pi)) * spacing_m * inside
            index = (level * fine + sample.clip(1, fine - 1)) * width + (at + some)
            summed[top:] += (weight.astype(np.float32)[:, None, :] @ runs[index])[:, 0]
        image[start : start + shared] = summed.T[: len(image) - start]
    return image
