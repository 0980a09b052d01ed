"""The midpoints of a shot's traces, and which of those traces are good."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools
from fieldqc.log.table import Columns
from fieldqc.log.tables.geometry import CABLE_PLOTS, CablePlot
from fieldqc.log.tables.navigation import POSTPLOT
from fieldqc.log.tables.qc import JUDGEMENTS, PRODUCTION, Judgement
from fieldqc.log.tables.shots import Shot
from fieldqc.navigation.fold import CableParts
from fieldqc.navigation.geodesy import Vectors
from fieldqc.recorder.stage import Job, Reach, Reads
from fieldqc.recorder.stages.shots.sightings import SLACK_MS
from fieldqc.rules.layout import GroupRows, Layout, layout_of

MIDPOINT_READS: Reads = {JUDGEMENTS: Reach(SLACK_MS, SLACK_MS), POSTPLOT: Reach(), CABLE_PLOTS: Reach()}
_PARTS = 8  # of each cable, in a footprint: the fold is then known to a sixteenth


class Midpoints(NamedTuple):
    """Streamer by streamer, from near to far."""

    points: Vectors
    good: Bools
    feather_known: bool  # or else the cable is only taken to lie astern


class ShotMidpoints:
    """For the shots of one tile of time."""

    def __init__(self, job: Job) -> None:
        self._job = job

    @cached_property
    def judgements(self) -> dict[int | None, Judgement]:
        return {row.t_ms: row for row in self._job.rows(JUDGEMENTS)}

    @cached_property
    def _cables(self) -> dict[tuple[int, int], CablePlot]:
        return {(cable.t_ms, cable.streamer): cable for cable in self._job.rows(CABLE_PLOTS)}

    def of(self, shot: Shot) -> Midpoints | None:
        """None for a bad shot, and for one with no position. A record that is awaited is taken as good."""
        spread, judgement = self._job.survey.spread, self.judgements.get(shot.record_ms)
        if spread is None or shot.missing:
            return None
        good = np.ones(spread.all_channels, np.bool_)
        if judgement:
            if judgement.fault or judgement.record_class != PRODUCTION:
                return None
            if len(rows := GroupRows(judgement.spread).rows) == len(good):  # a ping has no list of groups
                good = rows >= 0
        if (plot := self._job.first(POSTPLOT, shot.t_ms, shot.t_ms + 1)) is None:
            return None
        groups = []
        for number, streamer in enumerate(layout_of(spread).streamers):
            cable = self._cables.get((shot.t_ms, number), plot)
            ends = [cable.near_easting_m, cable.near_northing_m, cable.far_easting_m, cable.far_northing_m]
            near, far = np.array(ends, np.float64).view(np.complex128).tolist()
            groups.append(streamer.groups_between(near, far))
        points = (np.concatenate(groups) + complex(plot.source_easting_m, plot.source_northing_m)) / 2
        return Midpoints(points, good, plot.feather_deg is not None) if np.isfinite(points).all() else None


def packed(midpoints: Midpoints, source: complex, layout: Layout) -> bytes:
    """As `Footprint.midpoints`."""
    parts = np.concatenate(
        [
            _PARTS * number + _PARTS * np.arange(streamer.channels) // streamer.channels
            for number, streamer in enumerate(layout.streamers)
        ]
    )
    halves, good = midpoints.points - source, midpoints.good
    counts = np.bincount(parts, good)
    east_m, north_m = (
        np.bincount(parts, good * axis) / counts.clip(1) for axis in (halves.real, halves.imag)
    )
    return np.array([east_m.round(1), north_m.round(1), counts / len(parts)], "<f4").T.tobytes()


def cable_parts(prints: Columns) -> CableParts:
    """Of these rows of `FOOTPRINTS`."""
    packs = prints.blobs("midpoints")
    east_m, north_m, share = np.frombuffer(b"".join(packs), "<f4").astype(np.float64).reshape(-1, 3).T
    shot = np.repeat(np.arange(len(packs)), np.fromiter(map(len, packs), np.int64) // 12)
    return CableParts(shot, east_m + 1j * north_m, share, prints.bools("feather_known")[shot])
