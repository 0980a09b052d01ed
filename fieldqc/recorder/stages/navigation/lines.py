"""Which planned line the ship is on, and where on it."""

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.tables.navigation import PASS_EDGES, PROGRESS, TRACK, PassEdge, Progress
from fieldqc.navigation.geodesy import Vectors
from fieldqc.navigation.planning import planned_lines, rig_of, survey_grid
from fieldqc.navigation.postplot import source_place
from fieldqc.navigation.preplot import NO_LINE, PlannedLine, commonest, find_sailing
from fieldqc.recorder.gauges import gauge
from fieldqc.recorder.rounding import rows_of
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.faults import raise_episodes
from fieldqc.recorder.stages.navigation.sampling import LoggedTrack
from fieldqc.rules.checks import WARNING
from fieldqc.times import DAY_MS

STEP_S = 10
AFTER_MS = 300_000
BEFORE_MS = DAY_MS  # only to find what she was doing before a hole in the track
_VOTES = 10  # steps each way: a line is sailed, or left, for this long before it counts
_FIELDS = (
    "t_ms",
    "latitude",
    "longitude",
    "easting_m",
    "northing_m",
    "heading_deg",
    "east_m_s",
    "north_m_s",
    "sigma_m",
)


def compute(job: Job) -> None:
    lines = planned_lines(job.survey)
    time_s, source, sigma_m, labels = _labelled(job, job.start - AFTER_MS, job.end + AFTER_MS)
    was, was_s = NO_LINE, 0.0
    if (not len(time_s) or time_s[0] * 1000 >= job.start) and (last := job.last(TRACK, high=job.start)):
        was_s = last.t_ms / 1000
        was = int(np.append(NO_LINE, _labelled(job, last.t_ms - AFTER_MS, last.t_ms + 1)[3])[-1])
    for before_s, before, t_s, now in zip(
        np.append(was_s, time_s), np.append(was, labels), time_s, labels, strict=False
    ):
        if now != before and job.owns(round(t_s * 1000)):
            # Across a hole in the track, she left the line where she was last seen on it.
            for label, at_s, entering in (before, min(t_s, before_s + STEP_S), False), (now, t_s, True):
                if label != NO_LINE:
                    job.write(PASS_EDGES, [PassEdge(round(at_s * 1000), lines[label // 2].name, entering)])
    for label in np.unique(labels[labels != NO_LINE]):
        on = labels == label
        _progress(job, lines[label // 2], bool(label % 2), time_s[on], source[on], sigma_m[on])


def _labelled(job: Job, low_ms: int, high_ms: int) -> tuple[Floats, Vectors, Floats, Ints]:
    """At each step with a position: the source, its sigma, and twice the line's index, plus 1 in reverse."""
    track = LoggedTrack(job.columns(TRACK, low_ms, high_ms, _FIELDS))
    if not len(track.rows):
        return np.empty(0), np.empty(0, np.complex128), np.empty(0), np.empty(0, np.int64)
    time_s = np.arange(low_ms // (STEP_S * 1000) * STEP_S, high_ms / 1000, STEP_S, dtype=np.float64)
    place = source_place(rig_of(job.survey), track.places(time_s), track.heading_deg(time_s))
    source = survey_grid(job.survey).points(*place)
    time_s, source = time_s[np.isfinite(source)], source[np.isfinite(source)]
    found = find_sailing(
        planned_lines(job.survey), source, track.grid_course(time_s), job.survey.navigation.on_line_m
    )
    labels = commonest(np.where(found.on_line, 2 * found.line + found.reverse, NO_LINE), _VOTES)
    return time_s, source, track.values("sigma_m", time_s), labels


def _progress(
    job: Job, line: PlannedLine, reverse: bool, time_s: Floats, source: Vectors, sigma_m: Floats
) -> None:
    on = line.locate(source)
    cross_m, to_go_m = (-on.across_m, on.along_m) if reverse else (on.across_m, line.length_m - on.along_m)
    columns = (line.shot_at(on.along_m), 2), (on.along_m, 1), (cross_m, 1), (to_go_m, 1)
    job.write(
        PROGRESS, rows_of(Progress, time_s, job.owned(time_s), np.full(len(time_s), line.name), *columns)
    )

    def message(found: Ints) -> str:
        worst_m = cross_m[found][abs(cross_m[found]).argmax()]
        side, back = ("starboard", "port") if worst_m > 0 else ("port", "starboard")
        return f"Source {abs(worst_m):.0f} m to {side} of the line (limit {limit_m:g} m). Steer to {back}."

    limit_m = job.survey.limits.cross_track_m
    off_m = np.where((on.along_m >= 0) & (on.along_m <= line.length_m), abs(cross_m), np.nan)
    over = raise_episodes(
        job, "cross_track", WARNING, line.name, time_s, off_m > limit_m + sigma_m, message, least_s=STEP_S
    )
    gauge(job, "cross_track_m", time_s, off_m, over)
