"""`[stack]`. A key left out follows the spread, the sampling and the water depth."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fieldqc.settings.base import LOWER_CASE, NotNegative, Positive, Settings, plausible

Velocity = Annotated[float, Field(ge=1000, le=9000)]
_STEEPEST_M_S_PER_MS = 40.0  # of the rms velocity: mud and sand give a few, over the top 20 ms
_LONGEST_RECORD_S = 20.0


class Stack(Settings):
    low_cut_hz: NotNegative | None = None
    high_cut_hz: Positive | None = None
    filter_before_stack: bool = False
    gain_power: float = Field(2.0, ge=0, le=4)
    agc_ms: Annotated[float, plausible(1, 100_000, "milliseconds")] | None = None
    deconvolution: Annotated[Literal["none", "spiking", "gapped"], LOWER_CASE] = "none"
    operator_ms: Annotated[float, plausible(0.5, 2000, "milliseconds")] | None = None
    gap_ms: float | None = Field(None, gt=0, le=10_000)
    stretch_percent: float = Field(45.0, ge=5, le=1000)
    mute_offset_m: NotNegative | None = None
    mute_time_ms: float | None = None
    mute_velocity_m_s: Annotated[float, plausible(100, 1e9, "metres a second")] | None = None
    static_ms: Annotated[float, Field(ge=-1000, le=1000)] | None = None
    water_depth_m: Annotated[float, Field(gt=0, le=12_000)] | None = None
    analysis_interval_m: float = Field(500.0, ge=50, le=2000)
    pooled_cdps: Annotated[int, Field(ge=1, le=24)] | None = None
    fastest_m_s: float = Field(6000.0, ge=2000, le=9000)
    least_gradient_m_s2: float = Field(200.0, ge=0, le=2000)
    velocities: tuple[tuple[NotNegative, Velocity], ...] = ()

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.low_cut_hz and self.high_cut_hz and self.low_cut_hz >= self.high_cut_hz:
            raise ValueError("`low_cut_hz` is not under `high_cut_hz`; lower the one or raise the other")
        if any(later[0] <= earlier[0] for earlier, later in pairwise(self.velocities)):
            raise ValueError("give `velocities` as [time_ms, velocity_m_s] pairs, with the times rising")
        if len(self.velocities) > 1:
            (first_ms, first_m_s), (last_ms, last_m_s) = self.velocities[0], self.velocities[-1]
            if last_ms <= _LONGEST_RECORD_S and last_m_s - first_m_s > _STEEPEST_M_S_PER_MS * (
                last_ms - first_ms
            ):
                raise ValueError(
                    f"`velocities` gain {last_m_s - first_m_s:g} m/s in {last_ms - first_ms:g} ms, which no "
                    "seabed does; give the times in milliseconds, not seconds"
                )
        return self
