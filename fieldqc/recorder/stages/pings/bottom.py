"""Each ping's class and seabed, and whether it is a bad record."""

from itertools import groupby
from typing import Any

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.formats.records import Gather
from fieldqc.log.table import Table
from fieldqc.log.tables.pings import PING_QUALITIES, PINGS, Ping, PingQuality
from fieldqc.log.tables.qc import JUDGEMENTS, PRODUCTION, Judgement
from fieldqc.log.tables.shots import SHOTS, Record, Shot
from fieldqc.recorder.stage import Job, Reach, Stage, driver
from fieldqc.recorder.stages.qc.classes import Outline, class_reads, classify
from fieldqc.recorder.stages.qc.record import rounded
from fieldqc.recorder.stages.shots.heave import heave_reads, lifted_ms
from fieldqc.seismic.pings.bottom import Pings, picked, swell_ms, track_seabed
from fieldqc.seismic.pings.echoes import ECHOES, find_echoes
from fieldqc.survey import Survey
from fieldqc.times import SECOND_MS, is_timed

_TILE_MS = 30 * SECOND_MS
_AROUND_MS = 45 * SECOND_MS  # several swells, and five pings that have no times
_UNTIMED_S = 1.0  # between pings that have no times; it only widens the search for the seabed
_NO_ECHO = 6.0  # clearness that noise alone does not reach


def stages(survey: Survey) -> list[Stage]:
    reads: dict[Table[Any], Reach] = {
        PINGS: driver(_AROUND_MS, _AROUND_MS),
        **class_reads(_AROUND_MS, _AROUND_MS),
        **heave_reads(survey, _AROUND_MS),
    }
    return [
        Stage(
            "seabed tracking",
            _track,
            _TILE_MS,
            reads,
            (PING_QUALITIES, JUDGEMENTS),
            ("spread", "qc", "feed", "swell"),
            "record",
        )
    ]


def examine(job: Job, record: Record, gather: Gather, row: int) -> None:
    """The work done on each ping while it is in memory."""
    found = find_echoes(gather.samples[row], gather.interval_ms, gather.delay_ms)
    ping = Ping(
        t_ms=record.t_ms,
        ffid=record.ffid,
        line=record.line,
        row=row,
        interval_ms=gather.interval_ms,
        level=rounded(found.level) or 0.0,
        outgoing_ms=round(found.outgoing_ms, 3),
        echoes=np.array([found.times_ms, found.sizes, found.clearness], "<f4").tobytes(),
    )
    job.write(PINGS, [ping])


def _track(job: Job) -> None:
    shots = {shot.record_ms: shot for shot in job.rows(SHOTS)}
    pings = {ping.t_ms: ping for ping in job.rows(PINGS)}
    records = [
        Outline(key, ping.line, (1, 0, 0, 0), True, 1, False, shots.get(key)) for key, ping in pings.items()
    ]
    records.sort(key=lambda record: record.shot.t_ms if record.shot else job.clock.to_logger(record.t_ms))
    classify(job, records)
    for _, group in groupby(records, lambda record: record.run):
        run = list(group)
        if any(job.owns(record.t_ms) for record in run):
            _track_run(job, run, [pings[record.t_ms] for record in run])


def _by_heave(job: Job, shots: list[Shot | None], by_seabed_ms: Floats) -> Floats:
    """The seabed's echo stands in where there is no reading."""
    late_ms = np.full(len(shots), np.nan)
    if fired := [shot for shot in shots if shot]:
        source_ms, groups_ms = lifted_ms(job, job.survey.spread, fired)
        late_ms[[shot is not None for shot in shots]] = source_ms + groups_ms[:, 0]
    return np.where(np.isnan(late_ms), by_seabed_ms, late_ms)


def _track_run(job: Job, records: list[Outline], rows: list[Ping]) -> None:
    echoes = np.full((3, len(rows), ECHOES), np.nan)
    for n, row in enumerate(rows):
        found = np.frombuffer(row.echoes, "<f4").reshape(3, -1)
        echoes[:, n, : found.shape[1]] = found
    timed = is_timed(job.start)
    fired_s = (
        np.array([record.shot_ms for record in records]) / 1000
        if timed
        else _UNTIMED_S * np.arange(len(rows), dtype=float)
    )
    outgoing_ms = np.array([row.outgoing_ms for row in rows])
    pings = Pings(fired_s, echoes[0], echoes[1], echoes[2], rows[0].interval_ms, bool(np.median(outgoing_ms)))
    spread = job.survey.spread
    chosen = track_seabed(pings, 1000 * spread.near_offset_m / spread.water_velocity_m_s if spread else None)
    seabed_ms, signal, clearness = (picked(values, chosen) for values in echoes)
    own = np.array([job.owns(row.t_ms) for row in rows])
    swells_ms = swell_ms(fired_s, seabed_ms, own) * (timed and job.survey.swell.measured_by != "none")
    if job.survey.swell.measured_by == "heave":
        swells_ms = _by_heave(job, [records[n].shot for n in np.flatnonzero(own).tolist()], swells_ms)
    # In the shallows the seabed is inside the outgoing pulse, and no second pass would find it.
    shallow = np.nanmin(seabed_ms, initial=np.inf) < 2 * np.median(outgoing_ms)
    for n, swell in zip(np.flatnonzero(own).tolist(), swells_ms.round(3).tolist(), strict=True):
        row, lost = rows[n], chosen[n] < 0
        silent = lost and not (echoes[2, n] > _NO_ECHO).any() and not (shallow and row.level)
        fault = "no_echo" if silent and records[n].record_class == PRODUCTION else None
        job.write(JUDGEMENTS, [Judgement(row.t_ms, records[n].record_class, fault, 0, b"", None)])
        quality = PingQuality(
            t_ms=row.t_ms,
            ffid=row.ffid,
            row=row.row,
            seabed_ms=None if lost else round(float(seabed_ms[n]), 3),
            swell_ms=swell + 0.0,
            signal=rounded(signal[n]),
            noise=rounded(signal[n] / clearness[n]),
            level=row.level,
            outgoing_ms=row.outgoing_ms,
        )
        job.write(PING_QUALITIES, [quality])
