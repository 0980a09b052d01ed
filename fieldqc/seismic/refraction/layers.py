"""Closed forms for head waves under flat layers. Depths are below the gun and cable."""

import math

HIDDEN_CONTRAST = 1.3  # of the unseen refractor whose least depth is given


def critical_distance_m(depth_m: float, water_m_s: float, rock_m_s: float) -> float:
    """The least offset that a head wave reaches: 2 h V1 / sqrt(V2^2 - V1^2)."""
    return 2 * depth_m * water_m_s / math.sqrt(rock_m_s**2 - water_m_s**2)


def slowest_seen_m_s(depth_m: float, water_m_s: float, offset_m: float) -> float:
    """The slowest seabed whose head wave overtakes the direct wave by `offset_m`; inf if none can."""
    if offset_m <= 2 * depth_m:
        return math.inf
    return water_m_s * (offset_m**2 + 4 * depth_m**2) / (offset_m**2 - 4 * depth_m**2)


def thickness_m(
    crossover_m: float, intercept_ms: float, water_m_s: float, upper_m_s: float, lower_m_s: float
) -> float:
    """Of the upper refractor, whose intercept is given, if the lower one overtakes it at `crossover_m`."""

    def cosine(above_m_s: float, below_m_s: float) -> float:
        return math.sqrt(1 - (above_m_s / below_m_s) ** 2)

    gained_s = crossover_m * (1 / upper_m_s - 1 / lower_m_s)
    in_water_s = intercept_ms / 1000 * (cosine(water_m_s, lower_m_s) / cosine(water_m_s, upper_m_s) - 1)
    return max(gained_s - in_water_s, 0.0) * upper_m_s / (2 * cosine(upper_m_s, lower_m_s))


def hiding_thickness_m(far_m: float, intercept_ms: float, water_m_s: float, rock_m_s: float) -> float:
    """The least thickness of a refractor that keeps a faster one from showing by `far_m`."""
    return thickness_m(far_m, intercept_ms, water_m_s, rock_m_s, HIDDEN_CONTRAST * rock_m_s)
