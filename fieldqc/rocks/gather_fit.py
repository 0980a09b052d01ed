"""The layers that best give a recorded CDP gather: damped least squares on its waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.rocks.elastic import Elastic
from fieldqc.rocks.reflection import RICKER_PERIODS, Echo, echoes, ray_gather, ricker_spectrum

# A free value is expected within about this share of its start, and is pulled back accordingly.
PRIOR = 0.2
# The gather has not fixed a value whose deviation it has not at least halved.
FIXED_BELOW = PRIOR / 2
# No wavelet is known so well that the misfit could be trusted below this share of the data.
LEAST_NOISE = 0.003


class LayerFit(NamedTuple):
    layers: list[Elastic]
    covariance: Floats  # of the logarithms of the free values
    scale: float  # the gather's amplitude for a reflection coefficient of 1
    modelled: Floats
    explained: float  # the share of the gather's energy, around the echoes
    converged: bool


@dataclass(frozen=True)
class Recorded:
    """A gather with its moveout, corrected for spreading, whose wavelet is a zero-phase Ricker."""

    samples: Floats
    offsets_m: Floats
    interval_s: float
    peak_hz: float

    def synthetic(self, arrivals: Sequence[Echo]) -> Floats:
        return np.where(
            self.live, ray_gather(arrivals, self.peak_hz, self.interval_s, self.samples.shape[1]), 0
        )

    @cached_property
    def live(self) -> np.ndarray:
        """A mute or a dead trace says nothing of the rocks."""
        return np.maximum.accumulate(self.samples != 0, axis=1)

    def around(self, arrivals: Sequence[Echo]) -> np.ndarray:
        times_s = np.arange(self.samples.shape[1]) * self.interval_s
        near = [abs(times_s - echo.time_s[:, None]) < RICKER_PERIODS / self.peak_hz for echo in arrivals]
        return np.asarray(np.any(near, axis=0) & self.live)

    def noise(self, misfit: Floats, where: np.ndarray) -> float:
        """The rms of white noise that is as strong as the misfit within the wavelet's band."""
        count = misfit.shape[1]
        band = ricker_spectrum(np.asarray(np.fft.rfftfreq(count, self.interval_s), float), self.peak_hz)
        in_band = np.fft.irfft(np.fft.rfft(misfit) * band / np.sqrt(np.mean(band**2)), count)
        return float(
            np.sqrt(max(np.mean(in_band[where] ** 2), np.mean((LEAST_NOISE * self.samples[where]) ** 2)))
        )


def held_interfaces(count: int, free: Sequence[tuple[int, int]]) -> list[int]:
    """Those with nothing free on either side."""
    loose = {layer for layer, _ in free}
    return [n for n in range(count - 1) if not {n, n + 1} & loose]


def _timed(table: Floats, layer: int, bases_m: Floats, gather: Recorded) -> float:
    """The layer's Vp at which the echo of its base has most energy, of those that the damping allows.

    Least squares would lock on to the wrong lobe from a start that is half a period out.
    """
    vp_m_s, thickness_m = table[layer, 0], np.diff(bases_m, prepend=0)[layer]
    step = min(vp_m_s / (2 * thickness_m) / gather.peak_hz / 8, PRIOR / 4)  # an eighth of a period
    changes, trial, scores = np.arange(-PRIOR, PRIOR, step), table[: layer + 2].copy(), []
    for change in changes:
        trial[layer, 0] = vp_m_s * np.exp(change)
        *above, base = echoes([Elastic(*row) for row in trial], bases_m[: layer + 1], gather.offsets_m)
        rest = gather.samples * ~gather.around(above) if above else gather.samples
        pulses = gather.synthetic([base._replace(reflection=np.ones(len(base.time_s)))])
        scores.append(((rest * pulses).sum(axis=1) ** 2).sum() * np.exp(-((change / PRIOR) ** 2) / 2))
    return float(vp_m_s * np.exp(changes[np.argmax(scores)]))


def fit_gather(
    start: Sequence[Elastic], bases_m: Floats, free: Sequence[tuple[int, int]], gather: Recorded
) -> LayerFit:
    """Minimises |scale x synthetic - data|^2 / noise^2 + |ln(value / start)|^2 / PRIOR^2. Tarantola (1987).

    `free` lists a layer and a field of `Elastic`. The scale is fitted too: it is the interfaces with both
    sides held that fix it. Raises `ValueError` if the gather shows none of them.
    """
    from scipy.optimize import least_squares

    first, at = np.array(start, float), tuple(np.array(free, int).reshape(-1, 2).T)

    def layers_of(logs: Floats) -> list[Elastic]:
        table = first.copy()
        table[at] *= np.exp(logs[1:])
        return [Elastic(*row) for row in table.tolist()]

    def arrivals(logs: Floats) -> list[Echo]:
        return echoes(layers_of(logs), bases_m, gather.offsets_m)

    def solve(logs: Floats) -> tuple[float, LayerFit]:
        known = [arrivals(logs)[n] for n in held_interfaces(len(start), free)]
        held = gather.synthetic(known) * gather.around(known) if known else np.zeros(1)
        if np.abs(held).max() < 1e-3 or not (scale := float((held * gather.samples).sum() / (held**2).sum())):
            raise ValueError("no interface with both its sides held has an echo in the gather")

        def misfit(logs: Floats) -> Floats:
            return gather.samples - scale * (1 + float(logs[0])) * gather.synthetic(arrivals(logs))

        def weighed(logs: Floats, near: np.ndarray, noise: float) -> Floats:
            return np.concatenate([misfit(logs)[near] / noise, logs[1:] / PRIOR])

        for _ in range(3):  # the noise is known only from the misfit, so each pass damps the next one better
            near = gather.around(arrivals(logs))
            found = least_squares(weighed, logs, args=(near, gather.noise(misfit(logs), near)), max_nfev=40)
            logs = found.x
        left, covariance = misfit(logs), np.linalg.pinv(found.jac.T @ found.jac)[1:, 1:]
        explained = float(1 - (left[near] ** 2).sum() / (gather.samples[near] ** 2).sum())
        fit = layers_of(logs), covariance, scale * (1 + float(logs[0])), gather.samples - left, explained
        return float((left**2).sum()), LayerFit(*fit, found.status > 0)

    timed = first.copy()
    for layer, field in sorted(free):
        if field == 0 and layer < len(bases_m):
            timed[layer, 0] = _timed(timed, layer, bases_m, gather)
    # The scan can mistake another echo for a layer's base, so the start as it was given is tried too.
    starts = np.unique([np.insert(np.log(table[at] / first[at]), 0, 0) for table in (first, timed)], axis=0)
    return min(map(solve, starts), key=lambda pair: pair[0])[1]
