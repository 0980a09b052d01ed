"""Gun and cable depth from the notches that the sea surface cuts in the spectrum, at f = v / (2 depth)."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats, Samples
from fieldqc.rules.layout import SubLine
from fieldqc.seismic.qc.stretches import LOWEST_BIN, CableSpectra, stretch_direct_ms
from fieldqc.seismic.qc.windows import parabola_top

RANGE_DB = 55.0  # under the spectrum's peak
FEWEST_BINS = 16  # the smooth curve and the two ghosts take eight numbers to fit
EDGE = 0.92  # of the band's top: a notch any higher shows one side only
SURFACE = 0.85  # the size of the sea surface's reflectivity
# Of a ghost's in dB, at the stated depth and off it. Noise fills a notch; but thin beds cut dips half as
# deep as a ghost, and alike in many shots.
LEAST_NOTCH = 0.4, 0.62
LONE_NOTCH = 0.8  # for one stretch off its depth between sound ones: two echoes may cross there
MOST_NOTCH = 1.3  # a perfect mirror's; a deeper dip is two ghosts at one depth
STEP = 1.025  # from one depth tried to the next
GUN_TRIED = 0.5, 2.0  # times its stated depth: it hangs from floats
CABLE_TRIED = 0.35, 4.0  # one that has lost its buoyancy sinks far
RIPPLE = 24  # a ripple so many times finer than the stated notches is the geology's
OFF = 0.1  # of its stated depth: gear further from it is off its depth
GUN_TRUST, CABLE_TRUST = 0.3, 0.15  # the weights of the stated depths: enough to settle a tie
MOST_MISFIT = 0.25  # of the spectrum's roughness
APART_STEPS = 8  # a fifth of the depth: a fit this far away is of another notch
PAIRED = 10.0  # times the misfit; see `_Ghosts`
CLEARLY = 2.0  # times the misfit, with the ghost at any such other depth
DEPTH_ERROR = 0.05  # what the notch's width and the speed of sound leave, as a share of the depth


class GhostDepth(NamedTuple):
    depth_m: float
    error_m: float  # the most that it may be out by

    def excess_m(self, stated_m: float) -> float:
        """How far it is from the stated depth, at least."""
        return round(max(abs(self.depth_m - stated_m) - self.error_m, 0), 2)


class _Ghosts:
    """Each ghost's spectrum in dB at every depth tried.

    `rough` takes from a spectrum its fine ripple, and the smooth curve that fits it.
    """

    def __init__(self, hz: Floats, source_m: float, streamer_m: float, water_m_s: float) -> None:
        blur = np.exp(-0.5 * ((hz[:, None] - hz) * RIPPLE * 2 * max(source_m, streamer_m) / water_m_s) ** 2)
        blur /= blur.sum(axis=0)
        smooth = np.linalg.qr(blur.T @ np.vander(np.linspace(-1, 1, len(hz)), 5))[0]
        self.rough: Floats = blur - blur @ smooth @ smooth.T
        self.shallowest_m = water_m_s / (2 * EDGE * float(hz[-1]))
        self.gun_m, self.cable_m = _tried_m(source_m, *GUN_TRIED), _tried_m(streamer_m, *CABLE_TRIED)
        phases = (4 * np.pi * tried_m[:, None] * hz / water_m_s for tried_m in (self.gun_m, self.cable_m))
        self.gun, self.cable = gun, cable = [
            10 * np.log10(1 + SURFACE**2 - 2 * SURFACE * np.cos(phase)) @ self.rough for phase in phases
        ]
        self.size = np.vecdot(gun, gun)[:, None] + np.vecdot(cable, cable) + 2 * gun @ cable.T + 1e-9
        gun_off, cable_off = self._off(self.gun_m, source_m)[:, None], self._off(self.cable_m, streamer_m)
        self.doubt = np.exp(GUN_TRUST * gun_off + CABLE_TRUST * cable_off)
        self.least_notch = np.interp(np.maximum(gun_off, cable_off), (0, 1), LEAST_NOTCH)
        # One notch that noise has widened fits as two ghosts side by side, as if the gun had moved there.
        beside = abs(np.log(self.gun_m[:, None] / self.cable_m)) < APART_STEPS * math.log(STEP)
        self.doubt[beside & (gun_off > 0.5)] *= PAIRED

    def _off(self, tried_m: Floats, stated_m: float) -> Floats:
        """0 at the stated depth, and soon 1: one piece of gear far off its depth is likelier than two."""
        squares = np.log(tried_m / stated_m) ** 2
        squares[np.maximum(tried_m, stated_m) < self.shallowest_m] = 0  # above the band, all depths are alike
        return np.asarray(squares / (squares + OFF**2) + squares)


def _tried_m(stated_m: float, least: float, most: float) -> Floats:
    """Whole powers of the step, so that the gun and the cable are tried at the very same depths."""
    first, last = (round(math.log(share * stated_m, STEP)) for share in (least, most))
    return STEP ** np.arange(first, last + 1.0)


@lru_cache(maxsize=64)
def _ghosts(top: int, step_hz: float, source_m: float, streamer_m: float, water_m_s: float) -> _Ghosts:
    return _Ghosts(np.arange(LOWEST_BIN, top + 1.0) * step_hz, source_m, streamer_m, water_m_s)


def notch_depths_m(
    spectrum: Samples,
    step_hz: float,
    source_m: float,
    streamer_m: float,
    water_m_s: float,
    least: float = 0.0,
) -> tuple[float | None, float | None]:
    """The gun's and the cable's depth, for waves that travel vertically; None where no notch shows.

    A ghost multiplies the power by 1 + r^2 - 2 r cos(4 pi f depth / v). Two ghosts and a smooth curve are
    fitted together to the spectrum in dB. A dip that the sea's reverberation or the geology has made repeats
    wrongly or has the wrong width, fits badly, and is not believed.

    The two ghosts are alike in form, so only the stated depths can say which notch is whose. Each misfit is
    multiplied by a doubt that grows with the distance from them, and faster for the gun than for the cable.
    """
    top = int(np.flatnonzero(spectrum > -RANGE_DB).max(initial=0))
    if top + 1 - LOWEST_BIN < FEWEST_BINS or min(source_m, streamer_m) <= 0:
        return None, None
    ghosts = _ghosts(top, step_hz, source_m, streamer_m, water_m_s)
    data = spectrum[LOWEST_BIN : top + 1] @ ghosts.rough
    product = (ghosts.gun @ data)[:, None] + ghosts.cable @ data
    notch = (product / ghosts.size).clip(0, MOST_NOTCH)
    misfit = data @ data - notch * (2 * product - notch * ghosts.size)
    cost = misfit * ghosts.doubt
    i, j = divmod(int(cost.argmin()), cost.shape[1])
    if notch[i, j] < max(least, ghosts.least_notch[i, j]) or cost[i, j] > MOST_MISFIT * (data @ data):
        return None, None

    def depth(tried_m: Floats, misfits: Floats, costs: Floats, best: int) -> float | None:
        elsewhere = costs[abs(np.arange(len(costs)) - best) >= APART_STEPS].min()
        if not 0 < best < len(costs) - 1 or elsewhere < CLEARLY * costs[best]:
            return None
        found_m = float(tried_m[best] * STEP ** parabola_top(*misfits[best - 1 : best + 2]))
        return found_m if tried_m[best] > ghosts.shallowest_m else None

    return depth(ghosts.gun_m, misfit[:, j], cost[:, j], i), depth(ghosts.cable_m, misfit[i], cost[i], j)


def ghost_depths(
    shots: Sequence[CableSpectra], subline: SubLine
) -> tuple[GhostDepth | None, list[GhostDepth | None]]:
    """The gun's depth by the cable's head, and the cable's at each stretch, from the shots' mean spectra.

    An echo at angle a to the vertical has the notches of depth * cos(a). One that comes at time t has
    sin(a) at most (direct time) / t: just that through water alone, and less through rock. So the depth lies
    between what the notch gives and that over the cosine; the middle is taken.
    """
    stated = subline.source.depth_m, subline.streamer.depth_m, subline.water_velocity_m_s
    spectra = np.array([shot.power_db for shot in shots])
    times_ms = np.array([shot.times_ms for shot in shots])
    clear = times_ms > 0
    direct_ms = stretch_direct_ms(subline, subline.channels)

    def depths(n: int, least: float = 0.0) -> list[GhostDepth | None]:
        if 2 * clear[:, n].sum() <= len(shots):
            return [None, None]
        found_m = notch_depths_m(spectra[clear[:, n], n].mean(axis=0), shots[0].step_hz, *stated, least)
        sine = float(direct_ms[n] / times_ms[clear[:, n], n].mean())
        return [_unslanted(vertical_m, sine) for vertical_m in found_m]

    guns, cables = map(list, zip(*map(depths, range(spectra.shape[1])), strict=True))
    measured = [(n, cable) for n, cable in enumerate(cables) if cable]
    for place, (n, cable) in enumerate(measured):
        beside = [other for m, other in measured[max(place - 1, 0) : place + 2] if m != n]
        if beside and cable.excess_m(stated[1]) and not any(other.excess_m(stated[1]) for other in beside):
            cables[n] = depths(n, LONE_NOTCH)[1]
    return guns[0], cables


def _unslanted(vertical_m: float | None, sine: float) -> GhostDepth | None:
    if vertical_m is None or sine >= 1:
        return None
    half_m = vertical_m * (1 / math.sqrt(1 - sine**2) - 1) / 2
    return GhostDepth(vertical_m + half_m, half_m + DEPTH_ERROR * vertical_m)
