"""Counting the midpoints of good traces in the bins of a 3D survey."""

import json
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.log.queries.navigation import lines_through
from fieldqc.log.tables.bins import BIN_PARTS, KEPT_SHOTS, SWATH_PARTS, BinPart, SwathPart
from fieldqc.log.tables.ground import line_key
from fieldqc.log.tables.navigation import PREPLOT, PreplotPoint
from fieldqc.log.tables.shots import SHOTS
from fieldqc.navigation.bins import Bins, Swath, offsets_m
from fieldqc.navigation.geodesy import Vectors
from fieldqc.recorder.stage import WHOLE, Job, Reach, Reads, Stage, driver
from fieldqc.recorder.stages.verdicts.midpoints import MIDPOINT_READS, ShotMidpoints
from fieldqc.rules.layout import layout_of
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS


def bins_of(survey: Survey) -> Bins | None:
    """One grid and one contract hold for the whole survey: the newest."""
    newest, spreads = survey.versions[-1], [version.spread for version in survey.versions if version.spread]
    if newest.coverage is None or not spreads:
        return None
    return Bins.of(newest.coverage, spreads, newest.limits.min_fold_percent)


def stages(survey: Survey) -> list[Stage]:
    if (bins := bins_of(survey)) is None:
        return []
    reads: Reads = {SHOTS: driver(), **MIDPOINT_READS, KEPT_SHOTS: Reach(back_to=KEPT_SHOTS), PREPLOT: WHOLE}
    return [
        Stage(
            "bins",
            partial(_count, bins),
            2 * MINUTE_MS,
            reads,
            (BIN_PARTS, SWATH_PARTS),
            ("spread",),
            version=2,
            depends_on=repr(bins),
            rest_s=3,
            woken_by=(KEPT_SHOTS, PREPLOT),
        )
    ]


def _count(bins: Bins, job: Job) -> None:
    if job.survey.spread is None:
        return
    layout, shots, midpoints = layout_of(job.survey.spread), job.own(SHOTS), ShotMidpoints(job)
    ranges_of = [bins.range_of(offsets_m(layout, source)) for source in range(len(layout.sources))]
    for kept in job.rows(KEPT_SHOTS):
        found = [
            (each.points[each.good], ranges_of[shot.source % len(ranges_of)][each.good])
            for shot in shots
            if shot.run == kept.run and kept.keeps(shot.shot, shot.step) and (each := midpoints.of(shot))
        ]
        if not any(len(points) for points, _ in found):
            continue
        points, ranges = (np.concatenate(column) for column in zip(*found, strict=True))
        job.write(BIN_PARTS, _bin_parts(job.start, bins, points, ranges))
        _, across = bins.place(points)
        flex = max((each.flex_percent / 200 for each in bins.ranges), default=0)
        low, high = across.min() - flex, across.max() + flex
        for swath in _swaths(bins, tuple(job.rows(PREPLOT))):
            near = swath.columns.start <= high and swath.columns.stop > low
            if near and (fold := swath.count(points, ranges)).any():
                name = swath.line.name
                job.write(SWATH_PARTS, [SwathPart.of(line_key(name), name, kept.t_ms, job.start, fold)])


@lru_cache(maxsize=1)
def _swaths(bins: Bins, preplot: tuple[PreplotPoint, ...]) -> list[Swath]:
    return [Swath(bins, line) for line in lines_through(preplot) if bins.judges(line)]


def _bin_parts(t_ms: int, bins: Bins, points: Vectors, ranges: Ints) -> Iterator[BinPart]:
    """A row for each stretch of bins in one column and offset range. A wild position makes no long one."""
    along, across = np.floor(bins.place(points)).astype(np.int64)
    order = np.lexsort((along, across, ranges))
    along, across, ranges = along[order], across[order], ranges[order]
    cuts = np.flatnonzero((np.diff(ranges) != 0) | (np.diff(across) != 0) | (np.diff(along) > 50)) + 1
    firsts, step = np.append(0, cuts), bins.ahead * bins.along_m
    centres = bins.point(along[firsts] + 0.5, across[firsts] + 0.5).round(3).tolist()
    for first, centre, own in zip(firsts.tolist(), centres, np.split(along, cuts), strict=True):
        from_m, to_m = bins.ranges[ranges[first]][:2] if ranges[first] >= 0 else (None, None)
        folds = json.dumps(np.bincount(own - own[0]).tolist(), separators=(",", ":"))
        place = int(own[0]), int(across[first]), centre.real, centre.imag, step.real, step.imag
        yield BinPart(t_ms, *place, from_m, to_m, folds)
