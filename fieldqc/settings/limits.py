"""`[limits]`: the contract's QC limits. Their defaults and meanings are in `config/limits.toml`."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import Field, model_validator

from fieldqc.settings.base import NotNegative, Percent, Positive, Settings


@cache
def _defaults() -> dict[str, Any]:
    return tomllib.loads(files("fieldqc.config").joinpath("limits.toml").read_text(encoding="utf-8"))


class Limits(Settings):
    bad_records_percent: Percent
    bad_records_in_window: int = Field(ge=0)
    bad_records_window: int = Field(ge=1)
    bad_records_in_a_row: int = Field(ge=0)
    bad_channels_percent: Percent
    bad_pings_s: NotNegative
    ping_signal_to_noise: NotNegative
    record_wait_s: float = Field(gt=0, le=600)
    reshoot_overlap_cables: NotNegative
    min_fold_percent: float = Field(ge=1, le=100)
    noise_microbar: Positive
    gun_timing_ms: Positive
    gun_pressure_percent: Percent
    source_depth_m: Positive
    streamer_depth_m: Positive
    feather_deg: Positive
    direct_arrival_ms: Positive
    seabed_time_ms: Positive
    cross_track_m: Positive
    shot_spacing_percent: Positive
    position_error_m: Positive
    fix_age_s: Positive
    fix_jump_m: Positive
    hdop: Positive
    clock_s: Positive
    gravity_mistie_mgal: Positive
    magnetic_mistie_nt: Positive
    depth_mistie_percent: Positive
    silence_s: Positive
    disk_hours: NotNegative

    @model_validator(mode="before")
    @classmethod
    def _fill_defaults(cls, given: Any) -> Any:
        return _defaults() | given if isinstance(given, dict) else given
