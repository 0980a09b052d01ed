"""Total field to magnetic anomaly, at the sensor."""

import numpy as np

from fieldqc.arrays import Floats, spans
from fieldqc.fields.magnetics import (
    IGRF_FIRST_S,
    IGRF_LAST_S,
    LONGEST_TOW_S,
    igrf_nt,
    sensor_positions,
)
from fieldqc.fields.motion import manoeuvres
from fieldqc.log.tables.feeds import FIELD_READINGS
from fieldqc.log.tables.fields import MAGNETIC_ANOMALY, MAGNETICS, MAGNETOMETER_HEARD, STRANDS, MagneticValue
from fieldqc.log.tables.findings import FINDINGS, SET_ASIDE
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.fields import gaps, inputs, screen
from fieldqc.recorder.stages.fields.index import write_strands
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.series import interpolate, usual_interval_s
from fieldqc.settings.core import Feed
from fieldqc.times import iso

_SLOW_TOW_M_S = 2.0
_GAP_S = 30.0
_MANY_SPIKES = 10
_STORM_NT = 3000.0  # the greatest storms move the field less than this


def stage() -> Stage:
    reads: Reads = {
        FIELD_READINGS: driver(inputs.MARGIN_MS + screen.BACK_MS, inputs.MARGIN_MS),
        TRACK: Reach(round(1000 * LONGEST_TOW_S), inputs.MARGIN_MS),
    }
    writes = MAGNETICS, MAGNETOMETER_HEARD, STRANDS, SET_ASIDE, FINDINGS
    settings = "magnetics", "gravity", "feed"
    return Stage("magnetics", _reduce, inputs.TILE_MS, reads, writes, settings, version=3, rest_s=5)


def _reduce(job: Job) -> None:
    settings, feed = job.survey.magnetics, inputs.magnetometer(job.survey)
    assert feed
    time_s, field = series = inputs.read_field(job, feed)
    if not job.owned(time_s).any():
        return
    motion = inputs.read_motion(job)
    aside, spiked = screen.magnetometer(job, feed, series, motion)
    _report_readings(job, feed, time_s, time_s[spiked])
    spiked |= aside
    each_second = np.diff(time_s // 1, prepend=-np.inf) > 0
    time_s, field, spiked = time_s[each_second], field[each_second], spiked[each_second]

    latitude, longitude, easting, northing = sensor_positions(time_s, motion, settings.antenna_to_sensor_m)
    place = latitude.round(7), longitude.round(7), easting.round(2), northing.round(2)
    igrf, diurnal = igrf_nt(time_s, latitude, longitude).round(2), _diurnal_nt(job, time_s).round(2)
    anomaly = np.where(spiked, np.nan, field - igrf - np.nan_to_num(diurnal)).round(2)
    # The sensor is still in a turn when the ship has left it.
    trailing_s = settings.antenna_to_sensor_m / _SLOW_TOW_M_S
    marks = manoeuvres(time_s, motion, inputs.steadiness(job.survey.gravity, settle_s=trailing_s))
    marks = np.where(spiked, "spike", marks)
    provisional = motion.provisional_at(time_s)
    if inputs.magnetometer(job.survey, "base_station"):
        provisional |= np.isnan(diurnal)

    columns = *place, field, igrf, diurnal, anomaly, np.where(marks == "", np.array(None), marks), provisional
    keep = job.owned(time_s) & np.isfinite(latitude)
    job.write(MAGNETICS, rows_of(MagneticValue, time_s, keep, *columns))
    nodes = np.array([time_s, *place, anomaly, provisional])
    write_strands(job, MAGNETIC_ANOMALY, nodes[:, ~spiked], marks[~spiked] == "")
    if not IGRF_FIRST_S <= job.start / 1000 < IGRF_LAST_S:
        outcome = (
            "the field of 2030 is used, and the anomaly drifts" if job.start > 0 else "there is no anomaly"
        )
        message = (
            f"{iso(job.start)[:10]} is outside the IGRF's span, 1900 to 2029: {outcome}. "
            "Check the logger's clock; if it is right, install a newer fieldqc."
        )
        inputs.report_standing(job, "igrf_span", WARNING, message)


def _report_readings(job: Job, feed: Feed, time_s: Floats, spikes_s: Floats) -> None:
    lost = np.flatnonzero(np.diff(time_s) > np.fmax(_GAP_S, gaps.LOST_STEPS * usual_interval_s(time_s)))
    gaps.report_short(
        job, feed, [(time_s[at], time_s[at + 1]) for at in lost], WARNING, "no magnetics there."
    )
    gaps.write_heard(job, MAGNETOMETER_HEARD, time_s)
    for episode in inputs.clusters((at_s, at_s) for at_s in spikes_s):
        many = len(episode) >= _MANY_SPIKES
        count = "a spike is" if len(episode) == 1 else f"{len(episode)} spikes are"
        message = (
            f"Feed {feed.name}: {count} left out of the anomaly." + many * " Check the sensor and its tuning."
        )
        inputs.report(job, episode, "magnetic_spike", WARNING if many else INFO, message, feed.name)


def _diurnal_nt(job: Job, time_s: Floats) -> Floats:
    """The base station's departure from its quiet level; NaN where it is not known."""
    settings, base = job.survey.magnetics, inputs.magnetometer(job.survey, "base_station")
    if base is None:
        return np.full(len(time_s), np.nan)
    base_s, field = series = inputs.read_field(job, base)
    field[np.logical_or(*screen.magnetometer(job, base, series, None))] = np.nan
    level = interpolate(time_s, base_s, field, inputs.MARGIN_MS / 2000)
    for start, stop in spans(np.isnan(level)):
        if time_s[stop - 1] - time_s[start] > inputs.MARGIN_MS / 2000:
            message = (
                f"Base station {base.name} has no readings here: the diurnal stays in until its log comes."
            )
            inputs.report(job, [(time_s[start], time_s[stop - 1])], "no_diurnal", INFO, message, base.name)
    known = level[np.isfinite(level)]
    if settings.base_level_nt and not (
        len(known) and abs(np.median(known) - settings.base_level_nt) > _STORM_NT
    ):
        return level - settings.base_level_nt
    if len(known):
        message = (
            f"Base station {base.name} is not used. Set `base_level_nt` in [magnetics] to what it reads on a "
            f"quiet night; now it reads {np.median(known):.0f}."
        )
        inputs.report_standing(job, "base_level", WARNING, message)
    return np.full(len(time_s), np.nan)
