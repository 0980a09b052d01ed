"""`[swell]` and `[tide]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fieldqc.settings.base import LOWER_CASE, FilePath, Settings
from fieldqc.settings.core import Stamp

SLOWEST_CREST_M_S = 2.0  # a slower wave has changed its shape before it reaches the gear


class Swell(Settings):
    measured_by: Annotated[Literal["seabed", "heave", "none"], LOWER_CASE] = "seabed"
    heave_positive: Annotated[Literal["up", "down"], LOWER_CASE] | None = None
    crest_speed_m_s: Annotated[float, Field(ge=-100, le=100)] | None = (
        None  # along the gear, towards its tail
    )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.measured_by == "heave" and self.heave_positive is None:
            raise ValueError(
                'motion sensors differ in the sign of heave; give heave_positive = "up" or "down"'
            )
        if self.crest_speed_m_s is not None and abs(self.crest_speed_m_s) < SLOWEST_CREST_M_S:
            raise ValueError(
                f"`crest_speed_m_s` is under {SLOWEST_CREST_M_S:g}; if the gear heaves as one, remove it"
            )
        return self


class Tide(Settings):
    table: FilePath | None = None
    column: Annotated[int, Field(ge=1)] | None = None  # of the level, among the values after the time
    unit: Annotated[Literal["m", "dm", "cm", "ft"], LOWER_CASE] = "m"
    stamp: Stamp | None = None
    utc_offset_h: float = Field(0.0, ge=-14, le=14)  # how far the table's times are ahead of UTC
    datum: str = ""  # its name, for the hand-over
