"""Each gravimeter and magnetometer after the first: reduced as that is, and compared with it."""

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.corrections import normal_gravity_mgal
from fieldqc.fields.magnetics import LONGEST_TOW_S, igrf_nt, sensor_positions
from fieldqc.fields.motion import Motion
from fieldqc.fields.reduction import Readings, filter_gravity, value_step_s
from fieldqc.fields.tide import earth_tide_mgal
from fieldqc.formats.readings import FieldReading, GravityReading
from fieldqc.log.tables.feeds import FIELD_READINGS, GRAVITY_READINGS
from fieldqc.log.tables.fields import (
    FREE_AIR,
    GRAVITY,
    MAGNETIC_ANOMALY,
    MAGNETICS,
    PORT_TIES,
    SPARE_TIES,
    SPARE_VALUES,
    SpareValue,
)
from fieldqc.log.tables.findings import FINDINGS, SET_ASIDE
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import WHOLE, Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.fields import inputs, screen
from fieldqc.recorder.stages.fields.ties import tied_mgal
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.series import episodes, interpolate, longest_step_s, usual_interval_s
from fieldqc.settings.core import Feed
from fieldqc.survey import Survey

_LASTING_S = 60.0  # a shorter disagreement is one sensor passing nearer to a wreck, or a spike
_WHOLE_GRAVITY_MGAL = 970_000, 990_000
_SETTINGS = "feed", "gravity", "magnetics", "limits"


def stages(survey: Survey) -> list[Stage]:
    planned, writes = [], (SPARE_VALUES, SET_ASIDE, FINDINGS)
    if len(survey.feeds_of(GravityReading)) > 1:
        spans_s = [
            each.gravity.filter_s + max((abs(meter.lag_s) for meter in each.gravity.meter), default=0)
            for each in survey.versions
        ]
        reach = inputs.MARGIN_MS + round(1000 * max(spans_s))
        beside = Reach(reach, reach)
        reads: Reads = {
            GRAVITY_READINGS: driver(reach + screen.BACK_MS, reach),
            TRACK: beside,
            GRAVITY: beside,
            PORT_TIES: WHOLE,
            SPARE_TIES: WHOLE,
        }
        planned.append(
            Stage(
                "other gravimeters", _gravity, inputs.TILE_MS, reads, writes, _SETTINGS, version=2, rest_s=30
            )
        )
    if len(survey.feeds_of(FieldReading)) > 1:
        beside = Reach(round(1000 * LONGEST_TOW_S) + inputs.MARGIN_MS, 2 * inputs.MARGIN_MS)
        reads = {
            FIELD_READINGS: driver(inputs.MARGIN_MS + screen.BACK_MS, inputs.MARGIN_MS),
            TRACK: beside,
            MAGNETICS: beside,
        }
        planned.append(
            Stage("other magnetometers", _magnetics, inputs.TILE_MS, reads, writes, _SETTINGS, rest_s=30)
        )
    return planned


def _gravity(job: Job) -> None:
    settings, motion = job.survey.gravity, inputs.read_motion(job)
    first, *others = job.survey.feeds_of(GravityReading)
    main = job.columns(GRAVITY, fields=("t_ms", "free_air_mgal", "mark"))
    main_mgal = np.where(main.texts("mark") == "", main.floats("free_air_mgal"), np.nan)
    main_mgal += tied_mgal(job.rows(PORT_TIES), main.floats("t_ms"))
    for feed in others:
        meter = settings.other_meter(feed.name)
        ties = [tie for tie in job.rows(SPARE_TIES) if tie.feed == feed.name]
        series = inputs.read_gravimeter(job, feed, *job.window(GRAVITY))
        kept = screen.gravimeter(job, feed, series, meter.scale, meter.lag_s, motion)
        stamps_s, reading, fault = series[:3, kept]
        mgal = np.where(fault > 0, np.nan, meter.scale * reading + meter.bias_mgal)
        mgal += tied_mgal(ties, 1000 * stamps_s)
        if not np.isfinite(mgal).any():
            continue
        if not _WHOLE_GRAVITY_MGAL[0] < (level := np.nanmedian(mgal)) < _WHOLE_GRAVITY_MGAL[1]:
            message = (
                f"Feed {feed.name} reads {level:.0f} mGal, so it is logged but not reduced. Give its `scale` "
                "and `bias_mgal` in a [[gravity.meter]], or tie it in port."
            )
            inputs.report_standing(job, "meters_differ", INFO, message, f"{feed.name} calibration")
            continue
        readings = Readings(stamps_s - meter.lag_s, mgal, series[3:, kept])
        filtered = filter_gravity(readings, motion, settings.filter_s)
        if not len(time_s := filtered.time_s):
            continue
        place = motion.position_at(time_s)
        free_air = (
            filtered.gravity_mgal + filtered.eotvos_mgal - normal_gravity_mgal(place[0], settings.normal)
        )
        if len(filtered.monitors):
            free_air += meter.cross_coupling.gains @ np.nan_to_num(filtered.monitors)
        if settings.earth_tide:
            free_air += earth_tide_mgal(time_s, *place)
        gap_s = longest_step_s(main.seconds(), 2.5 * value_step_s(settings.filter_s))
        difference = free_air - interpolate(time_s, main.seconds(), main_mgal, gap_s)
        difference[filtered.newest] = np.nan
        _write(job, feed, FREE_AIR, time_s, place, free_air, difference)
        _compare(job, first, feed, time_s, difference, job.survey.limits.gravity_mistie_mgal, "mGal")


def _magnetics(job: Job) -> None:
    settings, motion = job.survey.magnetics, inputs.read_motion(job)
    first, *others = job.survey.feeds_of(FieldReading)
    main = job.columns(MAGNETICS, fields=("t_ms", "anomaly_nt", "diurnal_nt", "mark"))
    main_nt = np.where(main.texts("mark") == "", main.floats("anomaly_nt"), np.nan)
    gap_s = longest_step_s(main.seconds(), 2.5)
    for feed in others:
        towed_m = next(
            (each for each in settings.sensor if each.feed == feed.name), settings
        ).antenna_to_sensor_m
        time_s, field = series = inputs.read_field(job, feed)
        if not job.owned(time_s).any():
            continue
        aside, spiked = screen.magnetometer(job, feed, series, motion)
        kept = ~(aside | spiked) & (np.diff(time_s // 1, prepend=-np.inf) > 0)
        time_s, field = time_s[kept], field[kept]
        latitude, longitude, *_ = sensor_positions(time_s, motion, towed_m)
        diurnal = interpolate(time_s, main.seconds(), main.floats("diurnal_nt"), inputs.MARGIN_MS / 2000)
        anomaly = field - igrf_nt(time_s, latitude, longitude) - np.nan_to_num(diurnal)
        passed_s = _passed_s(time_s, motion, towed_m - settings.antenna_to_sensor_m)
        difference = anomaly - interpolate(passed_s, main.seconds(), main_nt, gap_s)
        _write(job, feed, MAGNETIC_ANOMALY, time_s, (latitude, longitude), anomaly, difference)
        _compare(job, first, feed, time_s, difference, job.survey.limits.magnetic_mistie_nt, "nT")


def _passed_s(time_s: Floats, motion: Motion, further_m: float) -> Floats:
    """When the first sensor was at the place of one that is towed so much further astern."""
    speed_m_s = np.hypot(motion.at(time_s, motion.east_m_s), motion.at(time_s, motion.north_m_s))
    return time_s - further_m / np.fmax(speed_m_s, 0.5)


def _write(
    job: Job,
    feed: Feed,
    quantity: str,
    time_s: Floats,
    place: tuple[Floats, Floats],
    value: Floats,
    difference: Floats,
) -> None:
    keep = job.owned(time_s) & np.isfinite(value + place[0])
    names = np.full(len(time_s), feed.name), np.full(len(time_s), quantity)
    numbers = (place[0], 7), (place[1], 7), (value, 3), (difference, 3)
    job.write(SPARE_VALUES, rows_of(SpareValue, time_s, keep, *names, *numbers))


def _compare(
    job: Job, first: Feed, feed: Feed, time_s: Floats, difference: Floats, limit: float, unit: str
) -> None:
    """A steady difference is a bias, which a tie removes. One that changes is a fault in one of the two."""
    if not np.isfinite(difference[job.owned(time_s)]).any():
        return
    usual = float(np.nanmedian(difference))
    if abs(usual) > limit:
        message = (
            f"Feed {feed.name} reads {usual:+.1f} {unit} from feed {first.name} (limit {limit:g}), "
            "which is the one used. Check the calibration of each."
        )
        inputs.report_standing(job, "meters_differ", INFO, message, f"{feed.name} level")
    for found in episodes(time_s, abs(difference - usual) > limit, _LASTING_S):
        start_s, end_s = time_s[found[[0, -1]]]
        if len(found) * usual_interval_s(time_s) >= _LASTING_S:
            message = (
                f"The difference between feeds {feed.name} and {first.name} changed by "
                f"{abs(difference[found] - usual).max():.1f} {unit} (limit {limit:g}); {first.name} is used. "
                "Two cannot tell which is wrong: check both instruments, and the crossovers."
            )
            inputs.report(job, [(start_s, end_s)], "meters_differ", WARNING, message, feed.name)
