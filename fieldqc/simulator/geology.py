"""The seabed and the beds under it, at any place on the grid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.simulator.chance import generator
from fieldqc.simulator.scenario import Earth

LEAST_DEPTH_M = 25.0
FAULT_HADE = 0.12  # metres that the fault plane moves sideways for each metre down


class Horizons(NamedTuple):
    """Arrays of (beds, places). NaN where the seabed has cut a bed away."""

    time_ms: Floats  # two-way, from sea level
    velocity_m_s: Floats  # rms, from sea level


@dataclass(frozen=True)
class Geology:
    earth: Earth
    origin_m: tuple[float, float]
    seed: int

    def _towards(self, bearing_deg: float, easting_m: Floats, northing_m: Floats) -> Floats:
        bearing = np.radians(bearing_deg)
        east, north = easting_m - self.origin_m[0], northing_m - self.origin_m[1]
        return np.asarray(east * np.sin(bearing) + north * np.cos(bearing))

    def _right_of_fault_m(self, easting_m: Floats, northing_m: Floats) -> Floats:
        zone = self.earth.fault_zone
        assert zone is not None
        east, north = zone.through_m
        return self._towards(zone.strike_deg + 90, easting_m - east, northing_m - north)

    def depth_m(self, easting_m: Floats, northing_m: Floats) -> Floats:
        earth = self.earth
        slope = np.tan(np.radians(earth.dip_deg)) * self._towards(
            earth.dip_towards_deg, easting_m, northing_m
        )
        relief = 0.75 * np.sin(self._towards(70, easting_m, northing_m) / 260)
        relief += 0.25 * np.sin(self._towards(140, easting_m, northing_m) / 90)
        return np.asarray(np.maximum(earth.water_depth_m + slope + earth.relief_m * relief, LEAST_DEPTH_M))

    def seabed_velocity_m_s(self, easting_m: Floats, northing_m: Floats) -> Floats:
        zone, rock = self.earth.fault_zone, self.earth.seabed_velocity_m_s
        if zone is None:
            return np.full(np.shape(easting_m), rock)
        inside = abs(self._right_of_fault_m(easting_m, northing_m)) <= zone.width_m / 2
        return np.where(inside, zone.velocity_m_s, rock)

    def beds(self) -> tuple[Floats, Floats]:
        """Depths below the origin's seabed, and reflectivities: the horizons, then the thin beds."""
        horizons, count = np.array(self.earth.horizons_m), self.earth.thin_beds
        rng = generator(self.seed, "beds")
        thin = (
            (np.arange(count) + rng.uniform(0.2, 0.8, count)) * 1.1 * horizons.max(initial=0) / max(count, 1)
        )
        strong = np.resize([0.12, -0.10, 0.14, 0.11, -0.13], len(horizons))
        weak = rng.uniform(0.015, 0.04, count) * rng.choice([-1, 1], count)
        return np.concatenate([horizons, thin]), np.concatenate([strong, weak])

    def rms_m_s(self, time_ms: Floats, easting_m: Floats, northing_m: Floats) -> Floats:
        """At two-way times, as (times, places). In the rock v = v0 exp(k t / 2)."""
        earth, k = self.earth, max(self.earth.gradient_per_s, 1e-9)
        water_s = np.minimum(
            2 * self.depth_m(easting_m, northing_m) / earth.water_velocity_m_s, time_ms / 1000
        )
        in_rock = earth.seabed_velocity_m_s**2 * np.expm1(k * (time_ms / 1000 - water_s)) / k
        return np.asarray(np.sqrt((earth.water_velocity_m_s**2 * water_s + in_rock) / (time_ms / 1000)))

    def horizons(self, beds_m: Floats, easting_m: Floats, northing_m: Floats) -> Horizons:
        """With v = v0 + k z in the rock, t = (2 / k) ln(v / v0), and v^2 dt sums to 2 v0 z + k z^2."""
        earth, level_m = self.earth, beds_m[:, None]
        # Folds and the fault grew as the beds were laid down, so both are greater at depth.
        growth = 0.4 + 0.6 * level_m / max(earth.horizons_m, default=1.0)
        fold = np.cos((self._towards(105, easting_m, northing_m) + 0.1 * level_m + 350) / 300)
        fold += 0.8 * np.sin(self._towards(20, easting_m, northing_m) / 260)
        bed_m = earth.water_depth_m + level_m - earth.fold_m * growth * fold
        if earth.fault_zone:
            beyond_m = self._right_of_fault_m(easting_m, northing_m) - FAULT_HADE * level_m
            bed_m = bed_m + earth.fault_zone.throw_m * growth * np.tanh(beyond_m / 12) / 2
        water_m = self.depth_m(easting_m, northing_m)
        rock_m = np.where(bed_m >= water_m, bed_m - water_m, np.nan)
        v0, k = earth.seabed_velocity_m_s, max(earth.gradient_per_s, 1e-9)
        time_s = 2 * water_m / earth.water_velocity_m_s + 2 / k * np.log1p(k * rock_m / v0)
        squares = 2 * water_m * earth.water_velocity_m_s + 2 * v0 * rock_m + k * rock_m**2
        return Horizons(1000 * time_s, np.sqrt(squares / time_s))
