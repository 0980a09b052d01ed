"""The survey file that an observer on the simulated ship would write. It holds nothing of the faults."""

import json
from collections.abc import Iterator

from fieldqc.simulator import sea
from fieldqc.simulator.scenario import Spread, Towing, Transit
from fieldqc.simulator.truth import Truth
from fieldqc.simulator.voyage import WGS84

TIDE_TABLE = "tide.txt"
SPREAD_KEYS = (
    "channels",
    "near_channel",
    "near_offset_m",
    "group_interval_m",
    "shot_interval_m",
    "antenna_to_source_m",
    "source_depth_m",
    "streamer_depth_m",
)


def toml_table(heading: str, **keys: object) -> str:
    # JSON's numbers, strings and lists are TOML's too.
    lines = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in keys.items() if value is not None
    ]
    return "\n".join([heading, *lines, ""])


def _gear_table(heading: str, name: int, astern_m: float, starboard_m: float, depth_m: float) -> str:
    return toml_table(heading, name=str(name), astern_m=astern_m, starboard_m=starboard_m, depth_m=depth_m)


def _towed_tables(spread: Spread, towing: Towing) -> Iterator[str]:
    by_time, astern_m = towing.shot_interval_s, spread.antenna_to_source_m
    yield toml_table(
        "[spread]", shot_interval_s=by_time, shot_interval_m=None if by_time else spread.shot_interval_m
    )
    for name, abeam_m in enumerate(towing.sources_starboard_m, 1):
        yield _gear_table("[[spread.source]]", name, astern_m, abeam_m, spread.source_depth_m)
    head_m = astern_m + spread.near_offset_m
    for name, abeam_m in enumerate(towing.streamers_starboard_m, 1):
        yield _gear_table("[[spread.streamer]]", name, head_m, abeam_m, spread.streamer_depth_m)
        for channels, interval_m in towing.sections:
            yield toml_table("[[spread.streamer.sections]]", channels=channels, group_interval_m=interval_m)


def _tables(truth: Truth) -> Iterator[str]:
    scenario = truth.scenario

    def feed(name: str, log: str, *columns: str) -> str:
        file = f"logs/{log}-*.log" if scenario.daily_logs else f"logs/{log}.log"
        return toml_table(
            "[[feed]]", name=name, file=file, format="columns" if columns else "nmea", columns=columns or None
        )

    yield toml_table("[survey]", name=scenario.name, vessel="Simulator", crs=truth.crs)
    system = scenario.navigation
    in_headers = scenario.spread is not None and scenario.spread.format == "segd"
    if in_headers:
        yield toml_table("[navigation]", datum=system.datum, compass_declination_deg=0)
    elif isinstance(system, Transit):
        yield toml_table("[navigation]", datum=system.datum, fix_sigma_m=max(system.sigma_m, 1.0))
    elif system.datum != WGS84:
        yield toml_table("[navigation]", datum=system.datum)
    if scenario.profiler:
        yield toml_table("[shots]", files="shots/*.sgy")
    elif not in_headers:
        yield feed("navigation", "navigation")
    if (spread := scenario.spread) and not scenario.profiler:
        if not in_headers:
            yield feed("events", "shots", "line", "shot")
        files = "shots/*/*" if spread.files == "shot" else "shots/*"
        yield toml_table("[shots]", files=files + (".segd" if in_headers else ".sgy"))
        keys = {key: getattr(spread, key) for key in SPREAD_KEYS}
        if scenario.towing:
            yield from _towed_tables(spread, scenario.towing)
        else:
            yield toml_table("[spread]", **keys, water_velocity_m_s=scenario.earth.water_velocity_m_s)
        if spread.calibrated:
            yield toml_table("[qc]", microbars_per_unit=1)
    if scenario.sea.motion_sensor:
        yield feed("motion", "heave", "heave")
        crest_m_s = round(sea.crest_speed_m_s(scenario), 2) if scenario.towing else None
        yield toml_table("[swell]", measured_by="heave", heave_positive="up", crest_speed_m_s=crest_m_s)
    if scenario.sea.tide_from == "feed":
        yield feed("tide", "tide", "tide")
    elif scenario.sea.tide_from == "table":
        yield toml_table("[tide]", table=TIDE_TABLE, datum="mean sea level")
    if meter := scenario.gravimeter:
        yield feed("gravimeter", "gravity", "gravity")
        yield toml_table(
            "[gravity]",
            scale=meter.scale,
            bias_mgal=meter.bias_mgal,
            filter_s=meter.filter_s,
            bouguer_density_g_cm3=meter.bouguer_density_g_cm3,
        )
    if sensor := scenario.magnetometer:
        yield feed("magnetometer", "magnetics", "total_field")
        yield toml_table("[magnetics]", antenna_to_sensor_m=sensor.antenna_to_sensor_m)
    origin = truth.voyage.origin_m
    for line in {line.name: line for line in scenario.lines}.values():
        start, end = (
            [round(zero + away, 2) for zero, away in zip(origin, line.point_m(along_m), strict=True)]
            for along_m in (0.0, line.length_m)
        )
        yield toml_table("[[line]]", name=line.name, start=start, end=end)


def survey_toml(truth: Truth) -> str:
    return "\n".join(_tables(truth))
