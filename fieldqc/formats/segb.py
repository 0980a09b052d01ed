"""SEG-B: multiplexed records, as tapes of 1967 to the 1980s were copied to disk. Demultiplexed as read.

A scan holds one sample of every channel: 4 bytes of sync, 5 auxiliary words, and then for each four channels
a word of their gains and their four samples. The sync is taken to be whatever repeats at each scan.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldqc.arrays import Ints
from fieldqc.formats.binary_file import BinaryFile, Bytes
from fieldqc.formats.records import MAX_SAMPLES, Damage, Gather, Hints, Layout, RecordHeader, Scan, TraceRun

DIVIDED, MULTIPLIED = ">b20/", ">b20*"  # what the gain does to a sample to give the signal
_CODE = b"\x02\x00"
_FIXED_BYTES = 24  # of the header; a word for each channel follows
_SCAN_HEAD, _GROUP = 14, 10
_SYNC = 3  # the fourth byte may count
_TELLING_SCANS = 8
_SLACK = 512  # between a header and its scans, or two records: auxiliary gains, remarks, a copier's marks
_LEAST_STEPS = 30
_CLEARLY = 0.7  # as a share of the other's roughness
_UNTESTED = (
    "The waveform does not show whether the SEG-B gain divides or multiplies: it is no smoother one way "
    "than the other. It is taken to divide. Do not trust the amplitudes until you have seen a strong record."
)
_REVERSED = "The waveform is continuous only if the SEG-B gain multiplies, which is unusual. It is read so."


@dataclass(frozen=True)
class _Header:
    offset: int
    ffid: int
    scan_bytes: int
    interval_ms: int
    length_s: int
    first_scan: int
    sync: bytes

    @property
    def channels(self) -> int:
        return 4 * (self.scan_bytes - _SCAN_HEAD) // _GROUP


def _header(file: BinaryFile, offset: int) -> _Header | None:
    fixed = file.read(offset, _FIXED_BYTES)
    digits = fixed.hex()
    if (
        len(fixed) < _FIXED_BYTES
        or fixed[2:4] != _CODE
        or not (digits[:4] + digits[20:24] + digits[32:34]).isdigit()
    ):
        return None
    scan_bytes, interval_ms = int(digits[20:23]), int(digits[23])
    groups, odd = divmod(scan_bytes - _SCAN_HEAD, _GROUP)
    if groups < 1 or odd or not interval_ms:
        return None
    start = offset + _FIXED_BYTES + 8 * groups
    data = file.read(start, _SLACK + _TELLING_SCANS * scan_bytes)
    for at in range(min(_SLACK, len(data) - _TELLING_SCANS * scan_bytes + 1)):
        sync = data[at : at + _SYNC]
        if sync[0] and all(data.startswith(sync, at + n * scan_bytes) for n in range(1, _TELLING_SCANS)):
            return _Header(
                offset, int(digits[:4]), scan_bytes, interval_ms, int(digits[32:34]), start + at, sync
            )
    return None


def _next(file: BinaryFile, start: int) -> _Header | None:
    return next(filter(None, (_header(file, at - 2) for at in file.find(_CODE, start + 2))), None)


def _first(file: BinaryFile) -> _Header | None:
    """Some copiers put 8 bytes of their own before each block of the tape."""
    return _header(file, 0) or _header(file, 8)


def recognises(file: BinaryFile) -> bool:
    return _first(file) is not None


def _count_scans(file: BinaryFile, header: _Header) -> tuple[int, int]:
    """How many scans there are, and how many of them lack the sync. Two such in a row end the record."""
    room = min((file.size - header.first_scan) // header.scan_bytes, MAX_SAMPLES)
    sound = np.empty(0, np.bool_)
    for _, block in file.blocks(header.first_scan, room, header.scan_bytes):
        sound = np.append(sound, (block[:, :_SYNC] == np.frombuffer(header.sync, np.uint8)).all(axis=1))
        if len(ends := np.flatnonzero(~sound[:-1] & ~sound[1:])):
            sound = sound[: ends[0]]
            break
    count = int(np.flatnonzero(sound)[-1]) + 1
    return count, int((~sound[:count]).sum())


def _words(scans: Bytes) -> tuple[Ints, Ints]:
    """Mantissas and gains, each (channels, scans). A word is one's complement, and its last bit is spare."""
    groups = (
        np.ascontiguousarray(scans[:, _SCAN_HEAD:]).view(">i2").astype(np.int64).reshape(len(scans), -1, 5)
    )
    gains = groups[..., :1] >> np.array([12, 8, 4, 0]) & 15
    mantissas = (groups[..., 1:] >> 1) + (groups[..., 1:] < 0)
    return mantissas.reshape(len(scans), -1).T, gains.reshape(len(scans), -1).T


def _scans(file: BinaryFile, start: int, count: int, scan_bytes: int) -> Bytes:
    scans = np.empty((count, scan_bytes), np.uint8)
    file.fill(start, scans)
    return scans


def gain_direction(mantissas: Ints, gains: Ints) -> str | None:
    """The way in which the waveform runs on smoothly where the gain steps; None if neither does better.

    Roughness is the third difference across a step, over the most that those four samples could give.
    """
    stepped = np.diff(gains)[:, 1:-1] != 0
    if stepped.sum() < _LEAST_STEPS:
        return None
    weights, roughness = np.array([1, -3, 3, -1]), []
    for sign in -1, 1:
        around = sliding_window_view(np.ldexp(mantissas, sign * gains), 4, axis=1)[stepped]
        roughness.append(np.median(abs(around @ weights) / (abs(around) @ abs(weights) + 1e-30)))
    if min(roughness) >= _CLEARLY * max(roughness):
        return None
    return DIVIDED if roughness[0] < roughness[1] else MULTIPLIED


def _record(
    file: BinaryFile, header: _Header, count: int, hints: Hints, warnings: dict[str, None]
) -> RecordHeader:
    # The first seconds have the strong arrivals, and so the gain's steps.
    mantissas, gains = _words(_scans(file, header.first_scan, min(count, 4000), header.scan_bytes))
    direction = gain_direction(mantissas, gains)
    if direction != DIVIDED and gains.any():
        warnings[_REVERSED if direction else _UNTESTED] = None
    run = TraceRun(header.first_scan - header.offset, count, header.scan_bytes, _SCAN_HEAD, count)
    return RecordHeader(
        offset=header.offset,
        size=run.end,
        ffid=header.ffid,
        time_s=None,
        traces=header.channels,
        samples=count,
        interval_ms=hints.interval_ms or float(header.interval_ms),
        delay_ms=hints.delay_ms or 0.0,
        layout=str(Layout("segb", direction or DIVIDED, runs=(run,))),
    )


def scan(file: BinaryFile, offset: int, hints: Hints) -> Scan:
    if (header := _header(file, offset) if offset else _first(file)) is None:
        return Scan("segb", cut=Damage(offset, file.size - offset, "The file is cut short in a header."))
    records, damage, warnings = list[RecordHeader](), list[Damage](), dict[str, None]()
    while True:
        count, unsynced = _count_scans(file, header)
        record = _record(file, header, count, hints, warnings)
        end = record.offset + record.size
        if unsynced:
            message = f"Record {header.ffid} has {unsynced} scans with no sync; their samples may be corrupt."
            damage.append(Damage(record.offset, record.size, message))
        # The header gives whole seconds, which some instruments round up.
        short = count * header.interval_ms <= 1000 * (header.length_s - 1)
        following = _next(file, end - header.scan_bytes)
        stop = following.offset if following else file.size
        lost = stop - end > _SLACK and any(file.read(end, min(stop - end, 1 << 16)))
        broken = Damage(
            end, max(stop - end, 0), f"Record {header.ffid} loses its sync or breaks off after {count} scans."
        )
        if following is None:
            break
        records.append(record)
        damage += [broken] if short or lost else []
        header = following
    # While the file grows, a record that is short of its stated length may yet get more scans.
    growing = not lost and count * header.interval_ms < 1000 * header.length_s
    records += [] if growing else [record]
    partial, cut = record if growing else None, broken if short or lost else None
    return Scan("segb", tuple(records), header.offset, tuple(warnings), tuple(damage), partial, cut)


def read(file: BinaryFile, record: RecordHeader, traces: range, checksum: bool) -> Gather:
    layout = Layout.parse(record.layout)
    run, rows = layout.runs[0], slice(traces.start, traces.stop)
    samples = np.empty((len(traces), record.samples), np.float32)
    for scans, block in file.blocks(record.offset + run.start, record.samples, run.stride):
        mantissas, gains = _words(block)
        samples[:, scans] = np.ldexp(mantissas[rows], gains[rows] * (-1 if layout.encoding == DIVIDED else 1))
    crc = file.crc32(record.offset, record.size) if checksum else None
    return Gather(samples, record.interval_ms, record.delay_ms, crc32=crc)
