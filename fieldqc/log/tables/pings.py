"""Single-channel records: their echoes, their seabed, and their place in the section."""

from typing import NamedTuple

from fieldqc.formats.records import RecordHeader
from fieldqc.log.table import Table


class Ping(NamedTuple):
    t_ms: int  # the record's key
    ffid: int
    line: str  # after its folder or file
    row: int  # of the seismic trace in the record
    interval_ms: float
    level: float
    outgoing_ms: float
    echoes: bytes  # "<f4", (3, echoes): times, sizes and clearness, as in `seismic.pings.echoes`


class PingQuality(NamedTuple):
    t_ms: int  # the record's key
    ffid: int
    row: int
    seabed_ms: float | None  # as recorded, from the shot; None where it is lost
    swell_ms: float  # taken off in the section
    signal: float | None  # the seabed echo's size, and the level just before it
    noise: float | None
    level: float
    outgoing_ms: float


class PingTrace(NamedTuple):
    """A ping that goes into the section."""

    place: int
    path: str
    offset: int
    size: int
    traces: int
    samples: int
    interval_ms: float
    delay_ms: float
    layout: str
    version: int
    row: int
    swell_ms: float
    outgoing_ms: float

    @property
    def header(self) -> RecordHeader:
        shape = self.traces, self.samples, self.interval_ms, self.delay_ms
        return RecordHeader(self.offset, self.size, 0, None, *shape, self.layout)


PINGS = Table("ping_rows", Ping, by_record=True)
PING_QUALITIES = Table("ping_quality_rows", PingQuality, by_record=True)
PING_TRACES = Table("ping_trace_rows", PingTrace)
