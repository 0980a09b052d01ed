"""A measurement as a few kilobytes: half-precision floats, big-endian, after a short header.

The per-trace arrays come first and lie at fixed places, so that plain SQL can read them: the
`trace_attributes` view does. Stored logs depend on this layout; a new one needs a new VERSION.
Version 1 has one spectrum, of the cable's head, where version 2 has `_by_gear`.
The bursts and the envelope come last, and a log of format 1 has none.
"""

import struct
from collections.abc import Iterator

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.errors import InputError
from fieldqc.seismic.qc.attributes import TraceAttributes
from fieldqc.seismic.qc.direct import DirectWave
from fieldqc.seismic.qc.levels import MAINS_HZ
from fieldqc.seismic.qc.measure import Measurement, StreamerMeasurement
from fieldqc.seismic.qc.polarity import STEPS
from fieldqc.seismic.qc.stretches import CableSpectra

VERSION = 2
HEADER = struct.Struct(">BBBBIIHHH8d")
HALF = np.dtype(">f2")
LARGEST_HALF = 65504
ROWS = 6 + STEPS


def level_unit(traces: TraceAttributes) -> float:
    """What 1 stands for in the packed amplitudes: they keep 3 digits from 1e-7 to 60 times a loud trace's."""
    loud = float(np.sort(traces.signal)[int(0.9 * len(traces.signal))]) or float(traces.signal.max())
    return loud / 1000 or 1.0


def _halves(values: Samples, unit: float = 1.0) -> bytes:
    return (values.astype(np.float64) / unit).clip(-LARGEST_HALF, LARGEST_HALF).astype(HALF).tobytes()


def _by_gear(record: Measurement, wave_unit: float) -> Iterator[Samples]:
    """Tables of numbers: three for each streamer, and then one for each later source."""
    for each in record.streamers:
        power_db, times_ms, *numbers = each.spectra
        yield np.array([[each.moveout_ms, *numbers, *times_ms]], np.float32)
        yield power_db
        yield each.onsets_ms
    for direct in record.later_directs:
        yield direct.waves / np.float32(wave_unit) if direct else np.zeros((0, 0), np.float32)


def _flattened(streamers: int, tables: Iterator[Samples]) -> Samples:
    """Each table follows its shape. A half holds whole numbers up to 2048, and no side is so long."""
    parts = [part for table in tables for part in (table.shape, table.ravel())]
    return np.concatenate([[streamers], *parts], dtype=np.float32)


def _gear_from(
    numbers: Samples, step_ms: float, wave_unit: float
) -> tuple[tuple[StreamerMeasurement, ...], tuple[DirectWave | None, ...]]:
    tables, at, ends = [], 1, 3 * int(numbers[0])
    while at < len(numbers):
        rows, columns = int(numbers[at]), int(numbers[at + 1])
        tables.append(numbers[at + 2 : (at := at + 2 + rows * columns)].reshape(rows, columns))
    streamers = tuple(
        StreamerMeasurement(CableSpectra(power_db, row[3:], *row[1:3].tolist()), float(row[0]), onsets_ms)
        for (row,), power_db, onsets_ms in (tables[n : n + 3] for n in range(0, ends, 3))
    )
    directs = tuple(
        DirectWave(waves * np.float32(wave_unit), step_ms, streamers[0].onsets_ms[source])
        if waves.size
        else None
        for source, waves in enumerate(tables[ends:], 1)
    )
    return streamers, directs


def pack(record: Measurement) -> bytes:
    traces, unit = record.traces, level_unit(record.traces)
    direct = record.direct or DirectWave(np.zeros((0, 0), np.float32), 0.0, np.zeros(0, np.float32))
    directs = [direct, *filter(None, record.later_directs)]
    wave_unit = max(float(np.abs(each.waves).max(initial=0)) for each in directs) / 1000 or 1.0
    by_gear = _flattened(len(record.streamers), _by_gear(record, wave_unit))
    header = HEADER.pack(
        *(VERSION, record.near_is_first, record.echo_trace, len(record.echoes_ms)),
        *(len(traces.signal), record.samples, *direct.waves.shape, len(by_gear)),
        *(record.interval_ms, record.delay_ms, record.moveout_ms, record.arrival_ms),
        *(directs[-1].step_ms, 0.0, unit, wave_unit),
    )
    marks = np.array([traces.spiking, traces.clipped, traces.invalid, traces.hum_hz == MAINS_HZ[1]])
    parts = [
        header,
        _halves(np.array([traces.signal, traces.noise, traces.swell, traces.late]), unit),
        _halves(np.array([traces.dominant_hz, traces.hum_share, *traces.likeness])),
        _halves(direct.waves, wave_unit),
        _halves(direct.onsets_ms),
        _halves(by_gear),
        record.echoes_ms.astype(">f4").tobytes(),
        np.packbits(marks).tobytes(),
        np.packbits(traces.bursting).tobytes(),
        traces.envelope.astype(">f4").tobytes(),
    ]
    return b"".join(parts)


def unpack(blob: bytes) -> Measurement:
    if not 1 <= blob[0] <= VERSION:
        raise InputError(
            f"a record's measurements are stored in layout {blob[0]}, and this fieldqc reads up to layout "
            f"{VERSION}. Install the version that wrote the log, or run `fieldqc rebuild`."
        )
    _, near_is_first, echo_trace, echoes, count, samples, near, length, bins, *numbers = HEADER.unpack_from(
        blob
    )
    interval_ms, delay_ms, moveout_ms, arrival_ms, step_ms, step_hz, unit, wave_unit = numbers
    ends = np.cumsum([ROWS * count, near * length, near, bins])
    halves = np.frombuffer(blob, HALF, ends[-1], HEADER.size).astype(np.float32)
    rows, waves, onsets_ms, by_gear = np.split(halves, ends[:-1])
    rows = rows.reshape(ROWS, count)
    signal, noise, swell, late = rows[:4] * np.float32(unit)
    rest = HEADER.size + 2 * int(ends[-1])
    marks = np.unpackbits(np.frombuffer(blob, np.uint8, offset=rest + 4 * echoes), count=4 * count)
    spiking, clipped, invalid, higher = marks.reshape(4, count).astype(bool)
    added = blob[rest + 4 * echoes + (count + 1) // 2 :] or bytes((count + 7) // 8)
    bursting = np.unpackbits(np.frombuffer(added, np.uint8), count=count).astype(bool)
    envelope = np.frombuffer(added[(count + 7) // 8 :], ">f4").astype(np.float32)
    hum_hz = np.array(MAINS_HZ, np.float32)[higher.astype(np.int64)]
    if blob[0] > 1:
        streamers, later_directs = _gear_from(by_gear, step_ms, wave_unit)
    else:  # its echoes are taken as vertical
        spectra = CableSpectra(by_gear[None], np.full(1, np.inf, np.float32), step_hz)
        streamers, later_directs = (StreamerMeasurement(spectra, moveout_ms, onsets_ms[None]),), ()
    return Measurement(
        TraceAttributes(
            *(signal, noise, swell, late, rows[4], rows[5], hum_hz, rows[6:]),
            *(spiking, clipped, invalid, bursting, envelope),
        ),
        samples,
        interval_ms,
        delay_ms,
        bool(near_is_first),
        moveout_ms,
        arrival_ms,
        DirectWave(waves.reshape(near, length) * np.float32(wave_unit), step_ms, onsets_ms) if near else None,
        echo_trace,
        np.frombuffer(blob, ">f4", echoes, rest).astype(np.float32),
        streamers,
        later_directs,
    )
