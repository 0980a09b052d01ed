"""Which satellite passes to trust, and a smoothed track that has no seam from one hour to the next."""

from dataclasses import dataclass, fields, replace

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.navigation.fixes import Fixes
from fieldqc.navigation.geodesy import wrapped_deg
from fieldqc.navigation.reckoning import LEG_S, Legs
from fieldqc.navigation.smoother import Smoothed, smooth

HALF_WINDOW_S = 3 * 3600.0
LATEST_S = 1800.0  # a fix is sent within this time of the moment that it describes
USUAL_SIGMA_M = 56.0  # on each axis: the system's rating of 100 m, 80% of the time
_MOST_ITERATIONS, _LEAST_COUNTS = 8, 10


@dataclass(frozen=True)
class Pass:
    late_s: float
    valid: bool = True
    elevation_deg: float | None = None
    iterations: int | None = None
    doppler_counts: int | None = None

    def flaw(self, lowest_deg: float, highest_deg: float) -> str | None:
        """Why its fix must not be used."""
        if not self.valid:
            return "the receiver marked it void"
        if not -LEG_S <= self.late_s <= LATEST_S:
            return f"its time is {abs(self.late_s) / 60:.0f} min from its stamp; check the logger's clock"
        if self.elevation_deg is not None and self.elevation_deg < lowest_deg:
            return f"the pass was low, at {self.elevation_deg:g} degrees (limit {lowest_deg:g})"
        if self.elevation_deg is not None and self.elevation_deg > highest_deg:
            return f"the pass was high, at {self.elevation_deg:g} degrees (limit {highest_deg:g})"
        if self.iterations and self.iterations > _MOST_ITERATIONS:
            return f"it took {self.iterations} iterations (limit {_MOST_ITERATIONS})"
        if self.doppler_counts and self.doppler_counts < _LEAST_COUNTS:
            return f"it has only {self.doppler_counts} Doppler counts (limit {_LEAST_COUNTS})"
        return None


def smooth_between(
    legs: Legs, fixes: Fixes, doubtful: Bools, start_s: float, end_s: float
) -> Smoothed | None:
    """The track from `start_s` to `end_s`, as a blend of those from a window centred on each.

    The next stretch begins with the same window that this one ends with, so the two meet.
    The judgements are of all the fixes given; None where no fix lies among the legs.
    """
    found = [_window(legs, fixes, doubtful, centre_s, start_s, end_s) for centre_s in (start_s, end_s)]
    early, late = found[0] or found[1], found[1] or found[0]
    if early is None or late is None:
        return None
    share = (early.time_s - start_s) / (end_s - start_s)
    later = fixes.time_s >= (start_s + end_s) / 2

    def blend(first: Floats, second: Floats) -> Floats:
        return first + share * (second - first)

    return Smoothed(
        early.time_s,
        blend(early.latitude, late.latitude),
        wrapped_deg(early.longitude + share * wrapped_deg(late.longitude - early.longitude)),
        blend(early.sigma_m, late.sigma_m),
        blend(early.speed_sigma_m_s, late.speed_sigma_m_s),
        blend(early.gyro_bias_deg, late.gyro_bias_deg),
        blend(early.doppler_scale, late.doppler_scale),
        np.where(later, late.used, early.used),
        np.where(later, late.miss_m, early.miss_m),
        np.where(later, late.jump_m, early.jump_m),
    )


def _window(
    legs: Legs, fixes: Fixes, doubtful: Bools, centre_s: float, start_s: float, end_s: float
) -> Smoothed | None:
    near = abs(legs.start_s + LEG_S / 2 - centre_s) < HALF_WINDOW_S
    legs = Legs(*(getattr(legs, field.name)[near] for field in fields(legs)))
    # A fix just before the gyro starts, or in the minute that is not yet a whole leg, cannot be tied in.
    inside = (fixes.time_s >= legs.start_s.min(initial=np.inf)) & (
        fixes.time_s <= legs.start_s.max(initial=-np.inf) + LEG_S
    )
    if not inside.any():
        return None
    whole = smooth(legs, fixes[inside], doubtful[inside])
    used, (miss_m, jump_m) = np.zeros(len(fixes), np.bool_), np.full((2, len(fixes)), np.nan)
    used[inside], miss_m[inside], jump_m[inside] = whole.used, whole.miss_m, whole.jump_m
    wanted = (whole.time_s >= start_s) & (whole.time_s < end_s)
    along = {field.name: getattr(whole, field.name)[wanted] for field in fields(whole)[:7]}
    return replace(whole, **along, used=used, miss_m=miss_m, jump_m=jump_m)
