"""Dip moveout on a common-offset section, in frequency and wavenumber after a logarithmic stretch."""

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.fourier import phasor
from fieldqc.seismic.processing.spectra import stretch

# The logarithm of time has no start, so the first part of the record is left as it is.
UNTOUCHED = 1 / 40
# In log time. What is moved up by more than this, to 0.6 of its time, would wrap round to the record's end.
PADDING = 0.5


def dip_moveout(
    section: Samples, interval_ms: float, spacing_m: float, offset_m: float, high_hz: float, keep: slice
) -> Samples:
    """The traces `keep` of a flattened section, moved to zero offset: every dip stacks at the flat velocity.

    A sample at t spreads along the ellipse t sqrt(1 - (x / h)^2), h being half the offset. In log time
    that shape is the same at every t, so it is one phase shift: with s = sqrt(1 + (2 k h / w)^2),
    w / 2 (s - 1 - ln((s + 1) / 2)). Log time starts at the mute, and holds `high_hz` at the record's end.
    Only the change makes the way back, so a flat event suffers nothing from the stretch.
    """
    from scipy import fft

    rows, count = section.shape
    moved = section[keep].copy()
    first = max(int(count * UNTOUCHED), int(section.any(axis=0).argmax()), 1)
    if first >= count - 1:
        return moved
    step = max(500 / (high_hz * interval_ms), 1) / count
    logs = np.arange(0, np.log((count - 1) / first) + step, step)
    overhang = min(int(abs(offset_m) / 2 / spacing_m) + 1, rows)
    wide, long = fft.next_fast_len(rows + overhang), fft.next_fast_len(int(len(logs) + PADDING / step), True)
    spectrum = fft.fft(fft.rfft(stretch(section, first * np.exp(logs)), long), wide, axis=0)
    frequency = np.maximum(fft.rfftfreq(long, step), 1e-6).astype(np.float32)
    wavenumber = (fft.rfftfreq(wide, spacing_m) * offset_m).astype(np.float32)
    root = np.sqrt(1 + (wavenumber[:, None] / frequency) ** 2)
    change = phasor(-frequency / 2 * (root - 1 - np.log((root + 1) / 2))) - 1
    spectrum[: len(change)] *= change
    spectrum[len(change) :] *= change[wide - len(change) : 0 : -1]
    changed = fft.irfft(fft.ifft(spectrum, axis=0, overwrite_x=True)[:rows][keep], long)
    moved[:, first:] += stretch(changed[:, : len(logs)], np.log(np.arange(first, count) / first) / step)
    return moved
