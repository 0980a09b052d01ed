"""Shot files of any format, told from their content: list the records, then read them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fieldqc.arrays import Bools
from fieldqc.errors import InputError
from fieldqc.formats import seg2, segb, segd, segy, su
from fieldqc.formats.binary_file import BinaryFile, open_binary
from fieldqc.formats.records import Damage, Gather, Hints, Layout, RecordHeader, Scan

if TYPE_CHECKING:
    from fieldqc.settings.shots import ShotHeaders
    from fieldqc.settings.spread import Spread


class ShotFormat(NamedTuple):
    title: str
    recognises: Callable[[BinaryFile], bool]
    scan: Callable[[BinaryFile, int, Hints], Scan]
    read: Callable[[BinaryFile, RecordHeader, range, bool], Gather]


# In the order tried: those with the surest marks first.
_FORMATS = {
    "seg2": ShotFormat("SEG-2", seg2.recognises, seg2.scan, seg2.read),
    "segd": ShotFormat("SEG-D", segd.recognises, segd.scan, segd.read),
    "segb": ShotFormat("SEG-B", segb.recognises, segb.scan, segb.read),
    "su": ShotFormat("SU", su.recognises, su.scan, segy.read),
    "segy": ShotFormat("SEG-Y", segy.recognises, segy.scan, segy.read),
}
NAMES = {name: each.title for name, each in reversed(_FORMATS.items())}
_ANY_NAME = " or ".join(", ".join(NAMES.values()).rsplit(", ", 1))
# SU shows itself only at its second header, which can lie this far in.
_TELLING_BYTES = 2 * 240 + 4 * 65535


def _format(file: BinaryFile) -> str | None:
    return next((name for name, each in _FORMATS.items() if each.recognises(file)), None)


def shot_format(path: Path) -> str | None:
    """A key of `NAMES`, or None for any other file."""
    with open_binary(path) as file:
        return _format(file)


def hints_from(settings: "ShotHeaders", spread: "Spread | None" = None) -> Hints:
    return Hints(
        channels=spread.all_channels if spread else None,
        auxiliaries=len(spread.auxiliary_channels) if spread else 0,
        interval_ms=settings.interval_ms,
        delay_ms=settings.delay_ms,
        sample_format=settings.sample_format,
        positions=settings.header.moved(),
        month_first=settings.month_first,
    )


def scan(path: Path, offset: int = 0, hints: Hints | None = None) -> Scan:
    """List the records from `offset` on, which is 0 or an earlier scan's `resume`. Reads only headers."""
    with open_binary(path) as file:
        return scan_open(file, offset, hints or Hints())


def scan_open(file: BinaryFile, offset: int, hints: Hints) -> Scan:
    if name := _format(file):
        return _FORMATS[name].scan(file, offset, hints)
    if file.size < _TELLING_BYTES:
        cause = f"The file is not {_ANY_NAME}, or is cut short before its first trace."
        return Scan(None, cut=Damage(0, file.size, cause if file.size else "The file is empty."))
    raise InputError(
        f"{file.path}: not a {_ANY_NAME} file. If it is no shot file, narrow `files` under [shots]."
    )


def read_record(
    path: Path, header: RecordHeader, traces: slice | None = None, *, checksum: bool = False
) -> Gather:
    """A record, or a slice of its traces, auxiliaries included. Safe on any number of threads.

    Traces that were written out of order come in the order of their channel numbers.
    With `checksum`, the gather carries the CRC-32 of the whole record's bytes.
    """
    layout = Layout.parse(header.layout)
    wanted = (layout.order or range(header.traces))[traces or slice(None)]
    span = range(min(wanted), max(wanted) + 1) if wanted else range(0)
    if checksum:
        span = range(header.traces)
    with open_binary(path) as file:
        file.require(header.offset + header.size)
        gather = _FORMATS[layout.format].read(file, header, span, checksum)
    if wanted != span:
        gather = gather.take(np.array(wanted, np.int64) - span.start)
    return replace(gather, auxiliary=_among(wanted, layout.auxiliary), dead=_among(wanted, layout.dead))


def _among(rows: Sequence[int], positions: tuple[int, ...]) -> Bools | None:
    flags = np.isin(rows, positions) if positions else None
    return flags if flags is not None and flags.any() else None
