"""Dip moveout on a common-offset section, in frequency and wavenumber after a logarithmic stretch."""

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.seismic.processing.spectra import stretch
from fieldqc.seismic.processing.windows import phasor

# The logarithm of time has no start, so the first part of the record is left as it is.
UNTOUCHED = 1 / 40


def dip_moveout(section: Samples, spacing_m: float, offset_m: float) -> Samples:
    """Move a moveout-corrected section to zero offset, so that every dip stacks at the flat velocity.

    A sample at t spreads along the ellipse t sqrt(1 - (x / h)^2), h being half the offset. In log time
    that shape is the same at every t, so it is one phase shift: with s = sqrt(1 + (2 k h / w)^2),
    w / 2 (s - 1 - ln((s + 1) / 2)).
    """
    from scipy import fft

    rows, count = section.shape
    first, step = max(int(count * UNTOUCHED), 1), 1 / count
    logs = np.arange(0, np.log((count - 1) / first) + step, step)
    overhang = min(int(abs(offset_m) / 2 / spacing_m) + 1, rows)
    shape = fft.next_fast_len(rows + overhang), fft.next_fast_len(len(logs) + count // 2, real=True)
    spectrum = fft.rfft2(stretch(section, first * np.exp(logs)), shape)
    frequency = np.maximum(fft.rfftfreq(shape[1], step), 1e-6).astype(np.float32)
    wavenumber = (fft.fftfreq(shape[0], spacing_m) * offset_m).astype(np.float32)
    root = np.hypot(1, wavenumber[:, None] / frequency)
    spectrum *= phasor(-frequency / 2 * (root - 1 - np.log((root + 1) / 2)))
    moved = section.copy()
    back = np.log(np.arange(first, count) / first) / step
    moved[:, first:] = stretch(fft.irfft2(spectrum, shape)[:rows, : len(logs)], back)
    return moved
