"""`[qc]` and `[windows]`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fieldqc.settings.base import Name, Positive, Settings, plausible

_Share = Annotated[float, Field(gt=0, lt=100)]


class Qc(Settings):
    microbars_per_unit: Positive | None = None  # the hydrophones' sensitivity, for samples as stored
    dead_trace_percent: _Share = 5  # these five are amplitudes, against what is usual
    weak_trace_percent: _Share = 50
    noisy_trace_ratio: float = Field(3, gt=1)
    misfire_percent: _Share = 35
    weak_shot_percent: _Share = 70
    near_field_channels: tuple[Annotated[int, Field(ge=1)], ...] = ()
    # Without it, the shots before are the standard.
    bubble_period_ms: Annotated[float, plausible(0.5, 2000, "milliseconds")] | None = None
    bubble_change_percent: Positive = 10
    peak_change_percent: Positive = 25
    gun_pressure_bar: Annotated[float, plausible(1, 500, "bar, not psi")] | None = None
    noise_lines: tuple[Name, ...] = ("*noise*",)
    test_lines: tuple[Name, ...] = ("*gun*test*", "*tap*test*", "*inst*test*", "*bubble*test*")
    soft_start_lines: tuple[Name, ...] = ("*soft*start*", "*ramp*up*")

    @model_validator(mode="after")
    def _worse_is_lower(self) -> Self:
        for worse, bad in (
            ("dead_trace_percent", "weak_trace_percent"),
            ("misfire_percent", "weak_shot_percent"),
        ):
            if getattr(self, worse) > getattr(self, bad):
                raise ValueError(f"`{worse}` is above `{bad}`; lower the first or raise the second")
        return self


class Windows(Settings):
    """`[windows]`: spans of time after the shot, in which every trace's rms is kept."""

    noise_ms: tuple[float, float] | None = None
    target_ms: tuple[float, float] | None = None  # at zero offset
    target_velocity_m_s: float | None = Field(None, ge=1000, le=9000)  # the target's moveout; else none

    @model_validator(mode="after")
    def _each_has_a_length(self) -> Self:
        for key in "noise_ms", "target_ms":
            if (span := getattr(self, key)) and span[0] >= span[1]:
                raise ValueError(f"`{key}` must be a start and a later end, such as [100, 400]")
        return self
