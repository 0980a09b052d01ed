"""Shot files built byte by byte from the standards, and what their tests share."""

import math
import struct
from itertools import zip_longest

import numpy as np
from hypothesis import HealthCheck, settings

from fieldqc.formats.shotfiles import read_record, scan

DTYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 16: "u1"}


def counts(seed, traces, samples, low=-100):
    """Whole numbers that every sample format holds exactly."""
    return np.random.default_rng(seed).integers(low, 100, (traces, samples)).astype(np.float32)


def ibm_word(value):
    if value == 0:
        return 0
    exponent = math.floor(math.log(abs(value), 16) + 1e-9) + 1
    return (value < 0) << 31 | (exponent + 64) << 24 | round(abs(value) / 16.0**exponent * 2**24)


def stored(trace, code, order=">"):
    """A trace in a SEG-Y sample format."""
    if code == 1:
        return struct.pack(f"{order}{len(trace)}I", *(ibm_word(float(v)) for v in trace))
    if code in (7, 15):
        return b"".join(int(v).to_bytes(3, "big" if order == ">" else "little", signed=True) for v in trace)
    return trace.astype(order + DTYPES[code]).tobytes()


def packed(size, order, fields):
    block = bytearray(size)
    for byte, (kind, value) in fields.items():
        struct.pack_into(order + kind, block, byte - 1, value)
    return bytes(block)


def segy_head(samples, channels=0, code=5, order=">", interval_us=2000, text="cp037", more=None):
    fields = {3213: ("H", channels), 3217: ("H", interval_us), 3221: ("H", samples), 3225: ("H", code)}
    cards = "".join(f"C{n:2} LINE 7".ljust(80) for n in range(1, 41)).encode(text) if text else bytes(3200)
    return cards + packed(3600, order, fields | (more or {}))[3200:]


def segy_record(data, ffid, code=5, order=">", second=0, types=None, more=None):
    """Shot at 2026-03-14T12:00 plus `second`, or with no time if that is None."""
    traces = []
    for row, trace in enumerate(data):
        fields = {9: ("i", ffid), 13: ("i", row + 1), 29: ("h", types[row] if types else 1)}
        fields |= {115: ("H", len(trace) % 65536), 117: ("H", 2000)}
        if second is not None:
            clock = (2026, 73, 12 + second // 3600, second // 60 % 60, second % 60)
            fields |= {157 + 2 * n: ("h", value) for n, value in enumerate(clock)}
        traces.append(packed(240, order, fields | (more or {})) + stored(trace, code, order))
    return b"".join(traces)


NOON_S = 1_773_489_600  # 2026-03-14T12:00:00Z


def bcd(value, size):
    return bytes.fromhex(f"{value:0{2 * size}}")


def twenty_bit(trace, order, high_first):
    """Whole numbers as mantissas under an exponent that scales by one: 15 in SEG-D, 0 in SEG-2."""
    values = [int(v) - (v < 0) for v in trace] + [0] * (-len(trace) % 4)
    exponents = 0xFFFF if high_first else 0
    return b"".join(
        struct.pack(f"{order}H4h", exponents, *values[n : n + 4]) for n in range(0, len(values), 4)
    )


def segd_record(sets, ffid, code=8058, extensions=1, one_more=False, skew=0, external=0, trailer=0, second=0):
    """`sets` are (channel type, data) at 2 ms. With no extension, the traces do not give their length."""
    number = bcd(ffid, 2) if ffid < 10_000 else b"\xff\xff"
    first = bytearray(32)
    first[0:4] = number + bcd(code, 2)
    first[10:17] = bcd(26, 1) + b"\x10" + bcd(73, 1) + bcd(120_000 + second, 3) + bcd(20, 1)
    first[22] = 32
    first[27:32] = bcd(1, 1) + bcd(len(sets) + 1, 1) + bcd(skew, 1) + bcd(1, 1) + b"\xff"
    other = bytearray(32)
    other[0:3], other[7:9], other[10:14] = (
        ffid.to_bytes(3),
        external.to_bytes(2),
        b"\2\1" + trailer.to_bytes(2),
    )
    descriptors, traces = b"", b""
    for index, (kind, data) in enumerate(sets, 1):
        block = bytearray(32)
        block[0:2], block[4:6] = bcd(100 + index, 2), (data.shape[1] - one_more).to_bytes(2)
        block[8:11], block[28] = bcd(len(data), 2) + bytes([kind << 4]), extensions
        descriptors += block
        for row, trace in enumerate(data, 1):
            header = bytearray(20 + 32 * extensions)
            header[0:6], header[9] = number + bcd(100 + index, 2) + bcd(row, 2), extensions
            if extensions:
                header[27:30] = len(trace).to_bytes(3)
            as_segy = {8036: 7, 8038: 2, 8048: 1, 8058: 5}
            traces += header + (
                twenty_bit(trace, ">", True) if code == 8015 else stored(trace, as_segy[code])
            )
    rest = bytes(32) + b"\x55" * 32 * (skew + 1 + external)
    return bytes(first + other + descriptors + rest + traces + b"\x77" * 32 * trailer)


def with_header_text(record, text, external):
    """For a `segd_record` with that many external blocks: the text opens its extended header."""
    return record.replace(b"\x55" * 32 * (1 + external), text.ljust(32 * (1 + external), b"\0"), 1)


def segd3_record(sets, ffid, code=8058, reverse=False, interleaved=False):
    """`sets` are (channel type, millivolts a unit, data) at 0.5 ms, a quarter second after noon."""
    number, order = bcd(ffid, 2), "<" if code > 9000 else ">"
    first = (number + bcd(code, 2)).ljust(10, b"\0") + bcd(262_073_120_000, 6) + bytes(6) + b"\xff" + bytes(4)
    first += bcd(100 + len(sets), 2) + bytes(2) + b"\xff"
    second = packed(32, ">", {11: ("B", 3), 26: ("H", 500), 29: ("H", 2), 32: ("B", 2)})
    third = packed(32, ">", {1: ("q", (NOON_S - 315_964_800 + 18) * 10**6 + 250_000), 32: ("B", 3)})
    descriptors, runs = b"", []
    for index, (kind, scale, data) in enumerate(sets, 1):
        fields = {1: ("B", 1), 2: ("H", index), 4: ("B", kind), 13: ("I", data.shape[1]), 17: ("f", scale)}
        descriptors += packed(96, ">", fields | {22: ("H", len(data)), 25: ("H", 500), 28: ("B", 1)})
        extension = packed(32, ">", {8: ("H", 7), 25: ("I", data.shape[1]), 32: ("B", 0x40)})
        heads = (
            number + bcd(100 + index, 2) + bcd(row + 1, 2) + b"\0\0\0\1" + bytes(10)
            for row in range(len(data))
        )
        runs.append([h + extension + stored(t, 5, order) for h, t in zip(heads, data, strict=True)])
    runs = zip_longest(*runs, fillvalue=b"") if interleaved else runs[:: -1 if reverse else 1]
    return first + second + third + descriptors + bytes(64) + b"".join(map(b"".join, runs))


def segb_record(signal, ffid, multiplies=False, sync=b"\1\1\1\0"):
    """`signal` is (channels, samples) within +-1 at 4 ms. It is doubled until it nearly fills the word."""
    doublings = np.clip(np.floor(-np.log2(abs(signal) + 1e-9)), 0, 15).astype(int)
    mantissas = np.round(signal * 2.0**doublings * 16383).astype(int)
    gains = 15 - doublings if multiplies else doublings
    head = bcd(ffid, 2) + b"\2\0" + bytes(6) + bcd(10 * (14 + 10 * len(signal) // 4) + 4, 2) + bytes(4)
    head += bcd(signal.shape[1] * 4 // 1000, 1) + bytes(7) + b"\x21\x03" * (len(signal) + 5)
    scans = []
    for values, steps in zip(mantissas.T.tolist(), gains.T.tolist(), strict=True):
        scans.append(sync + bytes(10))
        for n in range(0, len(values), 4):
            words = [2 * v if v >= 0 else ~(-2 * v) & ~1 for v in values[n : n + 4]]
            scans.append(
                bytes.fromhex("".join(f"{g:x}" for g in steps[n : n + 4])) + struct.pack(">4h", *words)
            )
    return head + b"".join(scans)


NAVIGATION_HEADER = (
    f"$10116000202120003.25000020260314UTC002345{'NS-12':16}{-33.5:11.6f}{151.75:11.6f} 123.4"
    f"{-33.5:11.6f}{151.75:11.6f}271.5270.0 4.5"
)
GUN_BLOCK = (
    "*GCS900162NS-12   000000234501E26/03/14:12/00/0311030201010000400300 0.20 0.14    190000001890"
    "01AP1N 00020051501505802SP1N 00000000099900007MP1N 000198497-03061"
)
BIRD_STRING = "12:00:030234503C012705c029999C03268001123456789012" + "02BT04079501850123bt05999999999999"


def _strings(texts):
    return lambda order: (
        b"".join(struct.pack(order + "H", len(t) + 3) + t.encode() + b"\0" for t in texts) + b"\0\0"
    )


def seg2_file(data, code=4, order="<", file_strings=(), trace_strings=("SAMPLE_INTERVAL 0.002",), spare=0):
    table = 4 * (len(data) + spare)
    about = _strings(file_strings)(order)
    at, pointers, body = 32 + table + len(about), [], b""
    for row, trace in enumerate(data):
        strings = _strings([text.format(row=row) for text in trace_strings])(order)
        strings += bytes(-len(strings) % 4)
        as_segy = {1: 3, 2: 2, 4: 5, 5: 6}
        samples = twenty_bit(trace, order, False) if code == 3 else stored(trace, as_segy[code], order)
        fixed = struct.pack(order + "HHIIB", 0x4422, 32 + len(strings), len(samples), len(trace), code)
        pointers.append(at + len(body))
        body += fixed.ljust(32, b"\0") + strings + samples
    head = struct.pack(order + "HHHHB2xBB", 0x3A55, 1, table, len(data), 1, 1, 10).ljust(32, b"\0")
    return head + struct.pack(f"{order}{len(data)}I", *pointers).ljust(table, b"\0") + about + body


SEEDED = settings(
    derandomize=True, database=None, deadline=None, max_examples=35, suppress_health_check=list(HealthCheck)
)


def saved(folder, data):
    path = folder / "shot.dat"
    path.write_bytes(data)
    return path


def everything(path):
    """What the readers make of a file."""
    return np.concatenate([read_record(path, record).samples for record in scan(path).every_record])
