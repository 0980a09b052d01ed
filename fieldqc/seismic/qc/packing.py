"""A measurement as a few kilobytes: half-precision floats, big-endian, after a short header.

The per-trace arrays come first and lie at fixed places, so that plain SQL can read them: the
`trace_attributes` view does. Stored logs depend on this layout; a new one needs a new VERSION.
The bursts and the envelope come last, and a log of format 1 has none.
"""

import struct
from collections.abc import Sequence

import numpy as np

from fieldqc.arrays import Samples
from fieldqc.errors import InputError
from fieldqc.seismic.qc.attributes import TraceAttributes
from fieldqc.seismic.qc.direct import DirectWave
from fieldqc.seismic.qc.levels import MAINS_HZ
from fieldqc.seismic.qc.measure import Measurement
from fieldqc.seismic.qc.polarity import STEPS

VERSION = 1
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


def pack(record: Measurement) -> bytes:
    traces, unit = record.traces, level_unit(record.traces)
    direct = record.direct or DirectWave(np.zeros((0, 0), np.float32), 0.0, np.zeros(0, np.float32))
    wave_unit = float(np.abs(direct.waves).max(initial=0)) / 1000 or 1.0
    header = HEADER.pack(
        *(VERSION, record.near_is_first, record.echo_trace, len(record.echoes_ms)),
        *(len(traces.signal), record.samples, *direct.waves.shape, len(record.spectrum_db)),
        *(record.interval_ms, record.delay_ms, record.moveout_ms, record.arrival_ms),
        *(direct.step_ms, record.spectrum_step_hz, unit, wave_unit),
    )
    marks = np.array([traces.spiking, traces.clipped, traces.invalid, traces.hum_hz == MAINS_HZ[1]])
    parts = [
        header,
        _halves(np.array([traces.signal, traces.noise, traces.swell, traces.late]), unit),
        _halves(np.array([traces.dominant_hz, traces.hum_share, *traces.likeness])),
        _halves(direct.waves, wave_unit),
        _halves(direct.onsets_ms),
        _halves(record.spectrum_db),
        record.echoes_ms.astype(">f4").tobytes(),
        np.packbits(marks).tobytes(),
        np.packbits(traces.bursting).tobytes(),
        traces.envelope.astype(">f4").tobytes(),
    ]
    return b"".join(parts)


def unpack(blob: bytes) -> Measurement:
    if blob[0] != VERSION:
        raise InputError(
            f"a record's measurements are stored in layout {blob[0]}, and this fieldqc reads layout "
            f"{VERSION}. Install the version that wrote the log, or run `fieldqc rebuild`."
        )
    _, near_is_first, echo_trace, echoes, count, samples, near, length, bins, *numbers = HEADER.unpack_from(
        blob
    )
    interval_ms, delay_ms, moveout_ms, arrival_ms, step_ms, step_hz, unit, wave_unit = numbers
    ends = np.cumsum([ROWS * count, near * length, near, bins])
    halves = np.frombuffer(blob, HALF, ends[-1], HEADER.size).astype(np.float32)
    rows, waves, onsets_ms, spectrum = np.split(halves, ends[:-1])
    rows = rows.reshape(ROWS, count)
    signal, noise, swell, late = rows[:4] * np.float32(unit)
    rest = HEADER.size + 2 * int(ends[-1])
    marks = np.unpackbits(np.frombuffer(blob, np.uint8, offset=rest + 4 * echoes), count=4 * count)
    spiking, clipped, invalid, higher = marks.reshape(4, count).astype(bool)
    added = blob[rest + 4 * echoes + (count + 1) // 2 :] or bytes((count + 7) // 8)
    bursting = np.unpackbits(np.frombuffer(added, np.uint8), count=count).astype(bool)
    envelope = np.frombuffer(added[(count + 7) // 8 :], ">f4").astype(np.float32)
    hum_hz = np.array(MAINS_HZ, np.float32)[higher.astype(np.int64)]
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
        spectrum,
        step_hz,
    )


def pack_several(records: Sequence[Measurement]) -> bytes:
    return b"".join(len(blob).to_bytes(4) + blob for blob in map(pack, records))


def unpack_one(several: bytes, number: int) -> Measurement:
    for _ in range(number):
        several = several[4 + int.from_bytes(several[:4]) :]
    return unpack(several[4 : 4 + int.from_bytes(several[:4])])
