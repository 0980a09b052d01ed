"""What the reports need to know of a sequence."""

from statistics import fmean
from typing import NamedTuple

from fieldqc.log.places import run_places
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns
from fieldqc.log.tables.qc import PRODUCTION, StreamerQuality


class ShotMark(NamedTuple):
    """A shot as the line log cites it."""

    shot: int
    ffid: int | None
    t_ms: int
    easting_m: float | None
    northing_m: float | None
    depth_m: float | None
    feather_deg: float | None
    noise_microbar: float | None
    gun_depth_m: float | None  # by the sensors, or else by the ghosts
    cable_depth_m: float | None


class RecordShape(NamedTuple):
    traces: int
    samples: int
    interval_ms: float
    delay_ms: float
    first_file: str
    last_file: str


class OtherRecords(NamedTuple):
    """A run's records of one class other than production."""

    record_class: str
    records: int
    first_shot: int
    last_shot: int
    noise_microbar: float | None


class ChannelFault(NamedTuple):
    channel: int
    kind: str
    records: int
    first_shot: int
    last_shot: int


class GearSummary(NamedTuple):
    """One source with one streamer through a run. Levels are means over its good records."""

    source: int
    streamer: int
    first_channel: int
    last_channel: int
    records: int
    bad_records: int
    signal_rms: float | None
    noise_rms: float | None
    direct_error_ms: float | None


def gear_summaries(log: Log, run: int) -> list[GearSummary]:
    def field(name: str) -> str:
        return f"json_extract(own.value, '$[{StreamerQuality._fields.index(name)}]')"

    means = (f"avg({field(name)}) filter (where j.fault is null)" for name in GearSummary._fields[-3:])
    return log.query(
        GearSummary,
        f"""select s.source, own.key, min({field("first_channel")}), min({field("last_channel")}),
            count(*), count(j.fault), {", ".join(means)}
        from shot_rows s join quality_rows q on q.t_ms = s.record_ms
        join judgement_rows j on j.t_ms = s.record_ms join json_each(q.streamers) own
        where s.run = ? and j.record_class = ? group by 1, 2 order by 1, 2""",
        (run, PRODUCTION),
    )


def production_shots(log: Log, run: int) -> Columns:
    """`t_ms` and `station` of every shot but those whose records show a test or a soft start."""
    statement = (
        "select s.t_ms, s.station from shot_rows s left join judgement_rows j on j.t_ms = s.record_ms "
        "where s.run = ?1 and coalesce(j.record_class, ?2) = ?2 order by s.t_ms"
    )
    return log.select(statement, (run, PRODUCTION))


def mean_spacing_m(log: Log, low: int, high: int) -> float | None:
    statement = "select spacing_m from postplot_rows where t_ms >= ? and t_ms < ? and spacing_m is not null"
    return fmean(found) if (found := log.query(float, statement, (low, high))) else None


def progress_along(log: Log, line: str, low: int, high: int) -> Columns:
    """`t_ms` and `along_m`, ten seconds apart and at both ends."""
    statement = """
        with pass as (select t_ms, along_m from progress_rows where t_ms >= ? and t_ms < ? and line = ?)
        select min(t_ms), along_m from pass group by t_ms / 10000
        union select * from (select max(t_ms), along_m from pass) where along_m is not null order by 1"""
    return Columns(("t_ms", "along_m"), log.sql(statement, (low, high, line)))


def source_positions(log: Log, run: int) -> Columns:
    statement = (
        "select s.t_ms, s.shot, p.source_easting_m, p.source_northing_m from shot_rows s "
        "join postplot_rows p on p.t_ms = s.t_ms where s.run = ? order by s.t_ms"
    )
    return log.select(statement, (run,))


def shot_mark(log: Log, run: int, shot: int | None) -> ShotMark | None:
    found = log.query(
        ShotMark,
        """select s.shot, s.ffid, s.t_ms, p.source_easting_m, p.source_northing_m, p.depth_m, p.feather_deg,
            j.noise_microbar, coalesce(g.gun_depth_m, q.ghost_source_depth_m),
            coalesce(g.cable_depth_m, q.ghost_streamer_depth_m)
        from shot_rows s
        left join postplot_rows p on p.t_ms = s.t_ms
        left join gear_state_rows g on g.t_ms = s.t_ms
        left join judgement_rows j on j.t_ms = s.record_ms
        left join quality_rows q on q.t_ms = s.record_ms
        where s.run = ? and s.shot = ? order by s.t_ms limit 1""",
        (run, shot),
    )
    return found[0] if found else None


def record_shape(log: Log, run: int) -> RecordShape | None:
    """That of most of the run's records."""
    found = log.query(
        RecordShape,
        """select r.traces, r.samples, r.interval_ms, r.delay_ms, min(r.path), max(r.path)
        from shot_rows s join record_rows r on r.t_ms = s.record_ms
        where s.run = ? group by 1, 2, 3, 4 order by count(*) desc, 1, 2, 3, 4 limit 1""",
        (run,),
    )
    return found[0] if found else None


def other_records(log: Log, run: int) -> list[OtherRecords]:
    return log.query(
        OtherRecords,
        """select j.record_class, count(*), min(s.shot), max(s.shot), avg(j.noise_microbar)
        from shot_rows s join judgement_rows j on j.t_ms = s.record_ms
        where s.run = ? and j.record_class != ? group by 1 order by min(s.t_ms)""",
        (run, PRODUCTION),
    )


def bad_shots(log: Log, run: int) -> dict[str, list[int]]:
    """Shot numbers, by what made each a bad record."""
    found: dict[str, list[int]] = {}
    statement = "select fault, shot from grade_rows where place >= ? and place < ? and fault is not null"
    for fault, shot in log.sql(f"{statement} order by t_ms", run_places(run)):
        found.setdefault(fault, []).append(shot)
    return found


def channel_faults(log: Log, run: int) -> list[ChannelFault]:
    return log.query(
        ChannelFault,
        """select channel.value, kind.key, count(*), min(s.shot), max(s.shot)
        from shot_rows s join quality_rows q on q.t_ms = s.record_ms
        join json_each(q.flags) kind join json_each(kind.value) channel
        where s.run = ? group by 1, 2 order by 1, 2""",
        (run,),
    )
