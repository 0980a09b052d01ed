"""Residual statics: small delays that belong to one shot or to one channel."""

import numpy as np

from fieldqc.arrays import Floats, Ints, Samples
from fieldqc.fourier import phasor

PASSES = 4
STEPS_A_SAMPLE = 8


def residual_delays_ms(
    traces: Samples, interval_ms: float, cdps: Ints, terms: list[Ints], most_ms: float
) -> Floats:
    """How late each moveout-corrected trace is, as a sum of one delay for each of its `terms`.

    A term (shot numbers, channel numbers) labels each trace. Each label takes the delay at which its
    traces, together, best match the stacks of the others in their CDPs, so one noisy trace moves nothing.
    """
    from scipy import fft, sparse

    def summing(labels: Ints) -> tuple[Ints, sparse.csr_array]:
        group = np.unique(labels, return_inverse=True)[1]
        return group, sparse.csr_array((np.ones(len(group), np.float32), (group, np.arange(len(group)))))

    padded = fft.next_fast_len(traces.shape[1] + int(2 * most_ms / interval_ms), real=True)
    khz = fft.rfftfreq(padded, interval_ms)
    size = np.linalg.norm(traces, axis=1, keepdims=True)
    spectra = fft.rfft(np.divide(traces, size, out=np.zeros_like(traces), where=size > 0), padded)
    steps = int(most_ms / interval_ms * STEPS_A_SAMPLE)
    # Nearest to zero first, so that a label with nothing to match stays where it is.
    lags_ms = np.array(sorted(range(-steps, steps + 1), key=abs)) * interval_ms / STEPS_A_SAMPLE
    to_lags = phasor(np.outer(khz, lags_ms))
    cdp, stack = summing(cdps)
    groups = [summing(labels) for labels in terms]
    delays_ms = np.zeros((len(terms), len(traces)))
    for _ in range(PASSES):
        for own_ms, (group, pool) in zip(delays_ms, groups, strict=True):
            moved = spectra * phasor(np.outer(delays_ms.sum(axis=0), khz))
            match = pool @ (moved * ((stack @ moved)[cdp] - moved).conj())
            own_ms += lags_ms[(match @ to_lags).real.argmax(axis=1)][group]
            # Statics cannot tell where the whole section lies, so they must not move it.
            own_ms[:] = (own_ms - own_ms.mean()).clip(-most_ms, most_ms)
    return np.asarray(delays_ms.sum(axis=0))
