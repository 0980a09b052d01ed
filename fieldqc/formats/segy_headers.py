"""Trace headers on their way out: big-endian, in metres, and with what the recorder put in them."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from segyio import TraceField

from fieldqc.arrays import Floats, Ints
from fieldqc.formats.binary_file import Bytes, open_binary
from fieldqc.formats.records import FOOT_M, Layout, RecordHeader
from fieldqc.formats.segy import trace_headers
from fieldqc.formats.trace_header import HEADER_BYTES, column, scalars

Values = Mapping[int, ArrayLike | None]  # by each field's first byte

HEIGHTS = tuple(range(41, 69, 4))  # under the scalar in byte 69
PLACES = (73, 77, 81, 85, 181, 185)  # under that in byte 71
_WIDE = frozenset([*range(1, 29, 4), 37, *HEIGHTS, *PLACES, 189, 193, 197, 205, 225, 233, 237])
_SU_OWN = 180  # from here on SU has fields of its own, which mean something else in SEG-Y
_MILLIVOLTS = 3


def blank(count: int) -> Bytes:
    return np.zeros((count, HEADER_BYTES), np.uint8)


def _width(byte: int) -> int:
    return 4 if byte in _WIDE else 2


def get(headers: Bytes, byte: int, order: str = ">") -> Ints:
    return column(headers, byte, _width(byte), order)


def put(headers: Bytes, fields: Values) -> None:
    for byte, values in fields.items():
        if values is not None:
            width = _width(byte)
            headers.view(f">i{width}")[:, (byte - 1) // width] = np.asarray(values).astype(np.int64)


def scaled(fields: Values, scalar_byte: int) -> dict[int, ArrayLike]:
    """Metres in the finest of centimetres, decimetres and metres that fits, with their scalar."""
    given = {byte: np.nan_to_num(np.asarray(v, float)) for byte, v in fields.items() if v is not None}
    if not given:
        return {}
    largest = max(np.abs(values).max(initial=0) for values in given.values())
    scale = next((scale for scale in (100, 10) if largest * scale < 2**31 - 1), 1)
    stored: dict[int, ArrayLike] = {byte: np.rint(values * scale) for byte, values in given.items()}
    return stored | {scalar_byte: -scale if scale > 1 else 1}


def put_heights(headers: Bytes, heights_m: Values) -> None:
    """Only where the recorder left a zero. If it gave any, its scalar stands."""
    if not any(get(headers, byte).any() for byte in HEIGHTS):
        put(headers, scaled(heights_m, TraceField.ElevationScalar))
        return
    factor = scalars(headers, TraceField.ElevationScalar, ">")
    for byte, values_m in heights_m.items():
        if values_m is not None and not get(headers, byte).any():
            stored = np.rint(np.nan_to_num(np.asarray(values_m, float)) / factor)
            put(headers, {byte: np.where(np.abs(stored) < 2**31, stored, 0)})


def put_delay(headers: Bytes, delay_ms: float) -> None:
    """In whole milliseconds where it can be, since few programs read the scalar of the times."""
    unit_ms = scalars(headers, TraceField.ScalarTraceHeader, ">")
    held_ms = get(headers, TraceField.DelayRecordingTime) * unit_ms
    if np.allclose(held_ms, delay_ms, rtol=0, atol=1e-6):
        return
    steps_ms = {0: 1.0, -10: 0.1, -100: 0.01, -1000: 0.001, 10: 10.0, 100: 100.0, 10_000: 10_000.0}
    stored = {scalar: round(delay_ms / step_ms) for scalar, step_ms in steps_ms.items()}
    fitting = [scalar for scalar in stored if abs(stored[scalar]) <= 32767] or [10_000]
    scalar = min(fitting, key=lambda each: round(abs(stored[each] * steps_ms[each] - delay_ms), 6))
    put(headers, {TraceField.DelayRecordingTime: stored[scalar], TraceField.ScalarTraceHeader: scalar})


def transduction(millivolts: Floats) -> dict[int, ArrayLike]:
    """Each trace's millivolts a unit, as nine digits and a power of ten."""
    power = np.floor(np.log10(np.abs(millivolts))) - 8
    return {
        TraceField.TransductionConstantMantissa: np.rint(millivolts / 10**power),
        TraceField.TransductionConstantPower: power,
        TraceField.TransductionUnit: _MILLIVOLTS,
    }


def recorded_headers(path: Path, record: RecordHeader) -> Bytes | None:
    """Of a SEG-Y or SU record; None for a format that has no such headers."""
    layout = Layout.parse(record.layout)
    if layout.format not in ("segy", "su"):
        return None
    with open_binary(path) as file:
        stored = trace_headers(file, record)
    headers = blank(len(stored))
    starts = (byte for byte in range(1, HEADER_BYTES, 2) if byte - 2 not in _WIDE)
    put(headers, {byte: get(stored, byte, layout.encoding[0]) for byte in starts})
    if layout.format == "su":
        headers[:, _SU_OWN:] = 0
    if layout.feet:
        _to_metres(headers)
    return headers


def _to_metres(headers: Bytes) -> None:
    put(headers, {TraceField.offset: np.rint(get(headers, TraceField.offset) * FOOT_M)})
    lengths = {TraceField.ElevationScalar: HEIGHTS}
    if (get(headers, TraceField.CoordinateUnits) <= 1).all():  # the other codes are angles
        lengths[TraceField.SourceGroupScalar] = PLACES
    for scalar_byte, fields in lengths.items():
        unit_m = scalars(headers, scalar_byte, ">") * FOOT_M
        put(headers, scaled({byte: get(headers, byte) * unit_m for byte in fields}, scalar_byte))
