"""The model file, validated."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fieldqc.fields.maps.bodies import crosses_itself
from fieldqc.rocks.elastic import FASTEST_SEA_M_S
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
    origin_m: tuple[float, float] | None = None
    regional: Annotated[Literal["none", "level", "slope", "curve"], LOWER_CASE] = "none"

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.file and self.survey:
            raise ValueError("give `file` or `survey`, not both")
        if self.survey and self.origin_m:
            raise ValueError("a survey's line has its own place on the map; remove `origin_m`")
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

    @property
    def magnetic(self) -> bool:
        return False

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
        given = 3 - [self.contrast_g_cm3, self.density_g_cm3, self.velocity_m_s].count(None)
        if self.magnetic and given:
            raise ValueError("a body is for gravity or for magnetics, not both; use a file for each")
        if not self.magnetic and given != 1:
            raise ValueError("give one of `contrast_g_cm3`, `density_g_cm3` and `velocity_m_s`")
        return self


class Magnetised(Body):
    susceptibility_si: float | None = None
    remanence_a_m: NotNegative | None = None
    remanence_inclination_deg: Inclination | None = None
    remanence_declination_deg: float | None = None

    @property
    def magnetic(self) -> bool:
        return self.remanence_a_m is not None or "susceptibility_si" in self.model_fields_set

    @model_validator(mode="after")
    def _has_whole_remanence(self) -> Self:
        remanence = [self.remanence_a_m, self.remanence_inclination_deg, self.remanence_declination_deg]
        if remanence.count(None) in (1, 2):
            raise ValueError("give `remanence_a_m` with its inclination and its declination, or none of them")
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


class Polygon(Dense, Magnetised):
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
        if self.magnetic and not all(depth_m for _, depth_m in self.corners_m):
            raise ValueError("the field is infinite at a magnetic body's corner; give each a depth above 0")
        return self


class Horizon(Body):
    """The layer above a horizon."""

    kind = "horizon"
    times_ms: tuple[tuple[float, NotNegative], ...] = ()
    file: FilePath | None = None
    section: Name | None = None
    nudges_ms: tuple[tuple[float, float], ...] = Field((), max_length=50)
    velocity_m_s: Velocity
    density_g_cm3: Density | None = None

    def numbers(self) -> dict[str, float]:
        return super().numbers() | {f"nudge_ms:{n}": ms for n, (_, ms) in enumerate(self.nudges_ms, 1)}

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        if bool(self.times_ms) == bool(self.file) or (self.section and not self.file):
            raise ValueError("give `times_ms`, or else `file` and perhaps its `section`")
        if any(early[0] >= late[0] for early, late in pairwise(self.nudges_ms)):
            raise ValueError("list `nudges_ms` at rising distances")
        if self.velocity_m_s < FASTEST_SEA_M_S and not self.density_g_cm3:
            raise ValueError(
                "Gardner's rule fails in water; give `density_g_cm3`: 1.03, or the Bouguer density"
            )
        return self


class Prism(Magnetised):
    kind = "prism"
    distance_m: float
    offset_m: float = 0.0
    length_m: Positive
    width_m: Positive
    top_m: Positive
    thickness_m: Positive
    turn_deg: float = 0.0
    susceptibility_si: float = 0.0

    @model_validator(mode="after")
    def _is_magnetised(self) -> Self:
        if not self.magnetic:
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
    horizon: tuple[Horizon, ...] = ()

    @property
    def bodies(self) -> list[Body]:
        return [*self.sheet, *self.cylinder, *self.polygon, *self.prism, *self.horizon]

    @property
    def magnetic(self) -> bool:
        return any(body.magnetic for body in self.bodies)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        kinds = {body.magnetic for body in self.bodies}
        if len(kinds | ({self.profile.quantity == "magnetic"} if self.profile.quantity else set())) > 1:
            raise ValueError(
                "prisms and magnetised polygons are for magnetics, and the other bodies for gravity; "
                "use a file for each"
            )
        if self.host is None and any(
            {"density_g_cm3", "velocity_m_s"} & set(b.numbers()) for b in self.bodies
        ):
            raise ValueError("a body's density or velocity needs that of the rock around it; add [host]")
        if not self.profile.file and not self.profile.survey:
            if not self.bodies:
                raise ValueError("there is nothing to compute; add a [[sheet]], [[polygon]] or [[prism]]")
            if self.profile.regional != "none" or any(body.free for body in self.bodies):
                raise ValueError("there is nothing to fit to; name a `file` or a `survey` under [profile]")
        return self
