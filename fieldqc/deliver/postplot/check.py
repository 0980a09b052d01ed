"""The post-plot check of one sequence in the log."""

from dataclasses import dataclass, field

import numpy as np

from fieldqc.arrays import Floats, Ints
from fieldqc.log.queries import navigation as queries
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import Log
from fieldqc.log.tables.navigation import PROGRESS, SATELLITE_PASSES
from fieldqc.navigation.geodesy import NO_VECTOR, SIGMAS_AT_95, Vectors
from fieldqc.navigation.shot_points import Numbering, Statistics, numbering, statistics, strays
from fieldqc.survey import Survey
from fieldqc.times import is_timed
from fieldqc.words import titled

POINTS = {"source": "source", "midpoint": "midpoint of source and near group", "antenna": "antenna"}
# Each quantity of the check: its name in print, and its unit.
QUANTITIES = {
    "cross_m": ("Cross-line", "m"),
    "straightness_m": ("Off a straight line", "m"),
    "inline_m": ("Along-line", "m"),
    "spacing_m": ("Shot spacing", "m"),
    "interval_s": ("Shot interval", "s"),
    "error_95_m": ("Position error, 95%", "m"),
    "fix_age_s": ("Fix age", "s"),
    "fix_jump_m": ("Jump at a fix", "m"),
    "feather_deg": ("Feather", "deg"),
    "record_time_s": ("Record less shot time", "s"),
    "direct_arrival_ms": ("Direct arrival less offset", "ms"),
    "projection_m": ("Angles against grid", "m"),
    "contractor_inline_m": ("Contractor, ahead", "m"),
    "contractor_cross_m": ("Contractor, to starboard", "m"),
}


@dataclass
class PlottedLine:
    """A line's shots, from the log or from a P1/90."""

    line: str
    sequence: int | None
    shots: Ints
    time_s: Floats
    points: dict[str, Vectors]  # source, midpoint, antenna: whichever are known
    values: dict[str, Floats]  # by the keys of `QUANTITIES`; most have one for each shot
    provisional: bool = False
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)  # the least and the most allowed
    unrecorded: list[int] = field(default_factory=list)
    contractor: Vectors | None = None
    remarks: list[str] = field(default_factory=list)

    @property
    def title(self) -> str:
        return titled(self.line, self.sequence)


@dataclass(frozen=True)
class LineCheck:
    line: str
    sequence: int | None
    shots: int
    first_shot: int | None
    last_shot: int | None
    numbering: Numbering | None
    without_record: list[int]
    without_position: list[int]
    provisional: bool
    statistics: dict[str, Statistics | None]  # None: not measured
    remarks: list[str]


def plotted_line(log: Log, sailed: SequenceSummary, survey: Survey) -> PlottedLine:
    """`survey` is the settings in force on the line."""
    rows = queries.plotted_shots(log, sailed.run.run if sailed.run else -1)
    time_s = np.where([is_timed(t_ms) for t_ms in rows.ints("t_ms")], rows.seconds(), np.nan)
    source = rows.points("source")
    points = {"source": source, "midpoint": (source + rows.points("near")) / 2}
    points["antenna"] = rows.points("antenna")
    passes = log.rows(SATELLITE_PASSES, *sailed.span)
    values = {
        name: rows.floats(name) for name in ("cross_m", "inline_m", "spacing_m", "fix_age_s", "feather_deg")
    }
    values["interval_s"] = np.diff(time_s, prepend=np.nan)
    values["error_95_m"] = SIGMAS_AT_95 * rows.floats("sigma_m")
    values["fix_jump_m"] = np.array([each.jump_m for each in passes], np.float64)
    # A header's time is cut to the second, so it stands for the middle of that second.
    record_s = np.floor(rows.floats("record_ms") / 1000) + 0.5
    values["record_time_s"] = np.where(
        rows.floats("record_ms") == rows.floats("t_ms"), np.nan, record_s - time_s
    )
    values["direct_arrival_ms"] = np.array(
        queries.direct_arrival_errors_ms(log, sailed.run.run) if sailed.run else []
    )
    if not len(rows):
        progress = log.columns(PROGRESS, *sailed.span)
        between = (progress.floats("along_m") >= 0) & (progress.floats("to_go_m") >= 0)
        values = {"cross_m": progress.floats("cross_m")[between], "fix_jump_m": values["fix_jump_m"]}
    shots = rows.ints("shot")
    provisional = bool((rows.floats("provisional") > 0).any())
    line = PlottedLine(
        sailed.line, sailed.sequence, shots, time_s, points, values, provisional, _limits(survey)
    )
    line.unrecorded = shots[rows.bools("missing")].tolist()
    if log.any(SATELLITE_PASSES):
        used = sum(each.rejected is None for each in passes)
        line.remarks.append(f"Transit fixes on the line: {used} used, {len(passes) - used} rejected.")
    return line


def _limits(survey: Survey) -> dict[str, tuple[float, float]]:
    limits = survey.limits
    most = {
        "cross_m": limits.cross_track_m,
        "error_95_m": limits.position_error_m,
        "fix_age_s": limits.fix_age_s,
        "fix_jump_m": limits.fix_jump_m,
        "feather_deg": limits.feather_deg,
        "direct_arrival_ms": limits.direct_arrival_ms,
    }
    spans = {name: (-value, value) for name, value in most.items()}
    if survey.spread:
        planned_m, share = survey.spread.shot_interval_m, limits.shot_spacing_percent / 100
        spans["spacing_m"] = planned_m * (1 - share), planned_m * (1 + share)
    return spans


def check_line(line: PlottedLine) -> LineCheck:
    shots = line.shots
    placed = np.isfinite(next(iter(line.points.values()), np.full(len(shots), NO_VECTOR)))
    stray, remarks = strays(shots), list(line.remarks)
    numbered = shots[~stray]
    if stray.any():
        remarks.append(
            f"Stray shot numbers, left out of the numbering and the spacing: {stray.sum()}. The first is "
            f"{shots[stray][0]}, on shot {stray.argmax() + 1} of {len(shots)}."
        )
    return LineCheck(
        line.line,
        line.sequence,
        len(shots),
        int(numbered[0]) if len(shots) else None,
        int(numbered[-1]) if len(shots) else None,
        numbering(shots) if len(shots) else None,
        line.unrecorded,
        shots[~placed].tolist(),
        line.provisional,
        {name: statistics(line.values[name]) for name in QUANTITIES if name in line.values},
        remarks,
    )
