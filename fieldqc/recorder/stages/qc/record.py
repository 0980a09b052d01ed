"""The work done on each record while it is in memory."""

import json
from hashlib import blake2b
from typing import Any

import numpy as np

from fieldqc.arrays import Ints, median
from fieldqc.formats.records import Gather, Layout
from fieldqc.log.table import Table
from fieldqc.log.tables.qc import MEASURES, PULSES, WINDOW_LEVELS, Measure, Pulse, WindowLevels
from fieldqc.log.tables.shots import Record
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.qc.doubts import header_doubts
from fieldqc.rules.windows import window_starts_ms
from fieldqc.seismic.qc.levels import window_rms
from fieldqc.seismic.qc.measure import comparable, measure_streamers
from fieldqc.seismic.qc.packing import level_unit, pack
from fieldqc.seismic.qc.shots import Shot
from fieldqc.seismic.qc.signature import measure_signature

SETTINGS: tuple[str, ...] = ("spread", "windows")
WRITES: tuple[Table[Any], ...] = (MEASURES, PULSES, WINDOW_LEVELS)


def rounded(value: float | None, digits: int = 4) -> float | None:
    """To significant digits, since amplitudes come in any units; NaN is no value."""
    return None if value is None or not np.isfinite(value) else float(f"{value:.{digits}g}")


def examine_auxiliaries(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    for row in np.delete(np.arange(len(gather.samples)), seismic).tolist():
        found = measure_signature(gather.samples[row], gather.interval_ms, gather.delay_ms)
        heard = (found.peak, found.peak_ms, found.bubble_ms) if found else (None, None, None)
        job.write(PULSES, [Pulse(record.t_ms, row + 1, *map(rounded, heard))])


def examine(job: Job, record: Record, gather: Gather, seismic: Ints) -> None:
    subline = job.survey.subline
    others = np.delete(np.arange(len(gather.samples)), seismic).tolist()
    gather, scale = comparable(gather.take(seismic) if others else gather)
    measured = measure_streamers(gather, job.survey.layout)
    # Which source fired is not known yet, so each is tried.
    sources = map(job.survey.sublines_of, range(len(measured.later_directs) + 1))
    shots = [
        Shot(measured.of_source(n), each[0] if each else None, scale, each[1:])
        for n, each in enumerate(sources)
    ]
    shot, traces = shots[0], measured.traces
    errors_ms = [each.direct_error_ms for each in shots if each.direct_error_ms is not None]
    # Sea noise makes these differ in every record, and they are far fewer than the samples.
    digest = blake2b(np.array([traces.signal, traces.noise, traces.late]).tobytes(), digest_size=6)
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
        direct_error_ms=min(errors_ms, key=abs, default=None),
        unit=level_unit(measured.traces),
        echo_offset_m=float(subline.offsets_m.take(measured.echo_trace, mode="clip")) if subline else None,
        echoes_ms=json.dumps(measured.echoes_ms.round().astype(int).tolist()),
        packed=pack(measured),
        scale=scale,
        noise=scale * median(traces.noise),
        digest=int.from_bytes(digest.digest()),
        doubts=header_doubts(Layout.parse(record.layout), gather, seismic + 1, shots),
    )
    job.write(MEASURES, [measure])
    if job.survey.windows.noise_ms or job.survey.windows.target_ms:
        job.write(WINDOW_LEVELS, [WindowLevels(record.t_ms, record.ffid, _levels(job, gather, seismic + 1))])


def _levels(job: Job, gather: Gather, channels: Ints) -> str:
    windows, columns = job.survey.windows, []
    starts = window_starts_ms(windows, job.survey.sublines_of(0), len(channels))
    for span, starts_ms in zip((windows.noise_ms, windows.target_ms), starts, strict=True):
        levels = np.full(len(channels), np.nan)
        if span:
            levels = window_rms(
                gather.samples, gather.interval_ms, starts_ms - gather.delay_ms, span[1] - span[0]
            )
        columns.append([rounded(level, 3) for level in levels.tolist()])
    return json.dumps(list(zip(channels.tolist(), *columns, strict=True)), separators=(",", ":"))
