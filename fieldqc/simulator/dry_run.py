"""A rehearsal in port: the ship's own grid, preplot, spread and limits, in a folder of its own."""

import math
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.formats.readings import (
    FieldReading,
    GravityReading,
)
from fieldqc.rules.layout import subline_of
from fieldqc.simulator.demo import profiler_demo
from fieldqc.simulator.output import Chunk, append, prepare
from fieldqc.simulator.scenario import (
    ChannelFault,
    Earth,
    Fault,
    FeedFault,
    Gravimeter,
    Line,
    Magnetometer,
    Scenario,
    ShotFault,
    Spread,
    triangle,
)
from fieldqc.simulator.survey_file import SPREAD_KEYS, toml_table
from fieldqc.simulator.truth import Truth
from fieldqc.simulator.voyage import WGS84, Voyage
from fieldqc.survey import Survey

FIRST_MISFIRE = 10  # shots into the first line
MISFIRES = 4


def _origin(survey: Survey) -> tuple[float, float]:
    """Latitude and longitude of the first preplot line, or else of the middle of the grid's area."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import CRSError

    where = f"{survey.folder.survey_file}: [survey] crs = {survey.survey.crs!r}"
    try:
        crs = CRS(survey.survey.crs)
    except CRSError:
        raise InputError(f'{where} is not known. Give a code such as "EPSG:32633".') from None
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(f"{where} is no grid in metres. Give one, such as the area's UTM zone.")
    if survey.line:
        longitude, latitude = Transformer.from_crs(crs, WGS84, always_xy=True).transform(
            *survey.line[0].start
        )
        if not math.isfinite(latitude):
            raise InputError(f"{where} does not reach line {survey.line[0].name!r}. Correct its `start`.")
        return latitude, longitude
    if crs.area_of_use is None:
        raise InputError(f"{where} does not say where on earth it is used. Add a [[line]] to sail.")
    west, south, east, north = crs.area_of_use.bounds
    return (south + north) / 2, (west + (east - west) % 360 / 2 + 180) % 360 - 180


def _preplot(survey: Survey, origin_m: tuple[float, float]) -> tuple[Line, ...]:
    lines = []
    for line in survey.line:
        east, north = line.end[0] - line.start[0], line.end[1] - line.start[1]
        start_m = (line.start[0] - origin_m[0], line.start[1] - origin_m[1])
        lines.append(Line(line.name, math.degrees(math.atan2(east, north)), math.hypot(east, north), start_m))
    return tuple(lines)


def _faults(first: Line, spread: Spread | None) -> tuple[Fault, ...]:
    """Enough to hear the alarms within the first minutes."""
    faults: list[Fault] = [FeedFault("feed_gap", 40, 30)]
    if spread:
        faults.append(ChannelFault("dead", (spread.channels + 1) // 2))
        if first.length_m >= (FIRST_MISFIRE + MISFIRES) * spread.shot_interval_m:
            faults += [ShotFault("misfire", first.first_shot + FIRST_MISFIRE + n, 1) for n in range(MISFIRES)]
    return tuple(faults)


def _scenario(survey: Survey, start: datetime) -> Scenario:
    latitude, longitude = _origin(survey)
    scenario = Scenario(
        f"{survey.survey.name} (dry run)", latitude, longitude, survey.survey.crs, start, spread=None
    )
    if survey.shots and survey.takes_pings:
        return _profiler(scenario, survey)
    if rigged := survey.spread:
        spread = Spread(**{key: getattr(rigged, key) for key in SPREAD_KEYS})
        # Long enough for the water wave to reach the far group.
        length_ms = 1000 + 1000 * rigged.far_offset_m / rigged.water_velocity_m_s
        spread = replace(
            spread,
            near_channel=1 if subline_of(rigged).streamer.near_is_first else rigged.channels,
            samples=math.ceil(length_ms / spread.interval_ms),
        )
        scenario = replace(scenario, spread=spread, earth=Earth(water_velocity_m_s=rigged.water_velocity_m_s))
    lines = _preplot(survey, Voyage(scenario).origin_m) or triangle()
    return replace(
        scenario,
        lines=lines,
        gravimeter=Gravimeter() if survey.feeds_of(GravityReading) else None,
        magnetometer=Magnetometer() if survey.feeds_of(FieldReading) else None,
        faults=_faults(lines[0], scenario.spread),
    )


def _profiler(place: Scenario, survey: Survey) -> Scenario:
    ship = profiler_demo()
    ship = replace(
        ship,
        name=place.name,
        latitude=place.latitude,
        longitude=place.longitude,
        crs=place.crs,
        start=place.start,
    )
    lines = _preplot(survey, Voyage(ship).origin_m)
    return replace(ship, lines=lines, faults=()) if lines else ship


def prepare_dry_run(survey: Survey, directory: Path, start: datetime) -> Truth:
    """As `prepare`, for a voyage modelled on a real survey, whose own files are not touched."""
    truth = prepare(_scenario(survey, start), directory)
    limits = "\n" + toml_table("[limits]", **survey.limits.model_dump())
    append(directory, [Chunk(truth.start_s, "survey.toml", limits.encode())])
    return truth
