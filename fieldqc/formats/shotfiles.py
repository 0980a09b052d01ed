"""Shot files of any format, told from their content: list the records, then read them."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from fieldqc.arrays import Bools, Ints
from fieldqc.errors import InputError
from fieldqc.formats import seg2, segb, segd, segy, su
from fieldqc.formats.binary_file import BinaryFile, open_binary
from fieldqc.formats.records import Damage, Gather, Hints, Layout, RecordHeader, Scan

if TYPE_CHECKING:
    from fieldqc.settings.shots import ShotHeaders
    from fieldqc.settings.spread import Spread

# In the order tried: those with the surest marks first.
_RECOGNISERS = {
    "seg2": seg2.recognises,
    "segd": segd.recognises,
    "segb": segb.recognises,
    "su": su.recognises,
    "segy": segy.recognises,
}
_SCANNERS = {"seg2": seg2.scan, "segb": segb.scan, "segd": segd.scan, "segy": segy.scan, "su": su.scan}
_READERS = {"seg2": seg2.read, "segb": segb.read, "segd": segd.read, "segy": segy.read, "su": segy.read}
NAMES = {"segy": "SEG-Y", "su": "SU", "segd": "SEG-D", "seg2": "SEG-2", "segb": "SEG-B"}
# SU shows itself only at its second header, which can lie this far in.
_TELLING_BYTES = 2 * 240 + 4 * 65535


def _format(file: BinaryFile) -> str | None:
    return next((name for name, recognises in _RECOGNISERS.items() if recognises(file)), None)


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
        return _SCANNERS[name](file, offset, hints)
    if file.size < _TELLING_BYTES:
        cause = "The file is not SEG-Y, SEG-D, SEG-B, SEG-2 or SU, or is cut short before its first trace."
        return Scan(None, cut=Damage(0, file.size, cause if file.size else "The file is empty."))
    raise InputError(
        f"{file.path}: not a SEG-Y, SEG-D, SEG-B, SEG-2 or SU file. If it is no shot file, "
        "narrow `files` under [shots]."
    )


def read_record(
    path: Path, header: RecordHeader, traces: slice | None = None, *, checksum: bool = False
) -> Gather:
    """A record, or a slice of its traces, auxiliaries included. Safe on any number of threads.

    Traces that were written out of order come in the order of their channel numbers.
    With `checksum`, the gather carries the CRC-32 of the whole record's bytes.
    """
    layout = Layout.parse(header.layout)
    chosen = traces or slice(None)
    wanted = (np.array(layout.order) if layout.order else np.arange(header.traces))[chosen]
    span = range(int(wanted.min()), int(wanted.max()) + 1) if len(wanted) else range(0)
    if checksum:
        span = range(header.traces)
    with open_binary(path) as file:
        file.require(header.offset + header.size)
        gather = _READERS[layout.format](file, header, span, checksum)
    rows = chosen if checksum else slice(None, None, chosen.step)
    return replace(
        gather.take(wanted - span.start if layout.order else rows),
        auxiliary=_among(wanted, layout.auxiliary),
        dead=_among(wanted, layout.dead),
    )


def _among(rows: Ints, positions: tuple[int, ...]) -> Bools | None:
    flags = np.isin(rows, positions) if positions else None
    return flags if flags is not None and flags.any() else None
