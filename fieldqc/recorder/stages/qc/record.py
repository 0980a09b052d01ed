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
from fieldqc.seismic.qc.measure import measure_record
from fieldqc.seismic.qc.packing import level_unit, pack
from fieldqc.seismic.qc.shots import Shot
from fieldqc.seismic.qc.signature import measure_signature

SETTINGS: tuple[str, ...] = ("spread",)
WRITES: tuple[Table[Any], ...] = (MEASURES, PULSES)


def rounded(value: float | None, digits: int = 4) -> float | None:
    """To significant digits, since amplitudes come in any units; NaN is no value."""
    return None if value is None or not np.isfinite(value) else float(f"{value:.{digits}g}")


def examine_auxiliaries(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    for row in np.delete(np.arange(len(gather.samples)), seismic).tolist():
        found = measure_signature(gather.samples[row], gather.interval_ms, gather.delay_ms)
        heard = (found.peak, found.peak_ms, found.bubble_ms) if found else (None, None, None)
        job.write(PULSES, [Pulse(record.t_ms, row + 1, *map(rounded, heard))])


def examine(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    subline, others = (
        job.survey.subline,
        np.delete(np.arange(len(gather.samples)), seismic).tolist(),
    )
    measured = measure_record(replace(gather, samples=gather.samples[seismic]) if others else gather, subline)
    shot = Shot(measured, subline)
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
        echo_offset_m=float(subline.offsets_m.take(measured.echo_trace, mode="clip")) if subline else None,
        echoes_ms=json.dumps(measured.echoes_ms.round().astype(int).tolist()),
        packed=pack(measured),
    )
    job.write(MEASURES, [measure])
