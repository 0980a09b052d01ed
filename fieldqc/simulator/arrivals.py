"""When, and how strongly, each wave from a shot reaches each group."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.simulator.geology import Geology
from fieldqc.simulator.scenario import Spread
from fieldqc.simulator.shots import Shot

SOURCE_MICROBAR_M = 1e7
DIRECT_WAVE = 0.1  # its own ghost cancels most of a wave that travels along the surface
GRAZING_MS = 40.0  # beds are silent for this long after the first break, and fade in over as long again


@dataclass(frozen=True)
class Arrivals:
    """Times are onsets, in ms from the shot, one for each channel in the order recorded."""

    geology: Geology
    spread: Spread
    shot: Shot

    @cached_property
    def offsets_m(self) -> Floats:
        offsets = self.spread.near_offset_m + self.spread.group_interval_m * np.arange(self.spread.channels)
        return np.asarray(offsets if self.spread.near_channel == 1 else offsets[::-1], dtype=float)

    def astern(self, distance_m: Floats) -> tuple[Floats, Floats]:
        """Easting and northing along the cable, from the source."""
        bearing = np.radians(self.shot.grid_bearing_deg + self.spread.feather_deg)
        return (
            self.shot.source_easting_m - distance_m * np.sin(bearing),
            self.shot.source_northing_m - distance_m * np.cos(bearing),
        )

    def direct_ms(self) -> Floats:
        path_m = np.hypot(self.offsets_m, self.spread.streamer_depth_m - self.spread.source_depth_m)
        return np.asarray(1000 * path_m / self.geology.earth.water_velocity_m_s)

    def head_wave_ms(self) -> Floats:
        """The quickest path down to the seabed, along it, and up. NaN inside the critical distance."""
        return self._head_wave_ms

    @cached_property
    def _head_wave_ms(self) -> Floats:
        earth, spread, geology = self.geology.earth, self.spread, self.geology
        if not earth.head_wave:
            return np.full(spread.channels, np.nan)
        ends_m = np.concatenate([[0.0], self.offsets_m])
        depth_m = geology.depth_m(*self.astern(ends_m))
        along_m = np.arange(-2 * depth_m.max(), ends_m.max() + 2 * depth_m.max(), 1.0)
        seabed_m = geology.depth_m(*self.astern(along_m))
        slowness = 1 / geology.seabed_velocity_m_s(*self.astern(along_m[1:] - 0.5))
        run_s = np.concatenate([[0.0], np.cumsum(np.hypot(1.0, np.diff(seabed_m)) * slowness)])
        # The source's leg leans astern and a group's leans ahead, and each is found on its own.
        lean = np.concatenate([[1.0], np.full(spread.channels, -1.0)])[:, None]
        tow_m = np.where(lean > 0, spread.source_depth_m, spread.streamer_depth_m)
        aside_m = lean * depth_m[:, None] * np.linspace(-0.4, 2, 97)
        foot_m = ends_m[:, None] + aside_m
        legs_s = np.hypot(aside_m, np.interp(foot_m, along_m, seabed_m) - tow_m) / earth.water_velocity_m_s
        legs_s -= lean * np.interp(foot_m, along_m, run_s)
        best = np.arange(len(ends_m)), legs_s.argmin(axis=1)
        leg_s, at_m = legs_s[best], foot_m[best]
        return np.where(at_m[1:] > at_m[0], 1000 * (leg_s[0] + leg_s[1:]), np.nan)

    def first_breaks_ms(self) -> Floats:
        return np.fmin(self.direct_ms(), self.head_wave_ms())

    def from_beds(self, vertical_ms: Floats, rms_m_s: Floats, reflectivity: Floats) -> tuple[Floats, Floats]:
        """Times and amplitudes, as (beds, channels), for a source of strength 1."""
        slant_ms = np.hypot(vertical_ms, 1000 * self.offsets_m / rms_m_s)
        tows_m = self.spread.source_depth_m + self.spread.streamer_depth_m
        times_ms = slant_ms - 1000 * tows_m / self.geology.earth.water_velocity_m_s
        # A hyperbola knows nothing of the slow zone, and at grazing angles would overtake the first break.
        heard = np.clip((times_ms - self.first_breaks_ms()) / GRAZING_MS - 1, 0, 1)
        return times_ms, reflectivity / (rms_m_s * slant_ms / 1000) * heard

    def events(self, beds_m: Floats, reflectivity: Floats) -> tuple[Floats, Floats]:
        """Times and amplitudes of every wave, as (waves, channels)."""
        earth, offsets_m = self.geology.earth, self.offsets_m
        water = earth.water_velocity_m_s
        tows_m = self.spread.source_depth_m + self.spread.streamer_depth_m
        midpoints = self.astern(offsets_m / 2)

        bounces = np.arange(1, earth.multiples + 2)[:, None]
        path_m = np.hypot(offsets_m, 2 * bounces * self.geology.depth_m(*midpoints) - tows_m)
        seabed = -((-earth.seabed_reflectivity) ** bounces) / path_m

        beds_ms, beds = self.from_beds(*self.geology.horizons(beds_m, *midpoints), reflectivity[:, None])
        direct_ms, head_ms = self.direct_ms(), self.head_wave_ms()
        times_ms = [direct_ms, head_ms, 1000 * path_m / water, beds_ms]
        amplitudes = [DIRECT_WAVE / (direct_ms * water / 1000), earth.head_wave * seabed[0], seabed, beds]
        return np.vstack(times_ms), SOURCE_MICROBAR_M * np.vstack(amplitudes)
