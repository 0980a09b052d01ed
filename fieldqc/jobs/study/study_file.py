"""The study file, validated."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from pathlib import Path
from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from fieldqc.errors import InputError
from fieldqc.folder import safe_name
from fieldqc.jobs.maps.common import Outcome
from fieldqc.rocks.elastic import BRINE, QUARTZ
from fieldqc.settings.base import LOWER_CASE, FilePath, Name, NotNegative, Positive, Settings

Density = Annotated[float, Field(ge=0.5, le=8)]  # the upper limit catches kg/m3
Interval = tuple[NotNegative, NotNegative]
LogName = Annotated[Literal["sonic", "density", "resistivity", "gamma"], LOWER_CASE]
_SLOWEST_M_S, _FASTEST_M_S = 300, 8000  # from sea level. Wide, since they are there to catch seconds


def _rising(name: str, interval: Interval | None) -> None:
    if interval and interval[0] >= interval[1]:
        raise ValueError(f"give `{name}` as [top, base], with the smaller first")


def one_time_a_depth(pairs: Iterable[tuple[float, float]]) -> tuple[Interval, ...]:
    """Two runs of check shots overlap, and differ by a millisecond or two."""
    levels = groupby(sorted(pairs), key=lambda pair: pair[0])
    return tuple((depth_m, fmean(time_ms for _, time_ms in same)) for depth_m, same in levels)


def impossible_times(pairs: Iterable[Interval]) -> str | None:
    """What is wrong with these pairs of depth and time, and the remedy."""
    for (top_m, top_ms), (base_m, base_ms) in pairwise(sorted({(0.0, 0.0), *pairs})):
        if base_ms <= top_ms or not base_ms or not _SLOWEST_M_S < 2000 * base_m / base_ms < _FASTEST_M_S:
            return (
                f"goes from {top_ms:g} ms at {top_m:g} m to {base_ms:g} ms at {base_m:g} m, as no rock does. "
                "Give depths in metres below sea level, and times in two-way milliseconds"
            )
    return None


class General(Settings):
    survey: FilePath | None = None
    crs: Name | None = None
    reach_m: Positive = 500.0


class SectionEntry(Settings):
    name: Name
    file: FilePath


class SelfPotential(Settings):
    sand_m: Interval
    clay_m: Interval
    filtrate_ohm_m: Positive
    temperature_c: float = Field(ge=-5, le=300)


class WellEntry(Settings):
    name: Name
    file: FilePath | None = None
    easting_m: float | None = None
    northing_m: float | None = None
    elevation_m: float | None = None
    time_depth: tuple[tuple[NotNegative, NotNegative], ...] = ()
    check_shots: FilePath | None = None
    tops: dict[str, NotNegative] = Field(default_factory=dict)
    window_ms: Interval | None = None
    trusted: bool = False
    curves: dict[Annotated[LogName | Literal["sp"], LOWER_CASE], Name] = Field(default_factory=dict)
    self_potential: SelfPotential | None = None

    @field_validator("time_depth")
    @classmethod
    def _one_time_a_depth(cls, pairs: tuple[Interval, ...]) -> tuple[Interval, ...]:
        return one_time_a_depth(pairs)

    @model_validator(mode="after")
    def _could_be_rock(self) -> Self:
        if fault := impossible_times(self.time_depth):
            raise ValueError(f"`time_depth` {fault}")
        return self

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        _rising("window_ms", self.window_ms)
        if (self.easting_m is None) != (self.northing_m is None):
            raise ValueError("give both `easting_m` and `northing_m`")
        if self.check_shots and self.time_depth:
            raise ValueError("give `time_depth` or `check_shots`, not both")
        if not (self.file or self.tops or self.time_depth or self.check_shots):
            raise ValueError("give `file`, or `tops` and `time_depth`")
        return self


class HorizonEntry(Settings):
    name: Name
    seeds: tuple[tuple[Name, int, NotNegative], ...] = ()
    file: FilePath | None = None

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if bool(self.seeds) == bool(self.file):
            raise ValueError("give one of `seeds`, as [[section, CDP, time_ms]], and `file`")
        return self


class Rock(Settings):
    grain_density_g_cm3: Density = QUARTZ.density_g_cm3
    brine_density_g_cm3: Density = BRINE.density_g_cm3
    water_resistivity_ohm_m: Positive | None = None
    archie: tuple[Positive, Positive, Positive] = (1.0, 2.0, 1.9)
    grain_bulk_gpa: float = Field(QUARTZ.bulk_gpa, ge=3, le=300)
    grain_shear_gpa: float = Field(QUARTZ.shear_gpa, ge=1, le=300)
    pore_aspect: float | None = Field(None, ge=0.01, le=1)
    clay_gamma_api: Positive = 75.0  # between clean sand, under 50, and clay, over 100

    @model_validator(mode="after")
    def _grains_sink(self) -> Self:
        if self.grain_density_g_cm3 <= self.brine_density_g_cm3:
            raise ValueError("`grain_density_g_cm3` must be greater than `brine_density_g_cm3`")
        return self


class CrossPlot(Settings):
    log: LogName
    using: LogName

    @model_validator(mode="after")
    def _has_two_logs(self) -> Self:
        if self.log == self.using:
            raise ValueError("`using` must name another log than `log`")
        return self


class Storage(Settings):
    top: Name
    base: Name
    fluid: Annotated[Literal["gas", "co2"], LOWER_CASE] = "gas"
    efficiency: float | None = Field(None, gt=0, le=1)
    density_kg_m3: float = Field(700.0, ge=50, le=1200)  # of CO2, as it is near 1000 m


class StudyFile(Settings):
    study: General = Field(default_factory=General)
    section: tuple[SectionEntry, ...] = ()
    well: tuple[WellEntry, ...] = ()
    horizon: tuple[HorizonEntry, ...] = ()
    rock: Rock = Field(default_factory=Rock)
    cross_plot: tuple[CrossPlot, ...] = ()
    storage: tuple[Storage, ...] = ()

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        for table in "section", "well", "horizon":
            # Names become file names, which Windows compares without case.
            names = [entry.name.casefold() for entry in getattr(self, table)]
            if twice := [
                entry.name for entry in getattr(self, table) if names.count(entry.name.casefold()) > 1
            ]:
                raise ValueError(f"two of [[{table}]] are named {twice[0]!r}; rename one")
        order = [horizon.name for horizon in self.horizon]
        for n, storage in enumerate(self.storage, 1):
            if unknown := [name for name in (storage.top, storage.base) if name not in order]:
                raise ValueError(f"[[storage]] {n} names {unknown[0]!r}, which is no [[horizon]]; add it")
            if order.index(storage.top) >= order.index(storage.base):
                raise ValueError(f"[[storage]] {n}: list its `top` before its `base` among the horizons")
        return self


@dataclass(frozen=True)
class Study:
    """One run of a command: what it reads, where it writes, and what it has to say."""

    path: Path
    file: StudyFile
    out: Path
    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}: {message}")

    def result(self, name: str, suffix: str, folder: str | None = None) -> Path:
        """Where to write a result. The study's own files are never written over."""
        path = (self.out / safe_name(folder) if folder else self.out) / f"{safe_name(name)}{suffix}"
        entries: list[SectionEntry | WellEntry | HorizonEntry]
        entries = [*self.file.section, *self.file.well, *self.file.horizon]
        names = [entry.file for entry in entries] + [well.check_shots for well in self.file.well]
        inputs = [self.path.parent / name for name in names if name]
        if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
            raise InputError(f"{path}: the result would replace its own input. Give another --out.")
        return path

    def outcome(self, facts: dict[str, object]) -> Outcome:
        return Outcome([*self.lines, f"Results and pictures are in {self.out}"], self.warnings, facts)
