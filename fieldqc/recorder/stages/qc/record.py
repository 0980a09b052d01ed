"""The work done on each record while it is in memory."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from fieldqc.arrays import Ints
from fieldqc.formats.records import Gather
from fieldqc.log.table import Table
from fieldqc.log.tables.qc import MEASURES, PULSES, Measure, Pulse
from fieldqc.log.tables.shots import Record
from fieldqc.recorder.stage import Job
from fieldqc.seismic.qc.measure import Geometry, measure_record
from fieldqc.seismic.qc.packing import level_unit, pack
from fieldqc.seismic.qc.shots import Shot
from fieldqc.seismic.qc.signature import measure_signature
from fieldqc.settings.core import Spread

SETTINGS: tuple[str, ...] = ("spread",)
WRITES: tuple[Table[Any], ...] = (MEASURES, PULSES)


def geometry_of(spread: Spread | None) -> Geometry | None:
    if spread is None:
        return None
    towing = spread.water_velocity_m_s, spread.source_depth_m, spread.streamer_depth_m
    return Geometry(spread.near_is_first, spread.near_offset_m, spread.group_interval_m, *towing)


def rounded(value: float | None, digits: int = 4) -> float | None:
    """To significant digits, since amplitudes come in any units; NaN is no value."""
    return None if value is None or not np.isfinite(value) else float(f"{value:.{digits}g}")


def examine_auxiliaries(job: Job, record: Record, gather: Gather) -> Ints:
    """Returns the rows of the other traces, which are the seismic ones."""
    spread, traces = job.survey.spread, len(gather.samples)
    auxiliary = np.isin(np.arange(traces) + 1, spread.auxiliary_channels if spread else ())
    if gather.auxiliary is not None:
        auxiliary |= gather.auxiliary
    others = np.flatnonzero(auxiliary).tolist()
    for row in others:
        found = measure_signature(gather.samples[row], gather.interval_ms, gather.delay_ms)
        heard = (found.peak, found.peak_ms, found.bubble_ms) if found else (None, None, None)
        job.write(PULSES, [Pulse(record.t_ms, row + 1, *map(rounded, heard))])
    return np.flatnonzero(~auxiliary)


def examine(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    geometry, others = (
        geometry_of(job.survey.spread),
        np.delete(np.arange(len(gather.samples)), seismic).tolist(),
    )
    measured = measure_record(
        replace(gather, samples=gather.samples[seismic]) if others else gather, geometry
    )
    shot = Shot(measured, geometry)
    measure = Measure(
        t_ms=record.t_ms,
        ffid=record.ffid,
        line=record.line,
        channels=len(seismic),
        samples=measured.samples,
        interval_ms=gather.interval_ms,
        delay_ms=gather.delay_ms,
        auxiliary=json.dumps([row + 1 for row in others]),
        fired=shot.fired,
        level=shot.level,
        direct_error_ms=shot.direct_error_ms,
        unit=level_unit(measured.traces),
        echo_offset_m=geometry.offset_m(measured.echo_trace) if geometry else None,
        echoes_ms=json.dumps(measured.echoes_ms.round().astype(int).tolist()),
        packed=pack(measured),
    )
    job.write(MEASURES, [measure])
