"""The seabed's velocity along each line: its stretches of one class, and where lines cross."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.log.places import run_places, sub_run, subline_at
from fieldqc.log.queries.geometry import laid_shot
from fieldqc.log.queries.refraction import StreamerCurve
from fieldqc.log.queries.sequences import SequenceSummary, sequences
from fieldqc.log.reader import Log
from fieldqc.log.tables import shots
from fieldqc.log.tables.refraction import (
    BRANCHES,
    BREAKS,
    SEABED,
    Breaks,
    CurveBranch,
    Seabed,
    Trusted,
)
from fieldqc.rules.layout import SubLine, layout_of
from fieldqc.seismic.refraction import interpret
from fieldqc.settings.refraction import Refraction
from fieldqc.settings.spread import Spread
from fieldqc.survey import Survey


@dataclass(frozen=True)
class Stretch:
    """A segment of one velocity class, or of one cause for having none."""

    first_shot: int
    last_shot: int
    from_m: float  # along the run, from its first shot
    to_m: float
    reason: str | None = None  # why there is no velocity
    velocity_m_s: float | None = None
    sigma_m_s: float | None = None  # usual at one place
    velocity_class: int | None = None
    depth_m: float | None = None
    cover_m: float | None = None
    deeper_m_s: float | None = None
    thickness_m: float | None = None
    possible_fault: bool = False


@dataclass(frozen=True)
class LineSeabed:
    """All that refraction says of one sequence, under one source and streamer."""

    line: str
    sequence: int
    run: int  # of the sub-line
    subline: int  # of the layout's
    survey: Survey
    spread: Spread
    settings: Refraction
    places: list[Seabed]
    easting_m: Floats  # of each place; NaN with no navigation
    northing_m: Floats
    stretches: list[Stretch]
    water_m_s: tuple[float, float] | None  # by the direct wave, and its standard error
    refracted_share: float  # of a usual shot's channels

    @property
    def name(self) -> str:
        return f"{self.line}, sequence {self.sequence}{layout_of(self.spread).title_suffix(self.subline)}"

    @property
    def gear(self) -> SubLine:
        return layout_of(self.spread).sublines[self.subline]

    def column(self, field: str) -> Floats:
        """One field of `places`, with NaN for None."""
        return np.array([getattr(row, field) for row in self.places], np.float64)

    def class_lengths_m(self, limits_m_s: Sequence[float]) -> Floats:
        """Metres of line in each class, slowest first."""
        found = [stretch for stretch in self.stretches if stretch.velocity_m_s]
        classes = interpret.velocity_class(np.array([s.velocity_m_s for s in found], np.float64), limits_m_s)
        lengths_m = [stretch.to_m - stretch.from_m for stretch in found]
        return np.bincount(classes, lengths_m, len(limits_m_s) + 2)[1:].astype(np.float64)


class PlacedCurve(NamedTuple):
    """One shot's picks on one streamer, with where they were made."""

    row: Breaks
    picks: Trusted
    branches: list[CurveBranch]
    offsets_m: Floats  # the true ones
    source_m: float  # along the run, from its first shot


def placed(log: Log, survey: Survey, curve: StreamerCurve) -> PlacedCurve:
    """Raises `InputError` if the survey file's spread is not the one that the log was made with."""
    row, spread = curve.row, survey.at(curve.row.t_ms).spread
    shot = log.first(shots.SHOTS, row.t_ms, row.t_ms + 1)
    laid = laid_shot(log, survey, shot) if shot else []
    offsets_m = laid[subline_at(row.place) % len(laid)].offsets_m if laid else np.empty(0)
    if spread is None or len(offsets_m) != len(curve.picks.channel):
        raise InputError(
            f"{log.path}: SP {row.shot} was picked with another [spread]. "
            "Run `fieldqc process` to bring the log up to date."
        )
    nominal_m = row.station * spread.shot_interval_m
    source_m = nominal_m if row.along_cdps is None else row.along_cdps * spread.cdp_interval_m
    return PlacedCurve(*curve, offsets_m, source_m)


class Crossing(NamedTuple):
    earlier: LineSeabed
    earlier_place: Seabed
    later: LineSeabed
    later_place: Seabed
    mistie_m_s: float
    agrees: bool


def line_seabed(log: Log, survey: Survey, sequence: SequenceSummary, subline: int = 0) -> LineSeabed | None:
    """None for a sequence with no shots, or with no spread to place them by."""
    if sequence.run is None or (then := survey.at(sequence.run.t_ms)).spread is None:
        return None
    run = sub_run(sequence.run.run, subline)
    span, channels = run_places(run), layout_of(then.spread).sublines[subline].channels
    with log.snapshot():
        places, picked = log.rows(SEABED, *span), len(log.columns(BREAKS, *span, fields=("t_ms",)))
        positions = {row.place: row[1:] for row in log.rows(shots.CDP_POSITIONS, *span)}
        branches = log.columns(
            BRANCHES, *span, fields=("t_ms", "branch", "picks", "velocity_m_s", "intercept_ms")
        )
    points = np.array([positions.get(row.place, (np.nan, np.nan)) for row in places]).reshape(-1, 2)
    head = branches.ints("branch") > 0
    return LineSeabed(
        sequence.line,
        sequence.sequence,
        run,
        subline,
        survey,
        then.spread,
        then.refraction,
        places,
        points[:, 0],
        points[:, 1],
        _stretches(places, then.refraction),
        interpret.measured_water_m_s(
            branches.floats("velocity_m_s")[~head], branches.floats("intercept_ms")[~head]
        ),
        interpret.refracted_share(branches.ints("t_ms"), branches.ints("picks") * head, channels, picked),
    )


def subline_seabeds(
    log: Log,
    survey: Survey,
    sequence: SequenceSummary,
    source: str | None = None,
    streamer: str | None = None,
) -> list[LineSeabed]:
    """For each source with each streamer, or for those named."""
    spread = survey.at(sequence.run.t_ms).spread if sequence.run else None
    sublines = layout_of(spread).chosen(source, streamer) if spread else []
    return [found for subline in sublines if (found := line_seabed(log, survey, sequence, subline))]


def every_line_seabed(log: Log, survey: Survey) -> list[LineSeabed]:
    return [found for sequence in sequences(log) for found in subline_seabeds(log, survey, sequence)]


def _stretches(places: list[Seabed], settings: Refraction) -> list[Stretch]:
    if len(places) < 2:
        return []
    apart_m = np.diff([row.distance_m for row in places])
    step_m = float(apart_m.min())
    gaps = np.cumsum([0, *(apart_m > 1.5 * step_m)]).tolist()
    found = []
    for (cause, _), group in groupby(zip(places, gaps, strict=True), lambda pair: (pair[0].cause, pair[1])):
        rows = [row for row, _ in group]
        if cause:
            found.append(Stretch(*_extent(rows, step_m), max(row.reason or "" for row in rows)))
            continue
        speeds = np.array([row.velocity_m_s for row in rows], np.float64)
        rules = settings.class_limits_m_s, settings.window_m, settings.fault_width_m
        found += [_rock(rows[part.rows], step_m, part) for part in interpret.segments(speeds, step_m, *rules)]
    return found


def _extent(rows: list[Seabed], step_m: float) -> tuple[int, int, float, float]:
    return rows[0].shot, rows[-1].shot, rows[0].distance_m - step_m / 2, rows[-1].distance_m + step_m / 2


def _rock(rows: list[Seabed], step_m: float, segment: interpret.Segment) -> Stretch:
    def usual(field: str, among: list[Seabed] = rows) -> float | None:
        known = [value for row in among if (value := getattr(row, field)) is not None]
        return float(np.median(known)) if 2 * len(known) > len(among) else None

    deeper_m_s = usual("deeper_m_s")
    alike = [row for row in rows if (row.deeper_m_s is None) == (deeper_m_s is None)]
    return Stretch(
        *_extent(rows, step_m),
        None,
        segment.velocity_m_s,
        usual("sigma_m_s"),
        segment.velocity_class,
        usual("depth_m"),
        usual("cover_m"),
        deeper_m_s,
        usual("thickness_m", alike),
        segment.possible_fault,
    )


def crossings(lines: Sequence[LineSeabed]) -> list[Crossing]:
    """Where two lines with velocities meet. A line shot again does not cross itself."""
    rock = [
        (line, row, east, north)
        for line in lines
        for row, east, north in zip(line.places, line.easting_m, line.northing_m, strict=True)
        if row.velocity_m_s and math.isfinite(east)
    ]
    if len({line.line for line, *_ in rock}) < 2:
        return []
    easting_m, northing_m = np.array([entry[2:] for entry in rock]).T
    found = []
    for pair in interpret.crossings(easting_m, northing_m, np.array([line.sequence for line, *_ in rock])):
        (earlier, first, *_), (later, second, *_) = (rock[index] for index in pair)
        if earlier.line != later.line:
            before, after = first.velocity_m_s or 0.0, second.velocity_m_s or 0.0
            agrees = interpret.agree(before, after, math.hypot(first.sigma_m_s or 0, second.sigma_m_s or 0))
            found.append(Crossing(earlier, first, later, second, after - before, agrees))
    return found
