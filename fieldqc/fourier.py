"""Spectra of traces and back, and the time shift that needs no more than those; along the last axis."""

import numpy as np

from fieldqc.arrays import Floats, Samples, Spectra


def spectra_of(traces: Samples | Floats, padded: int | None = None) -> Spectra:
    """numpy's transform, since importing scipy's costs as much as twenty shots.

    Unless it is given a scaling, numpy works in double precision and takes seven times as long.
    """
    return np.asarray(np.fft.rfft(traces, padded, norm="ortho"), np.complex64)


def traces_of(spectra: Spectra, padded: int, count: int) -> Samples:
    return np.ascontiguousarray(np.fft.irfft(spectra, padded, norm="ortho")[..., :count], np.float32)


def fast_length(least: int) -> int:
    """An even length with no prime factor above 5."""
    unit = 1 << max(least.bit_length() - 5, 1)
    return next(unit * n for n in (8, 9, 10, 12, 15, 16, 18, 20, 24, 25, 27, 30, 32) if unit * n >= least)


def phasor(cycles: Floats) -> Spectra:
    """exp(2 pi i cycles) in single precision, which is several times as fast as numpy's complex exp."""
    angle = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    turned = np.empty(angle.shape, np.complex64)
    turned.real, turned.imag = np.cos(angle), np.sin(angle)
    return turned


def shift(traces: Samples | Floats, interval_ms: float, later_ms: float | Floats) -> Samples:
    """Move traces later by any fraction of a sample: one shift for all, or one a trace."""
    count = traces.shape[-1]
    later = np.asarray(later_ms, float)[..., None] / interval_ms
    padded = fast_length(count + int(np.abs(later).max(initial=0)) + 16)
    return traces_of(spectra_of(traces, padded) * phasor(np.fft.rfftfreq(padded) * -later), padded, count)
