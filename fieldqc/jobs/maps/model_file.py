"""The model file, validated."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fieldqc.fields.maps.bodies import crosses_itself
from fieldqc.settings.base import LOWER_CASE, FilePath, Name, NotNegative, Positive, Settings

MOST_STATIONS = 20_000

# The upper limits catch kg/m3, and the lower one km/s.
Density = Annotated[float, Field(gt=0, le=25)]
Contrast = Annotated[float, Field(ge=-25, le=25)]
Velocity = Annotated[float, Field(ge=300, le=10_000)]
Inclination = Annotated[float, Field(ge=-90, le=90)]


class Line(Settings):
    file: FilePath | None = None
    survey: FilePath | None = None
    line: Name | None = None
    sequence: int | None = None
    quantity: Annotated[Literal["free-air", "bouguer", "magnetic"], LOWER_CASE] | None = None
    start_m: float | None = None
    end_m: float | None = None
    step_m: Positive | None = None
    bearing_deg: float | None = None
    regional: Annotated[Literal["none", "level", "slope", "curve"], LOWER_CASE] = "none"

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file and self.survey:
            raise ValueError("give `file` or `survey`, not both")
        if not self.survey and (self.line or self.sequence):
            raise ValueError("`line` and `sequence` need `survey`, the path of the survey file")
        if self.start_m is not None and self.end_m is not None:
            if self.end_m <= self.start_m:
                raise ValueError("`end_m` must be greater than `start_m`")
            if self.step_m and not 2 <= (self.end_m - self.start_m) / self.step_m <= MOST_STATIONS:
                raise ValueError(f"give a `step_m` that makes from 3 to {MOST_STATIONS} stations")
        elif not self.file and not self.survey:
            raise ValueError("give `file`, or `survey` and `line`, or `start_m` and `end_m`")
        if self.step_m and (self.file or self.survey):
            raise ValueError("the model is computed where the readings are; remove `step_m`")
        return self


class Earth(Settings):
    inclination_deg: Inclination | None = None
    declination_deg: float | None = None
    intensity_nt: float | None = Field(None, ge=15_000, le=100_000)


class Host(Settings):
    density_g_cm3: Density | None = None
    velocity_m_s: Velocity | None = None

    @model_validator(mode="after")
    def _has_one(self) -> Self:
        if (self.density_g_cm3 is None) == (self.velocity_m_s is None):
            raise ValueError("give one of `density_g_cm3` and `velocity_m_s`")
        return self


class Body(Settings):
    kind: ClassVar[str]
    name: str = ""
    free: tuple[Annotated[str, LOWER_CASE], ...] = ()

    def numbers(self) -> dict[str, float]:
        """What may be marked free, with its value."""
        return {key: value for key, value in self if isinstance(value, float)}

    @model_validator(mode="after")
    def _frees_what_it_has(self) -> Self:
        numbers = self.numbers()
        for key in self.free:
            if key not in numbers:
                raise ValueError(f"`free` names {key!r}, which has no value here. Use {', '.join(numbers)}")
            if self.free.count(key) > 1:
                raise ValueError(f"`free` names {key!r} twice; remove one")
        return self


class Dense(Body):
    contrast_g_cm3: Contrast | None = None
    density_g_cm3: Density | None = None
    velocity_m_s: Velocity | None = None

    @model_validator(mode="after")
    def _has_one_density(self) -> Self:
        if [self.contrast_g_cm3, self.density_g_cm3, self.velocity_m_s].count(None) != 2:
            raise ValueError("give one of `contrast_g_cm3`, `density_g_cm3` and `velocity_m_s`")
        return self


class Sheet(Dense):
    kind = "sheet"
    start_m: float | None = None
    end_m: float | None = None
    depth_m: Positive
    thickness_m: Positive

    @model_validator(mode="after")
    def _runs_forwards(self) -> Self:
        if self.start_m is not None and self.end_m is not None and self.end_m <= self.start_m:
            raise ValueError("`end_m` must be greater than `start_m`")
        return self


class Cylinder(Dense):
    kind = "cylinder"
    distance_m: float
    depth_m: Positive
    radius_m: Positive

    @model_validator(mode="after")
    def _is_buried(self) -> Self:
        if self.radius_m > self.depth_m:
            raise ValueError(
                "it would stand out of the sea; `depth_m` is to its axis, and `radius_m` at most that"
            )
        return self


class Polygon(Dense):
    kind = "polygon"
    corners_m: tuple[tuple[float, NotNegative], ...] = Field(min_length=3, max_length=500)

    def numbers(self) -> dict[str, float]:
        corners = {
            f"{axis}:{n}": value
            for n, corner in enumerate(self.corners_m, 1)
            for axis, value in zip(("distance_m", "depth_m"), corner, strict=True)
        }
        return super().numbers() | corners

    @model_validator(mode="after")
    def _is_simple(self) -> Self:
        if crosses_itself(np.array(self.corners_m)):
            raise ValueError("its edges cross; list `corners_m` in order round the body")
        return self


class Prism(Body):
    kind = "prism"
    distance_m: float
    offset_m: float = 0.0
    length_m: Positive
    width_m: Positive
    top_m: Positive
    thickness_m: Positive
    turn_deg: float = 0.0
    susceptibility_si: float = 0.0
    remanence_a_m: NotNegative | None = None
    remanence_inclination_deg: Inclination | None = None
    remanence_declination_deg: float | None = None

    @model_validator(mode="after")
    def _is_magnetised(self) -> Self:
        remanence = [self.remanence_a_m, self.remanence_inclination_deg, self.remanence_declination_deg]
        if remanence.count(None) in (1, 2):
            raise ValueError("give `remanence_a_m` with its inclination and its declination, or none of them")
        if self.remanence_a_m is None and "susceptibility_si" not in self.model_fields_set:
            raise ValueError("give `susceptibility_si`, or a remanence")
        return self


class Model(Settings):
    profile: Line
    earth: Earth = Field(default_factory=Earth)
    host: Host | None = None
    sheet: tuple[Sheet, ...] = ()
    cylinder: tuple[Cylinder, ...] = ()
    polygon: tuple[Polygon, ...] = ()
    prism: tuple[Prism, ...] = ()

    @property
    def dense(self) -> list[Dense]:
        return [*self.sheet, *self.cylinder, *self.polygon]

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        magnetic = self.profile.quantity == "magnetic"
        if (self.dense and (self.prism or magnetic)) or (
            self.prism and self.profile.quantity and not magnetic
        ):
            raise ValueError(
                "prisms are for magnetics, and the other bodies for gravity; use a file for each"
            )
        if self.host is None and any(body.contrast_g_cm3 is None for body in self.dense):
            raise ValueError("a body's density or velocity needs that of the rock around it; add [host]")
        if not self.profile.file and not self.profile.survey:
            if not self.dense and not self.prism:
                raise ValueError("there is nothing to compute; add a [[sheet]], [[polygon]] or [[prism]]")
            if self.profile.regional != "none" or any(body.free for body in (*self.dense, *self.prism)):
                raise ValueError("there is nothing to fit to; name a `file` or a `survey` under [profile]")
        return self
