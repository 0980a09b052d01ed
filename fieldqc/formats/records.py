"""A shot record, whatever format it came in."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, Samples

MAX_TRACES = 100_000  # in a record
MAX_SAMPLES = 1_000_000  # in a trace
MAX_RECORD_SAMPLES = 250_000_000  # 1 GB in memory
FOOT_M = 0.3048
GIVE_INTERVAL = "Give it as `interval_ms` under [shots], or to inspect as --interval-ms."


@dataclass(frozen=True)
class Gather:
    """The traces of one record, in the order recorded and with their samples as stored."""

    samples: Samples  # (traces, samples), native byte order
    interval_ms: float
    delay_ms: float = 0.0  # of the first sample after the shot; negative with a pre-trigger
    auxiliary: Bools | None = None  # traces that the headers call other than seismic
    offsets_m: Floats | None = None  # signed, only where the headers give them
    crc32: int | None = None  # of the record's bytes in its file, when asked for
    scales: Floats | None = None  # by trace, the headers' descaling or weighting factor; None if all are 1
    dead: Bools | None = None  # traces that the recorder itself marked dead
    likelier_format: int | None = None  # a SEG-Y code that fits the samples' bits, if the stated one does not

    def descaled(self) -> "Gather":
        """With every trace in one unit, as it must be before traces are compared or summed."""
        if self.scales is None:
            return self
        with np.errstate(over="ignore", invalid="ignore"):
            return replace(self, samples=self.samples * self.scales.astype(np.float32)[:, None], scales=None)

    def take(self, rows: Ints | slice) -> "Gather":
        """Those traces, each with what its headers say."""
        return replace(
            self,
            samples=self.samples[rows],
            auxiliary=None if self.auxiliary is None else self.auxiliary[rows],
            offsets_m=None if self.offsets_m is None else self.offsets_m[rows],
            scales=None if self.scales is None else self.scales[rows],
            dead=None if self.dead is None else self.dead[rows],
        )


def scales_of(factors: Floats) -> Floats | None:
    """For `Gather.scales`. A factor that no recorder could mean is taken for none."""
    scales = np.where((np.abs(factors) > 1e-15) & (np.abs(factors) < 1e9), factors, 1.0)
    return None if (scales == 1).all() else scales


class TraceRun(NamedTuple):
    """Traces of one size in a row."""

    start: int  # bytes into the record
    traces: int
    stride: int
    header_bytes: int
    samples: int

    @property
    def end(self) -> int:
        return self.start + self.traces * self.stride


def wanted_runs(runs: Iterable[TraceRun], traces: range) -> Iterator[tuple[TraceRun, slice]]:
    """Each run cut down to those traces of its record, and where its traces lie among them."""
    before = 0
    for run in runs:
        first, last = max(traces.start - before, 0), min(traces.stop - before, run.traces)
        if first < last:
            rows = slice(before + first - traces.start, before + last - traces.start)
            yield run._replace(start=run.start + first * run.stride, traces=last - first), rows
        before += run.traces


@dataclass(frozen=True)
class Layout:
    """What decoding a record needs besides its own bytes. The log keeps it as text."""

    format: str
    encoding: str  # a key of `samples.WIDTHS`, after the byte order: ">ibm", "<i2"
    header_bytes: int = 0  # before each trace's samples, where that is fixed
    offset_byte: int = 0  # where a trace header holds the source-receiver distance
    offset_width: int = 0
    feet: bool = False
    auxiliary: tuple[int, ...] = ()  # positions among the traces, from 0
    runs: tuple[TraceRun, ...] = ()  # SEG-D's channel sets, or SEG-Y's traces where they differ in length
    dead: tuple[int, ...] = ()  # positions of the traces that the recorder marked dead
    order: tuple[int, ...] = ()  # the traces' positions by channel number, if they are not written so
    exponents: tuple[float, ...] = ()  # each run's MP: millivolts = sample x 2^MP

    def __str__(self) -> str:
        words = [self.format, self.encoding]
        if self.header_bytes:
            words += [f"header={self.header_bytes}", f"offset={self.offset_byte}:{self.offset_width}"]
        if self.feet:
            words.append("unit=ft")
        if self.auxiliary:
            words.append("aux=" + ",".join(map(str, self.auxiliary)))
        if self.runs:
            words.append("runs=" + ",".join(":".join(map(str, run)) for run in self.runs))
        for key, values in ("dead", self.dead), ("order", self.order), ("mp", self.exponents):
            if values:
                words.append(f"{key}=" + ",".join(map(str, values)))
        return " ".join(words)

    @staticmethod
    @lru_cache(maxsize=16)  # the records of a line share one, and each is read many times
    def parse(text: str) -> "Layout":
        name, encoding, *rest = text.split()
        keys = dict(word.split("=") for word in rest)
        byte, width = map(int, keys.get("offset", "0:0").split(":"))
        auxiliary, dead, order = (
            tuple(map(int, keys[key].split(","))) if key in keys else () for key in ("aux", "dead", "order")
        )
        exponents = tuple(map(float, keys["mp"].split(","))) if "mp" in keys else ()
        runs = tuple(TraceRun(*map(int, run.split(":"))) for run in keys.get("runs", "").split(",") if run)
        shape = int(keys.get("header", 0)), byte, width
        return Layout(name, encoding, *shape, "unit" in keys, auxiliary, runs, dead, order, exponents)


class HeaderPosition(NamedTuple):
    x: float  # easting in metres, or longitude
    y: float
    angular: bool  # in degrees


@dataclass(frozen=True)
class RecordHeader:
    """Where a record lies in its file, and what its headers say."""

    offset: int
    size: int  # bytes
    ffid: int
    time_s: float | None
    traces: int  # auxiliaries included
    samples: int
    interval_ms: float
    delay_ms: float
    layout: str  # a `Layout`
    shot_point: int | None = None
    position: HeaderPosition | None = None
    other_time_s: float | None = None  # with the day and month the other way round, if that is a date too
    line: str | None = None
    gear: tuple[tuple[str, int, float], ...] = ()  # quantity, sensor and value, as in a `GearReading`

    @property
    def channels(self) -> int:
        """The number of seismic traces."""
        return self.traces - len(Layout.parse(self.layout).auxiliary)


@dataclass(frozen=True)
class Damage:
    """A stretch of a file that could not be read as it should."""

    offset: int
    size: int
    message: str


@dataclass(frozen=True)
class Scan:
    """What a shot file holds from some offset on.

    The end of a file closes nothing for good, so `resume` is the start of the last record, whole or
    not, and the next scan gives that record again. All before `resume` is final, and is the same
    however the file was cut while it grew.
    """

    format: str | None  # None while the file is too short to tell
    records: tuple[RecordHeader, ...] = ()  # whole
    resume: int = 0
    warnings: tuple[str, ...] = ()  # oddities of the headers that cost no data
    damage: tuple[Damage, ...] = ()
    partial: RecordHeader | None = None  # the whole traces of a last record that may lack some
    cut: Damage | None = None  # an end inside a header or a trace: usual while the file grows
    expected_traces: int = 0  # in a record, by the hints or a file header that may be stale
    stacked: bool = False  # the traces are CDPs, with no record numbers

    @property
    def every_record(self) -> tuple[RecordHeader, ...]:
        return (*self.records, self.partial) if self.partial else self.records


@dataclass(frozen=True)
class Hints:
    """What the survey file knows and the headers may not."""

    channels: int | None = None  # seismic traces in a whole record
    interval_ms: float | None = None  # these three overrule the headers
    delay_ms: float | None = None
    sample_format: int | None = None  # a SEG-Y format code
    positions: Mapping[str, tuple[int, int]] = field(default_factory=dict)  # field: first byte, width
    auxiliaries: int = 0  # traces besides `channels`
    month_first: bool | None = None  # in a date such as 06/10/2026


def past_limit(traces: int, samples: int) -> str | None:
    """The end of a refusal, if a header claims more than any recorder writes."""
    if traces <= MAX_TRACES and samples <= MAX_SAMPLES and traces * samples <= MAX_RECORD_SAMPLES:
        return None
    return (
        f"claims {samples:,} samples a trace and {traces:,} traces; the limits are {MAX_SAMPLES:,} samples, "
        f"{MAX_TRACES:,} traces and {MAX_RECORD_SAMPLES:,} samples in all. The header is probably corrupt: "
        "get the file again from the recorder."
    )


def past_size(traces: int, samples: int, file_bytes: int) -> str | None:
    """Likewise, if padding uneven traces would make a small file fill the memory."""
    if traces * samples <= max(4 * file_bytes, MAX_SAMPLES):
        return None
    return (
        f"claims {traces:,} traces of up to {samples:,} samples in a file of {file_bytes:,} bytes. "
        "The header is probably corrupt: get the file again from the recorder."
    )


def header_time_s(fields: Iterable[int]) -> float | None:
    """The time in a header's year, day of the year, hour, minute and second, if they make one."""
    year, day, hour, minute, second = fields
    if 0 <= year < 200:  # two digits, or years since 1900
        year += 2000 if year < 60 else 1900
    if not (1960 <= year < 2200 and 1 <= day <= 366):
        return None
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60):
        return None
    new_year_s = datetime(year, 1, 1, tzinfo=UTC).timestamp()
    return new_year_s + (day - 1) * 86400 + hour * 3600 + minute * 60 + second
