"""Swell statics from a motion sensor, and the seabed's echo as their witness."""

from itertools import groupby

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.tables.feeds import ATTITUDES
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.tables.geometry import SEABED_TIMES
from fieldqc.log.tables.pings import PING_QUALITIES
from fieldqc.log.tables.shots import SHOTS, Shot
from fieldqc.recorder.stage import Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.navigation.faults import raise_episodes
from fieldqc.recorder.stages.navigation.sensors import screened, streams
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.checks import WARNING
from fieldqc.rules.layout import Layout, layout_of
from fieldqc.rules.screening import ATTITUDE
from fieldqc.seismic import swell
from fieldqc.series import sampled
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS, is_timed

SETTINGS = "spread", "swell", "feed"
_GAP_S = 1.5  # a quarter of a short swell: a straight line across more is no longer the heave
_SCREEN_S = 10.0  # of readings on each side, against which one is screened
_TILE_MS = 2 * MINUTE_MS
_AROUND_MS = MINUTE_MS
_LEAST_LOST_S = 10.0  # the seabed's echo stands in, so a few lost readings wake no one


def water_m_s(spread: Spread | None) -> float:
    return spread.water_velocity_m_s if spread else float(Spread.model_fields["water_velocity_m_s"].default)


def heave_reads(survey: Survey, around_ms: int = 0) -> Reads:
    """For a stage that asks `lifted_ms` about the shots within `around_ms` of its tile."""
    lags_s = [
        abs(each.spread.antenna_to_source_m + each.spread.far_offset_m) * 2 / abs(each.swell.crest_speed_m_s)
        if each.spread and each.swell.crest_speed_m_s
        else 0.0
        for each in survey.versions
        if each.swell.measured_by == "heave"
    ]
    ms = around_ms + round(SECOND_MS * (max(lags_s, default=0) + _SCREEN_S))
    return {ATTITUDES: Reach(ms, ms)} if lags_s else {}


def lifted_ms(job: Job, spread: Spread | None, shots: list[Shot]) -> tuple[Floats, Floats]:
    """How late the heave makes each shot's echoes: by its source, and by each group. NaN with no reading.

    Gear x astern of the sensor rises as the ship did x / c earlier, where crests pass along it at c.
    """
    settings = job.survey.swell
    sources_m, groups_m, riding = _gear(layout_of(spread) if spread else None)
    astern_m = np.column_stack(
        [sources_m.take([shot.source for shot in shots], mode="clip"), np.tile(groups_m, (len(shots), 1))]
    )
    at_s = np.array([shot.t_ms / 1000 for shot in shots])[:, None] - astern_m / (
        settings.crest_speed_m_s or np.inf
    )
    heave_m = np.full(at_s.size, np.nan)
    for stream in streams(job, ATTITUDES, "heave_m"):
        sound_m = screened(stream, ATTITUDE["heave_m"], "heave_m").sound("heave_m")
        heave_m = np.where(
            np.isnan(heave_m), sampled(at_s.ravel(), stream.time_s, sound_m, _GAP_S, 0), heave_m
        )
    late_ms = (
        heave_m.reshape(at_s.shape) * (1000 if settings.heave_positive == "up" else -1000) / water_m_s(spread)
    )
    return late_ms[:, 0], np.where(riding, late_ms[:, 1:], 0)


def _gear(layout: Layout | None) -> tuple[Floats, Floats, Floats]:
    """How far astern the sources are, and the groups; and 1 for each group that rises with the sea."""
    if layout is None:
        return np.zeros(1), np.zeros(1), np.ones(1)
    # A profiler's one hydrophone is in its source's own mount, however deep that is.
    riding = [
        np.full(s.channels, s.depth_m <= swell.DEEPEST_M or s.channels == 1, float) for s in layout.streamers
    ]
    return (
        np.array([source.astern_m for source in layout.sources]),
        np.concatenate([streamer.astern_m + streamer.behind_m for streamer in layout.streamers]),
        np.concatenate(riding),
    )


def stages(survey: Survey) -> list[Stage]:
    if not (attitudes := heave_reads(survey, _AROUND_MS)):
        return []
    slack = Reach(_AROUND_MS + SLACK_MS, _AROUND_MS + SLACK_MS)
    reads: Reads = {
        SHOTS: driver(_AROUND_MS, _AROUND_MS),
        SEABED_TIMES: slack,
        PING_QUALITIES: slack,
        **attitudes,
    }
    return [Stage("heave", _judge, _TILE_MS, reads, (FINDINGS,), SETTINGS, rest_s=10)]


def _judge(job: Job) -> None:
    if job.survey.swell.measured_by != "heave" or not is_timed(job.start):
        return
    echoes_ms: dict[int | None, Floats] = {
        **{row.t_ms: np.frombuffer(row.times_ms, "<f4").astype(float) for row in job.rows(SEABED_TIMES)},
        **{row.t_ms: np.array([row.seabed_ms], float) for row in job.rows(PING_QUALITIES)},
    }
    for _, group in groupby((shot for shot in job.rows(SHOTS) if not shot.source), lambda shot: shot.run):
        shots = list(group)
        source_ms, groups_ms = lifted_ms(job, job.survey.spread, shots)
        time_s, late_ms = np.array([shot.t_ms / 1000 for shot in shots]), source_ms[:, None] + groups_ms
        lost = "Shots have no heave reading, so the seabed's echo gives their statics where it can. "
        lost += "Check the motion sensor's feed."
        _tell(job, "no reading", time_s, np.isnan(source_ms), lost)
        seabed_ms = np.full_like(late_ms, np.nan)
        for row, shot in zip(seabed_ms, shots, strict=True):
            if len(picks := echoes_ms.get(shot.record_ms, np.empty(0))) >= len(row):
                row[:] = picks[: len(row)]
        if remedy := _remedy(seabed_ms, late_ms):
            message = f"The heave makes the seabed rougher than it is with no correction. {remedy}"
            _tell(job, "against the seabed", time_s, np.ones(len(shots), bool), message)


def _remedy(seabed_ms: Floats, late_ms: Floats) -> str | None:
    if not swell.roughness(seabed_ms, late_ms) > swell.ROUGHER:
        return None
    if swell.roughness(seabed_ms, -late_ms) < 1 / swell.ROUGHER:
        return "With the other sign it fits: change `heave_positive` under [swell]."
    return 'Check its unit, the clocks and `crest_speed_m_s`, or set measured_by = "seabed" under [swell].'


def _tell(job: Job, subject: str, time_s: Floats, flags: Bools, message: str) -> None:
    raise_episodes(job, "heave", WARNING, subject, time_s, flags, lambda _: message, _LEAST_LOST_S)
