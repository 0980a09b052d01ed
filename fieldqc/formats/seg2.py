"""SEG-2, from engineering seismographs: one record a file, described in lines of text."""

import math
import re
import struct
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.formats.binary_file import BinaryFile
from fieldqc.formats.records import (
    FOOT_M,
    GIVE_INTERVAL,
    Damage,
    Gather,
    Hints,
    Layout,
    RecordHeader,
    Scan,
    past_limit,
    past_size,
    scales_of,
)
from fieldqc.formats.samples import decode, stored_bytes

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_ENCODINGS = {1: "i2", 2: "i4", 3: "s20", 4: "f4", 5: "f8"}
_TRACE_MARK = 0x4422
_FIXED_BYTES = 32
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_UNITS_M = {"FEET": FOOT_M, "INCHES": FOOT_M / 12, "CENTIMETERS": 0.01}
_AUXILIARY_TYPES = ("TEST_DATA", "UPHOLE", "AUX", "TIME_BREAK", "TIMEBREAK")
# Only these strings are kept, so that memory stays small whatever a file holds.
_KEYWORDS = re.compile(
    r"ACQUISITION_(DATE|TIME)(_UTC)?|(SOURCE|RECEIVER)_LOCATION|DELAY|INSTRUMENT|RAW_RECORD|SAMPLE_INTERVAL"
    r"|SHOT_SEQUENCE_NUMBER|TRACE_TYPE|UNITS|UNIT_UNIQUE_ID|DESCALING_FACTOR"
)


@dataclass(frozen=True)
class _Trace:
    start: int  # of its samples
    samples: int
    encoding: str
    strings: dict[str, str]

    @property
    def end(self) -> int:
        return self.start + stored_bytes(self.encoding, self.samples)


def recognises(file: BinaryFile) -> bool:
    head = file.read(0, _FIXED_BYTES)
    if len(head) < _FIXED_BYTES or head[:2] not in _ORDERS:
        return False
    table, traces = struct.unpack_from(_ORDERS[head[:2]] + "HH", head, 4)
    return bool(4 * traces <= table and head[8] <= 2)


def _strings(file: BinaryFile, order: str, start: int, count: int) -> dict[str, str]:
    """Those in these bytes of the file, which declares what ends each of them."""
    declared = file.read(8, 3).ljust(3, b"\0")
    end = declared[1 : 1 + declared[0]].rstrip(b"\0")
    data, strings, at = file.read(start, count), {}, 0
    while at + 2 <= len(data) and (size := struct.unpack_from(order + "H", data, at)[0]) > 2:
        text = data[at + 2 : at + size].split(b"\0")[0].rstrip().removesuffix(end).decode("latin-1")
        keyword, value, *_ = *text.split(None, 1), "", ""
        if _KEYWORDS.fullmatch(keyword.upper()):
            strings[keyword.upper()] = value[:100].strip().upper()
        at += size
    return strings


def _directory(file: BinaryFile) -> tuple[str, list[int], dict[str, str]]:
    """The byte order, where each trace starts (0 where not yet written), and the file's strings."""
    head = file.read(0, _FIXED_BYTES).ljust(_FIXED_BYTES, b"\0")
    order = _ORDERS.get(head[:2], "<")
    table, traces = struct.unpack_from(order + "HH", head, 4)
    stored = file.read(_FIXED_BYTES, 4 * traces).ljust(4 * traces, b"\0")
    pointers = list(struct.unpack(f"{order}{traces}I", stored))
    room = min(filter(None, pointers), default=0) - _FIXED_BYTES - table
    return order, pointers, _strings(file, order, _FIXED_BYTES + table, min(max(room, 0), 1 << 16))


def _trace(file: BinaryFile, order: str, pointer: int) -> _Trace | None:
    head = file.read(pointer, _FIXED_BYTES)
    if len(head) < _FIXED_BYTES:
        return None
    mark, size, _, samples, code = struct.unpack_from(order + "HHIIB", head)
    if mark != _TRACE_MARK or size < _FIXED_BYTES or code not in _ENCODINGS or not samples:
        return None
    strings = _strings(file, order, pointer + _FIXED_BYTES, min(size - _FIXED_BYTES, 4096))
    return _Trace(pointer + size, samples, order + _ENCODINGS[code], strings)


def _numbers(text: str) -> list[float]:
    try:
        numbers = [float(word.replace(",", ".")) for word in text.split()]
    except ValueError:
        return []
    return numbers if all(abs(number) < 1e12 for number in numbers) else []


def _time_s(strings: dict[str, str], month_first: bool) -> float | None:
    """`month_first` decides only a date that can be read both ways; the standard has the day first."""
    suffix = "_UTC" if "ACQUISITION_TIME_UTC" in strings else ""
    date = strings.get("ACQUISITION_DATE" + suffix) or strings.get("ACQUISITION_DATE", "")
    words = re.findall(r"[0-9]+|[A-Z]+", date)
    clock = re.match(r"(\d\d?):(\d\d?):(\d\d?(?:\.\d+)?)", strings.get("ACQUISITION_TIME" + suffix, ""))
    if len(words) != 3 or not clock:
        return None
    if len(words[0]) == 4 and words[0].isdigit():
        words.reverse()
    elif words[0].isalpha() or (
        words[1].isdigit() and (int(words[1]) > 12 or (month_first and int(words[0]) <= 12))
    ):
        words[:2] = words[1], words[0]
    try:
        day, year = int(words[0]), int(words[2])
        month = int(words[1]) if words[1].isdigit() else _MONTHS.index(words[1][:3]) + 1
        year += 0 if year > 99 else 2000 if year < 60 else 1900
        minute = datetime(year, month, day, int(clock[1]), int(clock[2]), tzinfo=UTC)
    except (ValueError, OverflowError):
        return None
    return minute.timestamp() + float(clock[3]) if 1960 <= year < 2200 else None


def _ffid(file: BinaryFile, strings: dict[str, str]) -> int:
    for text in (strings.get("SHOT_SEQUENCE_NUMBER", ""), strings.get("RAW_RECORD", ""), file.path.name):
        if numbers := re.findall(r"[0-9]+", text.rsplit(".", 1)[0]):
            return int(numbers[-1][-9:])
    return 0


def _delay_ms(strings: dict[str, str]) -> float:
    delay_ms = 1000 * (_numbers(strings.get("DELAY", "")) or [0])[0]
    # A Summit X One writes how long before the shot it started.
    summit = "SUMMIT X ONE" in strings.get("INSTRUMENT", "") or "UNIT_UNIQUE_ID" in strings
    return round(-abs(delay_ms) if summit else delay_ms, 6) + 0.0


def scan(file: BinaryFile, offset: int, hints: Hints) -> Scan:
    order, pointers, strings = _directory(file)
    traces: list[_Trace | None] = []
    for pointer in pointers:
        trace = _trace(file, order, pointer) if pointer else None
        if trace and (excess := past_limit(len(pointers), trace.samples)):
            raise InputError(f"{file.path}: trace {len(traces) + 1}, at byte {pointer:,}, {excess}")
        traces.append(trace if trace and trace.end <= file.size else None)
    while traces and traces[-1] is None:
        traces.pop()
    sound = [trace for trace in traces if trace]
    end = max((trace.end for trace in sound), default=0)
    cut = None
    if len(traces) < len(pointers) or not sound:
        message = f"The file is cut short: it has {len(traces)} whole traces of {len(pointers)}."
        cut = Damage(end, file.size - end, message)
    if not sound:
        return Scan("seg2", cut=cut)
    if excess := past_size(len(traces), max(trace.samples for trace in sound), file.size):
        raise InputError(f"{file.path}: the record {excess}")
    auxiliary = [bool(t and t.strings.get("TRACE_TYPE", "").startswith(_AUXILIARY_TYPES)) for t in traces]
    main = next((t for t, other in zip(traces, auxiliary, strict=True) if t and not other), sound[0])
    dead = [bool(t and t.strings.get("TRACE_TYPE") == "DEAD") for t in traces]
    others, lifeless = (tuple(np.flatnonzero(flags).tolist()) for flags in (auxiliary, dead))
    strings |= main.strings
    interval_ms = hints.interval_ms or round(
        1000 * (_numbers(strings.get("SAMPLE_INTERVAL", "")) or [0])[0], 9
    )
    if interval_ms <= 0:
        raise InputError(f"{file.path}: it gives no sample interval (SAMPLE_INTERVAL). {GIVE_INTERVAL}")
    time_s, other_s = (_time_s(strings, order) for order in (bool(hints.month_first), True))
    record = RecordHeader(
        offset=0,
        size=end,
        ffid=_ffid(file, strings),
        time_s=time_s,
        other_time_s=other_s if hints.month_first is None and other_s != time_s else None,
        traces=len(traces),
        samples=max(trace.samples for trace in sound),
        interval_ms=interval_ms,
        delay_ms=_delay_ms(strings) if hints.delay_ms is None else hints.delay_ms,
        layout=str(Layout("seg2", main.encoding, auxiliary=others, dead=lifeless)),
    )
    lost = len(traces) - len(sound)
    damage = (Damage(0, end, f"{lost} traces have corrupt headers, and read as NaN."),) if lost else ()
    return Scan(
        "seg2", () if cut else (record,), 0, _differences(sound), damage, record if cut else None, cut
    )


def _differences(traces: list[_Trace]) -> tuple[str, ...]:
    warnings = [
        f"The traces differ in {keyword}; the first seismic trace's is used."
        for keyword in ("SAMPLE_INTERVAL", "DELAY")
        if len({tuple(_numbers(trace.strings.get(keyword, ""))) for trace in traces}) > 1
    ]
    if len({trace.samples for trace in traces}) > 1:
        warnings.append("The traces differ in length; the shorter ones are padded with NaN.")
    return tuple(warnings)


def _offset(trace: _Trace | None) -> float:
    """From source to receiver, signed by the axis along which it is longest."""
    if trace is None:
        return math.nan
    source, receiver = (
        _numbers(trace.strings.get(f"{end}_LOCATION", ""))[:2] for end in ("SOURCE", "RECEIVER")
    )
    steps = [to - at for at, to in zip(source, receiver, strict=False)]
    return math.copysign(math.hypot(*steps), max(steps, key=abs)) if steps else math.nan


def read(file: BinaryFile, record: RecordHeader, traces: range, checksum: bool) -> Gather:
    order, pointers, strings = _directory(file)
    samples = np.full((len(traces), record.samples), np.nan, np.float32)
    offsets: Floats = np.full(len(traces), np.nan)
    factors: Floats = np.ones(len(traces))
    for row, pointer in enumerate(pointers[traces.start : traces.stop]):
        trace = _trace(file, order, pointer) if pointer else None
        offsets[row] = _offset(trace)
        if trace and (stated := _numbers((strings | trace.strings).get("DESCALING_FACTOR", ""))):
            factors[row] = stated[0]
        if trace and trace.end <= record.size and trace.samples <= record.samples:
            stored = np.empty((1, trace.end - trace.start), np.uint8)
            file.fill(trace.start, stored)
            decode(trace.encoding, stored, samples[row : row + 1, : trace.samples])
    offsets *= _UNITS_M.get(strings.get("UNITS", ""), 1)
    offsets_m = offsets if np.isfinite(offsets).all() and offsets.any() else None
    crc = file.crc32(0, record.size) if checksum else None
    return Gather(samples, record.interval_ms, record.delay_ms, None, offsets_m, crc, scales_of(factors))
