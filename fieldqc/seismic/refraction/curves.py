"""One shot's time-distance curve, cut into straight branches.

A branch's velocity is apparent: dip, and changes along the line, bend it as a deeper layer would.
"""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.seismic.refraction.layers import hiding_thickness_m, thickness_m
from fieldqc.seismic.refraction.neighbours import median

LEAST_PICKS = 3
WATER_SHARE = 0.05  # how far the direct wave's slowness may be from the survey's
HEAD_CONTRAST = 1.03  # a head wave's least apparent velocity, over the water's
HEAD_GAIN = 2.0  # a head wave must cut the squared misfit this many times
SECOND_CONTRAST = 1.15
SECOND_GAIN = 4.0  # a second branch must cut the squared misfit this many times
NO_WAVE, DIRECT, HEAD = 0, 1, 2


@dataclass(frozen=True)
class Branch:
    first_m: float
    last_m: float
    picks: int
    velocity_m_s: float
    intercept_ms: float
    rms_ms: float
    crossover_m: float | None = None  # where it overtakes the branch before it

    def time_ms(self, offset_m: Floats) -> Floats:
        return self.intercept_ms + 1000 * offset_m / self.velocity_m_s


@dataclass(frozen=True)
class Curve:
    wave: Ints  # of each trace: NO_WAVE, DIRECT or HEAD
    clear: Bools  # picks far enough from the crossover for the other wave not to distort them
    direct: Branch | None
    heads: tuple[Branch, ...]  # nearest first
    lag_ms: float | None  # of the nearest direct picks, behind offset / water velocity

    def thickness_m(self, water_m_s: float) -> float | None:
        """Of the first refractor, if flat: down to the second, or else the least that would hide one."""
        if not self.heads or self.heads[0].velocity_m_s <= water_m_s:
            return None
        upper, lower = self.heads[0], self.heads[-1]
        if lower is upper or lower.crossover_m is None:
            return hiding_thickness_m(upper.last_m, upper.intercept_ms, water_m_s, upper.velocity_m_s)
        return thickness_m(
            lower.crossover_m, upper.intercept_ms, water_m_s, upper.velocity_m_s, lower.velocity_m_s
        )


def fit_curve(offset_m: Floats, time_ms: Floats, water_m_s: float, period_ms: float) -> Curve:
    """Tell the direct wave from head waves, and fit each. Offsets ascend; NaN is no pick."""
    rows = np.flatnonzero(np.isfinite(time_ms))
    x, t = offset_m[rows], time_ms[rows]
    slowness = 1000 / water_m_s
    lead = _lead_ms(x, t, slowness, period_ms)
    head = lead > 0.1 * period_ms
    if not _overtakes(x[head], t[head], lead[head], slowness, period_ms):
        head[:] = False
    wave, clear = np.zeros(len(time_ms), np.int64), np.zeros(len(time_ms), np.bool_)
    wave[rows] = np.where(head, HEAD, DIRECT)
    heads = _head_branches(x[head], t[head])
    apart = ~head
    if heads:
        apart = np.where(head, lead > 0.4 * period_ms, heads[0].time_ms(x) - t > 0.3 * period_ms)
    clear[rows] = apart
    pure = apart & ~head
    lag = median((t - slowness * x)[pure][:3]) if pure.any() else None
    direct = _branch(x[pure], t[pure]) if pure.sum() >= LEAST_PICKS else None
    if heads:
        first = _branch(x[head][: heads[0].picks], t[head][: heads[0].picks], (lag or 0.0, slowness))
        heads = (first, *heads[1:])
    return Curve(wave, clear, direct, heads, lag)


def _lead_ms(x: Floats, t: Floats, slowness: float, period_ms: float) -> Floats:
    """How far each pick comes before this shot's own direct wave; 0 for those that are on it."""
    if len(x) < LEAST_PICKS:
        return np.zeros(len(x))
    watery = (slowness * (1 - WATER_SHARE), slowness * (1 + WATER_SHARE))
    near = _misfits(x, t, watery)
    far = _misfits(x[::-1], t[::-1], (0.0, slowness / HEAD_CONTRAST))[::-1]
    misfit = near + far
    misfit[-LEAST_PICKS:-1] = np.inf
    split = int(misfit.argmin())
    if not HEAD_GAIN * misfit[split] + 0.01 < misfit[-1]:
        return np.zeros(len(x))
    # One pick fits a line of any slope, so a gun's lag is believed only from several.
    lag = median((t - slowness * x)[:split][-5:]) if split >= 2 else 0.0
    lead: Floats = lag + slowness * x - t
    if split >= 2 or abs(lead[0]) < period_ms / 4:
        lead[: max(split - 1, 1)] = 0
    return lead


def _overtakes(x: Floats, t: Floats, lead_ms: Floats, slowness: float, period_ms: float) -> bool:
    """Whether early picks draw away from the direct wave as a head wave does, and are not its scatter."""
    if len(x) <= LEAST_PICKS or median(lead_ms[-LEAST_PICKS:]) < 0.5 * period_ms:
        return False
    return bool(median(np.diff(t) / np.diff(x)) < slowness / HEAD_CONTRAST)


def _misfits(x: Floats, t: Floats, slopes: tuple[float, float]) -> Floats:
    """Squared misfit of the first 0, 1, ... n picks to their best line with a slope in the range."""
    x, t = x - x[0], t - t[0]
    n = np.arange(1, len(x) + 1)
    sx, st, sxx, sxt, stt = np.cumsum([x, t, x * x, x * t, t * t], axis=1)
    xx, xt, tt = sxx - sx * sx / n, sxt - sx * st / n, stt - st * st / n
    slope = (xt / np.maximum(xx, 1e-9)).clip(*slopes)
    return np.concatenate([[0.0], tt - 2 * slope * xt + slope**2 * xx])


def _head_branches(x: Floats, t: Floats) -> tuple[Branch, ...]:
    if len(x) < LEAST_PICKS:
        return ()
    side = max(LEAST_PICKS + 1, len(x) // 8)
    if len(x) >= 2 * side:
        free = (0.0, np.inf)
        misfit = _misfits(x, t, free) + _misfits(x[::-1], t[::-1], free)[::-1]
        split = side + int(misfit[side : len(x) - side + 1].argmin())
        upper = _branch(x[:split], t[:split])
        lower = _branch(x[split:], t[split:], (upper.intercept_ms, 1000 / upper.velocity_m_s))
        if lower.velocity_m_s > SECOND_CONTRAST * upper.velocity_m_s > 0 and (
            SECOND_GAIN * misfit[split] < misfit[0]
        ):
            return upper, lower
    return (_branch(x, t),)


def _branch(x: Floats, t: Floats, before: tuple[float, float] | None = None) -> Branch:
    """The least-squares line, and where it meets the line `before` (an intercept and a slope)."""
    across = x - x.mean()
    slope = float(across @ t / (across @ across)) or 1e-9
    intercept = float(t.mean() - slope * x.mean())
    rms = float(np.sqrt(np.mean((t - intercept - slope * x) ** 2)))
    crossover = (intercept - before[0]) / (before[1] - slope) if before and slope < before[1] else None
    return Branch(float(x[0]), float(x[-1]), len(x), 1000 / slope, intercept, rms, crossover)
