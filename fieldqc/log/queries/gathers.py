"""Traces for a range of CDPs, read from the shot files that the log points to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, Samples
from fieldqc.formats.shotfiles import read_record
from fieldqc.log.places import cdp_of
from fieldqc.log.tables.shots import StackShot
from fieldqc.rules.layout import GroupRows, subline_of
from fieldqc.seismic.filters import resample
from fieldqc.seismic.recipe import TRACES_WANTED, Recipe
from fieldqc.seismic.scans import CdpGather
from fieldqc.settings.core import Spread


@dataclass(frozen=True)
class ShotSlice:
    """The traces of one shot that fall in successive CDPs, and so run from far to near."""

    station: StackShot
    first_cdp: int
    rows: Ints  # in the record; -1 for a trace that is left out

    @classmethod
    def of(cls, station: StackShot, first_cdp: int, end_cdp: int) -> "ShotSlice":
        rows = GroupRows(station.spread).rows[::-1]
        far_cdp = cdp_of(station.place) - len(rows) + 1
        start = max(first_cdp - far_cdp, 0)
        return cls(station, far_cdp + start, rows[start : max(end_cdp - far_cdp, 0)])

    @property
    def cdps(self) -> Ints:
        return np.arange(self.first_cdp, self.first_cdp + len(self.rows))

    @cached_property
    def identity(self) -> bytes:
        """Differs whenever the traces might."""
        s = self.station
        where = s.place, s.path, s.offset, s.version, s.layout, s.samples, s.interval_ms, s.delay_ms
        return repr((*where, self.first_cdp)).encode() + self.rows.tobytes()

    def offsets_m(self, spread: Spread) -> Floats:
        return subline_of(spread).offsets_m[cdp_of(self.station.place) - self.cdps]

    def read(self, folder: Path) -> tuple[Samples, Bools]:
        """The traces, and which of them may be used. Raises `InputError` if the file is away."""
        wanted = self.rows >= 0
        low, high = int(self.rows[wanted].min()), int(self.rows.max())
        record = read_record(folder / self.station.path, self.station.header, slice(low, high + 1))
        record = record.descaled()
        traces = record.samples[:: 1 if self.rows[0] == low else -1]
        if not np.array_equal(abs(self.rows - self.rows[0]), np.arange(len(traces))) or not wanted.all():
            traces = record.samples.take(self.rows - low, axis=0, mode="clip")
        with np.errstate(all="ignore"):
            # One sample that is not a number would spoil its whole CDP.
            good = wanted & np.isfinite(np.vecdot(traces, traces))
        traces[~good] = 0
        return traces, good


def shares_of(stations: Sequence[StackShot], first_cdp: int, end_cdp: int) -> list[ShotSlice]:
    """Those that hold a good trace, in the order of `stations`."""
    shares = (
        ShotSlice.of(station, first_cdp, end_cdp)
        for station in stations
        if first_cdp <= cdp_of(station.place)
    )
    return [share for share in shares if share.rows.max(initial=-1) >= 0]


def shares_around(stations: Sequence[StackShot], cdp: int, count: int) -> list[ShotSlice]:
    start = cdp - (count - 1) // 2
    return shares_of(stations, start, start + count)


def nearest_of_each_offset(stations: Sequence[StackShot], cdp: int, spread: Spread) -> list[ShotSlice]:
    """Every offset, each from the shots that have it nearest to `cdp`."""
    whole = shares_of(
        stations, cdp_of(stations[0].place) - spread.channels + 1, cdp_of(stations[-1].place) + 1
    )
    whole = [share for share in whole if len(share.rows) == spread.channels]
    if not whole:
        return []
    apart = np.array([np.where(share.rows < 0, np.inf, np.abs(share.cdps - cdp)) for share in whole])
    ranks = apart.argsort(axis=0, kind="stable").argsort(axis=0)
    chosen = ranks < math.ceil(TRACES_WANTED / spread.channels)
    shares = [
        replace(share, rows=np.where(keep, share.rows, -1)) for share, keep in zip(whole, chosen, strict=True)
    ]
    return [share for share in shares if share.rows.max() >= 0]


def time_axis(stations: Sequence[StackShot]) -> tuple[float, int]:
    """The interval and count of samples from time 0 that hold all these records."""
    interval_ms = min(s.interval_ms for s in stations)
    end_ms = max(s.delay_ms + (s.samples - 1) * s.interval_ms for s in stations)
    return interval_ms, max(round(end_ms / interval_ms) + 1, 2)


def read_gather(
    folder: Path,
    shares: Sequence[ShotSlice],
    spread: Spread,
    recipe: Recipe | None = None,
    seabed_ms: float = 0,
) -> CdpGather:
    """The shares' good traces on one time axis; with a `recipe`, after its steps before moveout."""
    interval_ms, count = time_axis([share.station for share in shares])
    samples, offsets_m, cdps = [], [], []
    for share in shares:
        traces, good = share.read(folder)
        traces, sampling = traces[good], (share.station.interval_ms, share.station.delay_ms)
        offsets_m.append(share.offsets_m(spread)[good])
        if recipe:
            traces = recipe.before_moveout(traces, *sampling, offsets_m[-1], seabed_ms)
        samples.append(resample(traces, *sampling, interval_ms, count))
        cdps.append(share.cdps[good])
    order = np.argsort(np.concatenate(offsets_m), kind="stable")
    return CdpGather(
        np.concatenate(samples)[order],
        interval_ms,
        np.concatenate(offsets_m)[order],
        np.concatenate(cdps)[order],
    )
