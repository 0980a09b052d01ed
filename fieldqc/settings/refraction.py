"""`[refraction]`."""

from itertools import pairwise

from pydantic import Field, field_validator

from fieldqc.settings.base import Positive, Settings


class Refraction(Settings):
    window_m: float = Field(100.0, ge=20, le=500)  # of seabed, for each velocity
    max_offset_m: float | None = Field(None, ge=50, le=6000)  # of the picks that the seabed is read from
    min_velocity_m_s: float = Field(1800.0, ge=1500, le=8000)
    max_cover_m: Positive = 60.0  # a refractor deeper under the sounder's seabed is not the seabed
    pick_lag_ms: float = Field(0.0, ge=-50, le=50)  # of head-wave picks; it moves depths, not velocities
    class_limits_m_s: tuple[float, ...] = Field((3000, 3500, 4000, 4500), min_length=1, max_length=9)
    fault_width_m: Positive = 400.0
    water_velocity_percent: Positive = 2.0

    @field_validator("class_limits_m_s")
    @classmethod
    def _limits_rise(cls, limits: tuple[float, ...]) -> tuple[float, ...]:
        if limits[0] < 1000 or any(high - low < 100 for low, high in pairwise(limits)):
            raise ValueError("give m/s, rising by 100 or more, such as [3000, 3500, 4000, 4500]")
        return limits
