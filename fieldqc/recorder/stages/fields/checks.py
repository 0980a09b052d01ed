"""Findings about reduced gravity."""

import numpy as np

from fieldqc.arrays import Floats, spans
from fieldqc.fields.diagnosis import Coupling, Lag, Leak, cross_coupling, eotvos_leak, meter_lag, tares
from fieldqc.log.table import Columns
from fieldqc.log.tables.fields import GRAVITY, NEWEST
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.recorder.stage import Job, Stage, driver
from fieldqc.recorder.stages.fields import inputs
from fieldqc.rules.checks import WARNING
from fieldqc.series import usual_interval_s
from fieldqc.settings.fields import MONITORS
from fieldqc.survey import Survey

_FIELDS = ("t_ms", "free_air_mgal", "bouguer_mgal", "eotvos_mgal", "eotvos_sigma_mgal", "mark", *MONITORS)
_GREATEST_ANOMALY_MGAL = 700.0  # The deepest trenches reach about 400.
_TELLING_CORRELATION = 0.7
_TELLING_MGAL = 0.5


def _margin_ms(filter_s: float) -> int:
    return max(inputs.TILE_MS // 2, round(4000 * filter_s))


def stage(survey: Survey) -> Stage:
    margin = max(_margin_ms(version.gravity.filter_s) for version in survey.versions)
    reads = {GRAVITY: driver(inputs.TILE_MS + margin, margin)}
    return Stage("gravity checks", _check, inputs.TILE_MS, reads, (FINDINGS,), ("gravity", "feed"), rest_s=30)


def _around(job: Job, back_ms: int = 0) -> Columns:
    margin = _margin_ms(job.survey.gravity.filter_s)
    return job.columns(GRAVITY, job.start - back_ms - margin, job.end - back_ms + margin, _FIELDS)


def _steady(values: Columns, field: str) -> Floats:
    return np.where(np.isin(values.texts("mark"), ("", "stopped")), values.floats(field), np.nan)


def _check(job: Job) -> None:
    values = _around(job)
    if not job.owned(values.seconds()).any():
        return
    _level(job, values)
    _eotvos_error(job, values)
    _tares(job, values)
    _coupling(job, values)
    if not _lag(job, values) and (leak := _leak(job, values)):
        message = (
            f"Free-air gravity follows the Eötvös correction by {leak.rms_mgal:.1f} mGal rms (correlation "
            f"{leak.correlation:+.2f}). Check the navigation's speed and course, and the gravimeter's clock."
        )
        began_before = _leak(job, _around(job, inputs.TILE_MS)) is not None
        job.episode(job.start - began_before, job.end - 1, "eotvos_correlation", WARNING, message)


def _is_tied(job: Job) -> bool:
    feed = inputs.gravimeter(job.survey)
    return any(tie.feed in (None, feed and feed.name) for tie in job.survey.gravity.tie)


def _level(job: Job, values: Columns) -> None:
    level = float(np.median(values.floats("free_air_mgal")))
    if abs(level) > _GREATEST_ANOMALY_MGAL and not _is_tied(job):
        message = (
            f"The free-air anomaly is {level:,.0f} mGal, which no sea on earth has. "
            "Check `scale` and `bias_mgal` in [gravity], or give a port tie."
        )
        inputs.report_standing(job, "gravity_calibration", WARNING, message)


def _eotvos_error(job: Job, values: Columns) -> None:
    time_s, sigma = values.seconds(), _steady(values, "eotvos_sigma_mgal")
    limit = job.survey.gravity.eotvos_error_mgal
    for episode in inputs.clusters((time_s[start], time_s[stop - 1]) for start, stop in spans(sigma > limit)):
        worst = np.nanmax(sigma[(time_s >= episode[0][0]) & (time_s <= episode[-1][1])])
        message = (
            f"The ship's speed over ground is so uncertain that the Eötvös correction may be "
            f"{worst:.1f} mGal out (limit {limit:g}). Check the navigation."
        )
        inputs.report(job, episode, "eotvos_error", WARNING, message)


def _tares(job: Job, values: Columns) -> None:
    settings, steady = job.survey.gravity, (_steady(values, "free_air_mgal"), _steady(values, "bouguer_mgal"))
    for time_s, size in tares(values.seconds(), *steady, settings.filter_s, settings.tare_mgal):
        if job.owns(t_ms := round(1000 * time_s)):
            message = (
                f"Gravity steps by {size:+.1f} mGal (limit {settings.tare_mgal:g}), as it does when the "
                "meter tares. Check the meter; the next crossover will tell."
            )
            job.write(FINDINGS, [Finding(t_ms, "tare", WARNING, message)])


def _worthwhile(cure: Coupling | Lag) -> bool:
    return cure.after_mgal < cure.before_mgal / 2 and cure.before_mgal - cure.after_mgal > _TELLING_MGAL


def _coupling(job: Job, values: Columns) -> None:
    settings, monitors = job.survey.gravity, np.array([values.floats(name) for name in MONITORS])
    fit = cross_coupling(values.seconds(), _steady(values, "free_air_mgal"), monitors, settings.filter_s)
    if fit and _worthwhile(fit):
        gains = zip(MONITORS, fit.gains, strict=True)
        advice = ", ".join(
            f"{name} = {getattr(settings.cross_coupling, name) + gain:.4g}" for name, gain in gains
        )
        message = (
            f"Gravity follows the meter's cross-coupling monitors: its ripple of {fit.before_mgal:.1f} mGal "
            f"would be {fit.after_mgal:.1f} with other gains. "
            f"Set cross_coupling = {{ {advice} }} in [gravity]."
        )
        inputs.report_standing(job, "cross_coupling", WARNING, message)


def _lag(job: Job, values: Columns) -> bool:
    """Turns are left in here, since they show a lag best."""
    settings, time_s = job.survey.gravity, values.seconds()
    free_air = np.where(values.texts("mark") == NEWEST, np.nan, values.floats("free_air_mgal"))
    lag = meter_lag(time_s, free_air, values.floats("eotvos_mgal"), settings.filter_s)
    if lag is None or not _worthwhile(lag) or abs(lag.lag_s) < usual_interval_s(time_s) / 2:
        return False
    message = (
        f"Gravity is {abs(lag.lag_s):.0f} s {'behind' if lag.lag_s > 0 else 'ahead of'} the navigation. "
        f"Check the clocks, or set lag_s = {settings.lag_s + lag.lag_s:.0f} in [gravity]."
    )
    inputs.report_standing(job, "gravity_lag", WARNING, message)
    return True


def _leak(job: Job, values: Columns) -> Leak | None:
    steady = _steady(values, "free_air_mgal"), _steady(values, "eotvos_mgal")
    leak = eotvos_leak(values.seconds(), *steady, job.survey.gravity.filter_s)
    return (
        leak
        if leak and abs(leak.correlation) > _TELLING_CORRELATION and leak.rms_mgal > _TELLING_MGAL
        else None
    )
