"""Port ties, and the meter's drift between them."""

from itertools import pairwise

import numpy as np

from fieldqc.fields.corrections import tie_bias_mgal
from fieldqc.fields.tide import earth_tide_mgal
from fieldqc.log.tables.feeds import GRAVITY_READINGS
from fieldqc.log.tables.fields import PORT_TIES, PortTie
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.stage import WHOLE, Job, Reads, Stage
from fieldqc.recorder.stages.fields import inputs, screen
from fieldqc.rules.checks import WARNING
from fieldqc.settings.fields import Tie
from fieldqc.survey import Survey
from fieldqc.times import DAY_MS, duration, to_ms

_MONTH_DAYS = 30
_LEAST_DRIFT_MGAL = 0.3  # Two good ties differ by this much, however close in time.


def _given(survey: Survey) -> dict[int, Tie]:
    return dict(sorted({to_ms(tie.time): tie for v in survey.versions for tie in v.gravity.tie}.items()))


def stages(survey: Survey) -> list[Stage]:
    # It may look anywhere in time, but loads only each tie's own hour.
    reads: Reads = {GRAVITY_READINGS: WHOLE, TRACK: WHOLE}
    stage = Stage("port ties", _tie, None, reads, (PORT_TIES, FINDINGS), ("gravity", "feed"), rest_s=60)
    return [stage] if _given(survey) else []


def _tie(job: Job) -> None:
    ties = [row for t_ms, tie in _given(job.survey).items() if (row := _measured(job, t_ms, tie))]
    for first, second in pairwise(ties):
        change, days = second.offset_mgal - first.offset_mgal, (second.t_ms - first.t_ms) / DAY_MS
        job.write(PORT_TIES, [first._replace(drift_mgal_day=change / days)])
        limit = job.survey.at(second.t_ms).gravity.drift_mgal_month
        if abs(change) > max(limit * days / _MONTH_DAYS, _LEAST_DRIFT_MGAL):
            message = (
                f"The meter's bias has changed by {change:+.2f} mGal in the {duration(days * DAY_MS)} "
                f"since the last tie (limit {limit:g} a month). Repeat the tie, and look for a tare."
            )
            job.write(FINDINGS, [Finding(second.t_ms, "gravity_drift", WARNING, message)])
    job.write(PORT_TIES, ties[-1:])


def _measured(job: Job, t_ms: int, tie: Tie) -> PortTie | None:
    settings, end_ms = job.survey.at(t_ms).gravity, t_ms + round(1000 * tie.duration_s)
    reading = _mean_reading(job, t_ms, end_ms) if tie.reading is None else tie.reading
    if reading is None:
        return None
    bias = tie_bias_mgal(tie.pier_mgal, tie.pier_height_m, settings.scale, reading)
    water = bias + settings.scale * reading
    if settings.earth_tide and (berth := job.first(TRACK, t_ms, end_ms)):
        time_s = np.linspace(t_ms, end_ms, 10) / 1000
        bias -= float(
            earth_tide_mgal(time_s, np.full(10, berth.latitude), np.full(10, berth.longitude)).mean()
        )
    return PortTie(t_ms, tie.station, tie.pier_mgal, water, reading, bias, bias - settings.bias_mgal, None)


def _mean_reading(job: Job, t_ms: int, end_ms: int) -> float | None:
    """None until the tie's time is nine tenths over."""
    feed = inputs.gravimeter(job.survey)
    assert feed
    if not job.any(GRAVITY_READINGS, end_ms - (end_ms - t_ms) // 10):
        return None
    series = inputs.read_feed(job, GRAVITY_READINGS, feed, ("reading", "fault"), t_ms, end_ms)
    quantity = screen.in_meter_units(job.survey.at(t_ms).gravity.scale)
    time_s, reading = series[:2, screen.flaws_of(job, quantity, GRAVITY_READINGS, feed, series, None) == 0]
    if len(time_s) > 2 and 1000 * np.ptp(time_s) >= (end_ms - t_ms) / 2:
        # Tapered, since a harbour's chop would leave its last half wave in a plain mean.
        return float(np.average(reading, weights=np.hanning(len(reading) + 2)[1:-1]))
    message = (
        f"A port tie is not used: feed {feed.name} has no good readings for most of its "
        f"{duration(end_ms - t_ms)}. Correct its `time`, or give the mean moored `reading`."
    )
    job.write(FINDINGS, [Finding(t_ms, "gravity_tie", WARNING, message)])
    return None
