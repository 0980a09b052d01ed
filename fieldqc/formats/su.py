"""Seismic Unix files: SEG-Y traces of IEEE floats, in either byte order, with no file header."""

import numpy as np

from fieldqc.formats.binary_file import BinaryFile
from fieldqc.formats.records import Hints, Scan
from fieldqc.formats.trace_header import HEADER_BYTES, Fields
from fieldqc.formats.trace_runs import Stream
from fieldqc.formats.trace_stream import scan_traces


def _evidence(file: BinaryFile, order: str) -> int:
    """2 if the first header leads to a like one, 1 if to the end of the file, else 0."""
    fields, header = Fields(order, {}), file.read(0, HEADER_BYTES)
    samples = fields.one(header, "samples")
    if len(header) < HEADER_BYTES or not samples or header.count(0) < 60 or b"\0\0" not in header:
        return 0
    stride = HEADER_BYTES + 4 * samples
    following = file.read(stride, HEADER_BYTES)
    if len(following) == HEADER_BYTES:
        return 2 * (fields.shape(following) == fields.shape(header) and header[:96] != header[96:192])
    return int(file.size == stride)


def _wildness(file: BinaryFile, order: str) -> tuple[float, int]:
    """Bytes in the wrong order make samples of every size, and small counts large."""
    fields, header = Fields(order, {}), file.read(0, HEADER_BYTES)
    data = file.read(HEADER_BYTES, 4 * fields.one(header, "samples"))
    exponents = (np.frombuffer(data, f"{order}u4") >> 23 & 255).astype(float)
    counts = sum(abs(fields.one(header, name)) for name in ("ffid", "channel", "trace_type", "interval"))
    return float(np.abs(exponents[exponents > 0] - 127).sum() + 127 * (exponents == 0).sum()), counts


def recognises(file: BinaryFile) -> bool:
    return any(_evidence(file, order) for order in "><")


def scan(file: BinaryFile, offset: int, hints: Hints) -> Scan:
    big, little = (_evidence(file, order) for order in "><")
    order = ">" if big > little else "<"
    if big == little:  # a count such as 1028 reads the same both ways
        order = min("><", key=lambda order: _wildness(file, order))
    return scan_traces(file, Stream("su", order + "f4"), offset, hints)
