"""Readings to free-air and Bouguer gravity."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.corrections import bouguer_slab_mgal, normal_gravity_mgal
from fieldqc.fields.motion import manoeuvres
from fieldqc.fields.reduction import Filtered, Readings, filter_gravity
from fieldqc.fields.tide import earth_tide_mgal
from fieldqc.log.tables.feeds import GRAVITY_READINGS
from fieldqc.log.tables.fields import FREE_AIR, GRAVIMETER_HEARD, GRAVITY, NEWEST, STRANDS, GravityValue
from fieldqc.log.tables.findings import FINDINGS, SET_ASIDE
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job, Opens, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.fields import gaps, inputs, screen
from fieldqc.recorder.stages.fields.index import write_strands
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.settings.core import Feed
from fieldqc.settings.fields import MONITORS, Gravity
from fieldqc.survey import Survey
from fieldqc.times import duration

_ADRIFT_S = 60.0  # Live, the track may trail the meter for a moment.
_LONG_ADRIFT_S = 1200.0


def _margin_ms(settings: Gravity) -> int:
    return max(inputs.MARGIN_MS, round(1000 * (settings.filter_s + 60)))


def stage(survey: Survey) -> Stage:
    meters = [version.gravity for version in survey.versions]
    margin = max(map(_margin_ms, meters))
    lag = round(1000 * max(abs(meter.lag_s) for meter in meters))
    settle = round(1000 * max(meter.settle_s for meter in meters))
    reads: Reads = {
        GRAVITY_READINGS: driver(margin + lag + screen.BACK_MS, margin + lag),
        # With a lag, a value may fall in a tile that holds no reading.
        TRACK: Reach(margin + settle, margin, opens=Opens.OWN_TILE if lag else Opens.NOTHING),
    }
    return Stage(
        "gravity",
        _reduce,
        inputs.TILE_MS,
        reads,
        (GRAVITY, GRAVIMETER_HEARD, STRANDS, SET_ASIDE, FINDINGS),
        ("gravity", "feed"),
        version=4,
        rest_s=10,
    )


def _reduce(job: Job) -> None:
    settings, feed = job.survey.gravity, inputs.gravimeter(job.survey)
    assert feed
    lag_ms, margin_ms = round(1000 * settings.lag_s), _margin_ms(settings)
    low, high = job.start + lag_ms - margin_ms, job.end + lag_ms + margin_ms
    series = inputs.read_gravimeter(job, feed, low, high)
    stamps_s, reading, fault = series[:3]
    calibrated = np.where(fault > 0, np.nan, settings.scale * reading + settings.bias_mgal)
    motion, measured_s = inputs.read_motion(job), stamps_s - settings.lag_s
    kept = screen.gravimeter(job, feed, series, settings.scale, settings.lag_s, motion)
    filtered = filter_gravity(
        Readings(measured_s[kept], calibrated[kept], series[3:, kept]), motion, settings.filter_s
    )
    gaps.write_heard(job, GRAVIMETER_HEARD, measured_s)
    _report_breaks(job, feed, filtered, measured_s[~kept])
    time_s = filtered.time_s
    if not len(time_s):
        return

    latitude, longitude = motion.position_at(time_s)
    place = latitude.round(7), longitude.round(7)
    grid = motion.at(time_s, motion.easting_m).round(2), motion.at(time_s, motion.northing_m).round(2)
    unknown = np.full(len(time_s), np.nan)
    tide = earth_tide_mgal(time_s, latitude, longitude) if settings.earth_tide else unknown
    monitors = filtered.monitors if len(filtered.monitors) else np.array([unknown] * len(MONITORS))
    coupling = settings.cross_coupling.gains @ np.nan_to_num(monitors)
    observed = filtered.gravity_mgal + filtered.eotvos_mgal + np.nan_to_num(tide) + coupling
    free_air = observed - normal_gravity_mgal(latitude, settings.normal)
    bouguer = free_air + bouguer_slab_mgal(filtered.depth_m, settings.bouguer_density_g_cm3)
    # Nine tenths of the filter's weight lies within a quarter of its width each way.
    marks = manoeuvres(time_s, motion, inputs.steadiness(settings, settings.filter_s / 4, settings.settle_s))
    marks = np.where(filtered.newest, NEWEST, marks)
    provisional = filtered.newest | motion.provisional_at(time_s)

    rows = rows_of(
        GravityValue,
        time_s,
        job.owned(time_s),
        latitude=place[0],
        longitude=place[1],
        easting_m=grid[0],
        northing_m=grid[1],
        observed_mgal=(observed, 3),
        eotvos_mgal=(filtered.eotvos_mgal, 3),
        eotvos_sigma_mgal=(filtered.eotvos_sigma_mgal, 3),
        tide_mgal=(tide, 3),
        free_air_mgal=(free_air, 3),
        bouguer_mgal=(bouguer, 3),
        depth_m=(filtered.depth_m, 3),
        **{name: (values, 6) for name, values in zip(MONITORS, monitors, strict=True)},
        mark=np.where(marks == "", np.array(None), marks),
        provisional=provisional,
    )
    job.write(GRAVITY, rows)
    write_strands(
        job, FREE_AIR, np.array([time_s, *place, *grid, free_air.round(3), provisional]), marks == ""
    )


def _report_breaks(job: Job, feed: Feed, filtered: Filtered, aside_s: Floats) -> None:
    def spans(*causes: str) -> list[inputs.Span]:
        return [(start, end) for start, end, cause in filtered.breaks if cause in causes]

    side = duration(500 * job.survey.gravity.filter_s)
    cost = "no gravity there." if filtered.slow else f"no gravity there, nor for {side} each side."
    lost = [(start, end) for start, end in spans("lost") if not ((aside_s > start) & (aside_s < end)).any()]
    gaps.report_short(job, feed, lost, INFO if filtered.slow else WARNING, cost)
    for episode in inputs.clusters(filtered.bridged):
        message = (
            f"Feed {feed.name}: lost readings or outliers were filled in from the swell round them, and no "
            "gravity is lost. If it recurs, check the meter's cable and the logger."
        )
        inputs.report(job, episode, "gravity_bridged", INFO, message, feed.name)
    for cause, what, remedy in (
        ("fault", "the meter reports a fault, or that it is clamped", "Check the meter and its platform."),
        ("spike", "a reading is far from its neighbours", "If it recurs, check the meter's cable."),
    ):
        for episode in inputs.clusters(spans(cause)):
            message = f"Feed {feed.name}: {what}; {cost} {remedy}"
            severity = INFO if cause == "spike" and gaps.is_blip(episode) else WARNING
            inputs.report(job, episode, f"gravity_{cause}", severity, message, feed.name)
    for start_s, end_s in spans("no_position"):
        if end_s - start_s > _ADRIFT_S:
            message = (
                "The meter reads, but with no position and speed there is no gravity. Check the navigation."
            )
            severity = WARNING if end_s - start_s > _LONG_ADRIFT_S else INFO
            inputs.report(job, [(start_s, end_s)], "gravity_no_position", severity, message, feed.name)
