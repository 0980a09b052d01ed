"""Port ties, and each meter's drift between them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.fields.corrections import tie_bias_mgal
from fieldqc.fields.tide import earth_tide_mgal
from fieldqc.formats.readings import GravityReading
from fieldqc.log.tables.feeds import GRAVITY_READINGS
from fieldqc.log.tables.fields import PORT_TIES, SPARE_TIES, PortTie, SpareTie
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.tables.navigation import TRACK
from fieldqc.recorder.stage import WHOLE, Job, Reads, Stage
from fieldqc.recorder.stages.fields import inputs, screen
from fieldqc.rules.checks import WARNING
from fieldqc.settings.core import Feed
from fieldqc.settings.fields import Tie
from fieldqc.survey import Survey
from fieldqc.times import DAY_MS, duration, to_ms

_MONTH_DAYS = 30
_LEAST_DRIFT_MGAL = 0.3  # Two good ties differ by this much, however close in time.


def stages(survey: Survey) -> list[Stage]:
    # It may look anywhere in time, but loads only each tie's own hour.
    reads: Reads = {GRAVITY_READINGS: WHOLE, TRACK: WHOLE}
    writes = PORT_TIES, SPARE_TIES, FINDINGS
    stage = Stage("port ties", _tie, None, reads, writes, ("gravity", "feed"), version=2, rest_s=60)
    return [stage] if any(version.gravity.tie for version in survey.versions) else []


def tied_mgal(ties: Sequence[PortTie | SpareTie], t_ms: Floats) -> Floats:
    """What ties add: it runs evenly from each to the next, and holds before the first and after the last.

    A stage cannot read the `gravity` view, which adds the same to the stored values.
    """
    if not ties:
        return np.zeros(len(t_ms))
    return np.interp(t_ms, [tie.t_ms for tie in ties], [tie.offset_mgal for tie in ties])


def _tie(job: Job) -> None:
    first, *others = job.survey.feeds_of(GravityReading)
    job.write(PORT_TIES, _ties_of(job, first, is_first=True))
    for feed in others:
        job.write(SPARE_TIES, [SpareTie(*tie, feed.name) for tie in _ties_of(job, feed, is_first=False)])


def _given(survey: Survey, feed: Feed, is_first: bool) -> dict[int, Tie]:
    """A tie that names no feed is for every meter; but its `reading`, if it has one, is the first's alone."""
    every = [tie for version in survey.versions for tie in version.gravity.tie]
    shared = [tie for tie in every if tie.feed is None and (is_first or tie.reading is None)]
    own = [tie for tie in every if tie.feed == feed.name]
    return dict(sorted({to_ms(tie.time): tie for tie in (*shared, *own)}.items()))


def _ties_of(job: Job, feed: Feed, is_first: bool) -> list[PortTie]:
    given = _given(job.survey, feed, is_first).items()
    ties = [row for t_ms, tie in given if (row := _measured(job, feed, is_first, t_ms, tie))]
    for n, (first, second) in enumerate(pairwise(list(ties))):
        change, days = second.offset_mgal - first.offset_mgal, (second.t_ms - first.t_ms) / DAY_MS
        ties[n] = first._replace(drift_mgal_day=change / days)
        limit = job.survey.at(second.t_ms).gravity.drift_mgal_month
        if abs(change) > max(limit * days / _MONTH_DAYS, _LEAST_DRIFT_MGAL):
            message = (
                f"The bias of feed {feed.name} has changed by {change:+.2f} mGal in the "
                f"{duration(days * DAY_MS)} since the last tie (limit {limit:g} a month). "
                "Repeat the tie, and look for a tare."
            )
            subject = "" if is_first else feed.name
            job.write(FINDINGS, [Finding(second.t_ms, "gravity_drift", WARNING, message, subject=subject)])
    return ties


def _measured(job: Job, feed: Feed, is_first: bool, t_ms: int, tie: Tie) -> PortTie | None:
    settings, end_ms = job.survey.at(t_ms).gravity, t_ms + round(1000 * tie.duration_s)
    meter = settings if is_first else settings.other_meter(feed.name)
    reading = _mean_reading(job, feed, meter.scale, t_ms, end_ms) if tie.reading is None else tie.reading
    if reading is None:
        return None
    bias = tie_bias_mgal(tie.pier_mgal, tie.pier_height_m, meter.scale, reading)
    water = bias + meter.scale * reading
    if settings.earth_tide and (berth := job.first(TRACK, t_ms, end_ms)):
        time_s = np.linspace(t_ms, end_ms, 10) / 1000
        bias -= float(
            earth_tide_mgal(time_s, np.full(10, berth.latitude), np.full(10, berth.longitude)).mean()
        )
    return PortTie(t_ms, tie.station, tie.pier_mgal, water, reading, bias, bias - meter.bias_mgal, None)


def _mean_reading(job: Job, feed: Feed, scale: float, t_ms: int, end_ms: int) -> float | None:
    """None until the tie's time is nine tenths over."""
    if not job.any(GRAVITY_READINGS, end_ms - (end_ms - t_ms) // 10):
        return None
    series = inputs.read_feed(job, GRAVITY_READINGS, feed, ("reading", "fault"), t_ms, end_ms)
    quantity = screen.in_meter_units(scale)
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
