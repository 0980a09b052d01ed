"""Records, the shots that they belong to, and the runs and sequences that the shots make."""

from typing import Any, NamedTuple

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.formats.records import RecordHeader
from fieldqc.log.table import Table


class Record(NamedTuple):
    """Where a record lies. Only a doubled record shares its key with another."""

    t_ms: int  # `places.record_key`
    path: str
    offset: int
    size: int
    ffid: int
    traces: int
    samples: int
    interval_ms: float
    delay_ms: float
    layout: str
    line: str  # after its folder or file, for when nothing else names the line
    version: int = 0  # differs once the file has been rewritten
    shot_point: int | None = None  # these four as in `RecordHeader`
    x: float | None = None
    y: float | None = None
    angular: bool = False
    gear: str | None = None  # `RecordHeader.gear`, as JSON

    @property
    def whereabouts(self) -> dict[str, Any]:
        """The fields that another row copies, so that its traces can be read without this one."""
        names = "path", "offset", "size", "traces", "samples", "interval_ms", "delay_ms", "layout", "version"
        return {name: getattr(self, name) for name in names}

    @property
    def header(self) -> RecordHeader:
        shape = self.traces, self.samples, self.interval_ms, self.delay_ms
        return RecordHeader(self.offset, self.size, self.ffid, None, *shape, self.layout)


class Checksum(NamedTuple):
    t_ms: int  # the record's key
    path: str
    offset: int
    crc32: int


class ShotMatch(NamedTuple):
    """A shot event with its record, or either alone."""

    t_ms: int
    line: str
    shot: int | None  # None where no event gave one
    record_ms: int | None
    ffid: int | None
    missing: bool  # no record has come, and it is too late for one
    shot_point: float | None = None  # of the preplot or else the header, where there is no event
    lost: int = 0  # shots missing just before it, where there are no events to say so
    opens: bool = False  # the recorder began anew here


class Shot(NamedTuple):
    t_ms: int
    line: str
    shot: int
    run: int
    station: int  # shot intervals since the run's first shot
    cdp: int  # of the near trace on the nominal geometry; `queries.geometry` gives the true one
    record_ms: int | None  # the record's key
    ffid: int | None
    missing: bool  # no record has come, and it is too late for one
    step: int = 1  # from one shot point of its run to the next; negative where they fall
    source: int = 0  # of the layout's


class RunStart(NamedTuple):
    t_ms: int


class RunPart(NamedTuple):
    """One tile's shots of a run."""

    place: int
    t_ms: int
    end_ms: int
    line: str
    first_shot: int
    last_shot: int
    shot_step: int
    shots: int
    first_cdp: float
    shot_cdps: float


class Run(NamedTuple):
    t_ms: int  # the first shot
    run: int
    line: str
    end_ms: int
    first_shot: int
    last_shot: int
    shot_step: int  # from one shot point to the next; negative where they fall
    shots: int
    first_cdp: float = 1.0  # that the first shot point lies on
    shot_cdps: float = 1.0  # from one shot to the next

    def shots_at(self, cdps: Ints) -> Ints:
        """The shot point that the post-plot has at each of these CDPs, or would have if the line went on."""
        return self.first_shot + self.shot_step * np.round((cdps - self.first_cdp) / self.shot_cdps).astype(
            np.int64
        )


class RunOutline(NamedTuple):
    """As much of a run as the numbering of sequences needs. It does not change with each shot."""

    t_ms: int
    run: int
    line: str
    end_ms: int  # the last moment in it at which the ship came onto a planned line or left one; else `t_ms`


class Sequence(NamedTuple):
    """One pass along a line, with its run of shots if it had one."""

    t_ms: int
    end_ms: int | None  # None while the ship is on the line; without a preplot, the last shot so far
    sequence: int
    line: str
    run: int | None


class StackShot(NamedTuple):
    """A shot that is fit to stack."""

    place: int  # of the near trace
    t_ms: int
    shot: int
    record_ms: int
    path: str
    offset: int
    size: int
    ffid: int
    traces: int
    samples: int
    interval_ms: float
    delay_ms: float
    layout: str
    version: int
    spread: bytes  # `Judgement.spread`
    depth_m: float | None  # of the water, by the sounder, to the metre
    binned: bytes | None = None  # a packed `Binned`; None for a CDP a group, at the sub-line's own offsets

    @property
    def header(self) -> RecordHeader:
        shape = self.traces, self.samples, self.interval_ms, self.delay_ms
        return RecordHeader(self.offset, self.size, self.ffid, None, *shape, self.layout)


class SourcePosition(NamedTuple):
    """Where a shot puts the CDP of its near trace."""

    place: int  # of the shot's near trace
    easting_m: float
    northing_m: float


class CdpPosition(NamedTuple):
    place: int
    easting_m: float
    northing_m: float


RECORDS = Table("record_rows", Record, ingested=True, by_record=True)
CHECKSUMS = Table("checksum_rows", Checksum, by_record=True)
TIES = Table("tie_rows", ShotMatch)
RUN_STARTS = Table("run_start_rows", RunStart)
RUN_PARTS = Table("run_part_rows", RunPart)
SHOTS = Table("shot_rows", Shot)
RUNS = Table("run_rows", Run)
RUN_OUTLINES = Table("run_outline_rows", RunOutline)
SEQUENCE_OUTLINES = Table("sequence_outline_rows", Sequence)  # with the ends of the runs' outlines
SEQUENCES = Table("sequence_rows", Sequence)
STATIONS = Table("station_rows", StackShot)
SOURCE_POSITIONS = Table("source_position_rows", SourcePosition)
CDP_POSITIONS = Table("cdp_position_rows", CdpPosition)
