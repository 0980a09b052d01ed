"""The verdict on the seabed at each place: its velocity, or why there is none."""

import math
from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.seismic.refraction.layers import (
    critical_distance_m,
    hiding_thickness_m,
    slowest_seen_m_s,
    thickness_m,
)
from fieldqc.seismic.refraction.plusminus import plus_minus
from fieldqc.seismic.refraction.reciprocity import LEAST_PICKS, HeadWaves, Reciprocal, reciprocal_curves

ROCK_M_S = 3000.0  # water that hides a seabed this fast is too deep for the spread
SEDIMENT_M_S = 2300.0
SEDIMENT_COVER = 0.25  # of the cover allowed over rock
FASTEST_M_S = 8000.0
WORST_SIGMA = 0.1  # of the velocity


@dataclass(frozen=True)
class Method:
    water_m_s: float
    tow_depth_m: float  # the mean of the gun's and the cable's
    window_m: float = 100.0
    least_velocity_m_s: float = 1800.0
    most_cover_m: float = 60.0


@dataclass(frozen=True)
class Rock:
    velocity_m_s: float
    sigma_m_s: float
    dip_deg: float
    delay_ms: float
    depth_m: float
    cover_m: float | None  # over the sounder's depth
    critical_m: float  # beyond this offset, refractions come ahead of the shallow reflections
    deeper_m_s: float | None  # of a second refractor
    thickness_m: float  # down to that; where none shows, the least that would hide one


@dataclass(frozen=True)
class NoRock:
    cause: str  # deep_water, soft_seabed, no_head_wave or poor_picks
    reason: str


def read_seabed(
    waves: HeadWaves, at_m: Floats, sounded_m: Floats, method: Method
) -> list[Rock | NoRock | None]:
    """One answer for each place, given the sounder's depth there (NaN where it has none).

    None where head waves have crossed the place one way only, as at the ends of a line.
    """
    curves = reciprocal_curves(waves)
    usable_m = float(waves.usual_offset_m[-LEAST_PICKS - 1 :][0])
    if curves is None:
        return [_why_none(depth_m, usable_m, method) for depth_m in sounded_m]
    found = plus_minus(curves, at_m, method.water_m_s, method.tow_depth_m, method.window_m)
    picked = np.abs(curves.ahead.at_m - at_m[:, None]).min(axis=1) <= method.window_m
    answers: list[Rock | NoRock | None] = []
    for i, velocity in enumerate(found.velocity_m_s.tolist()):
        sigma, depth, cover = found.sigma_m_s[i], found.depth_m[i], found.depth_m[i] - sounded_m[i]
        if math.isnan(velocity) and not picked[i]:
            answers.append(_why_none(sounded_m[i], usable_m, method))
        elif math.isnan(velocity):
            answers.append(None)
        elif velocity < method.least_velocity_m_s:
            slow = f"first arrivals are slower than {method.least_velocity_m_s:.0f} m/s"
            answers.append(NoRock("soft_seabed", f"no head wave: the seabed is soft ({slow})"))
        elif cover > (most_m := _most_cover_m(velocity, method)):
            buried = f"the first refractor is over {most_m:.0f} m below it"
            answers.append(NoRock("soft_seabed", f"no head wave from the seabed: it is soft ({buried})"))
        elif velocity > FASTEST_M_S or not sigma <= WORST_SIGMA * velocity or depth < 0:
            answers.append(NoRock("poor_picks", "the head waves are too scattered to read"))
        else:
            delay = float(found.delay_ms[i])
            answers.append(
                Rock(
                    velocity,
                    float(sigma),
                    float(found.dip_deg[i]),
                    delay,
                    float(depth),
                    None if math.isnan(cover) else max(float(cover), 0.0),
                    critical_distance_m(max(depth - method.tow_depth_m, 0), method.water_m_s, velocity),
                    *_below(curves, velocity, delay, method.water_m_s),
                )
            )
    return answers


def _most_cover_m(velocity_m_s: float, method: Method) -> float:
    """Far out, a reflection from soft beds overtakes the direct wave and passes for a slow, buried refractor.

    So one no faster than sediment must lie close under the seabed.
    """
    return SEDIMENT_COVER * method.most_cover_m if velocity_m_s < SEDIMENT_M_S else method.most_cover_m


def _below(
    curves: Reciprocal, velocity: float, delay_ms: float, water_m_s: float
) -> tuple[float | None, float]:
    if (
        curves.deeper
        and (slowness := 1000 / velocity - curves.deeper.slowness_gain_ms_m) > 1000 / FASTEST_M_S
    ):
        deeper = 1000 / slowness
        return deeper, thickness_m(curves.deeper.crossover_m, 2 * delay_ms, water_m_s, velocity, deeper)
    return None, hiding_thickness_m(curves.far_offset_m, 2 * delay_ms, water_m_s, velocity)


def _why_none(sounded_m: float, offset_m: float, method: Method) -> NoRock:
    if math.isnan(sounded_m):
        return NoRock("no_head_wave", "no head wave: deep water or a soft seabed (no sounding to tell which)")
    slowest = slowest_seen_m_s(max(sounded_m - method.tow_depth_m, 0), method.water_m_s, offset_m)
    if slowest > ROCK_M_S:
        return NoRock("deep_water", "no head wave: the water is too deep for the spread")
    bound = math.ceil(max(slowest, method.least_velocity_m_s) / 100) * 100
    return NoRock("soft_seabed", f"no head wave: the seabed is soft (under {bound} m/s), or noise hides it")
