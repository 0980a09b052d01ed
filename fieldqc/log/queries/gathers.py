"""Traces for a range of CDPs, read from the shot files that the log points to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, Samples
from fieldqc.formats.shotfiles import read_record
from fieldqc.fourier import shift
from fieldqc.log.places import CDP_ZERO, RUN_PLACES, cdp_of, subline_at
from fieldqc.log.tables.shots import StackShot
from fieldqc.rules.layout import Binned, GroupRows, layout_of
from fieldqc.seismic.filters import resample
from fieldqc.seismic.recipe import TRACES_WANTED, Recipe
from fieldqc.seismic.scans import CdpGather
from fieldqc.settings.spread import Spread


@dataclass(frozen=True)
class ShotSlice:
    """The traces of one shot that fall in some CDPs, from far to near."""

    station: StackShot
    cdps: Ints  # never falling
    groups: Ints  # from 0 at the near end
    rows: Ints  # in the record; -1 for a trace that is left out

    @classmethod
    def of(cls, station: StackShot, first_cdp: int, end_cdp: int) -> "ShotSlice":
        rows = GroupRows(station.spread).rows[::-1]
        groups = behind = np.arange(len(rows) - 1, -1, -1)
        if station.binned:
            behind = Binned.unpacked(station.binned).behind_cdps[::-1].astype(np.int64)
        cdps = cdp_of(station.place) - behind
        held = slice(*cdps.searchsorted((first_cdp, end_cdp)).tolist())
        return cls(station, cdps[held].copy(), groups[held].copy(), rows[held].copy())

    @classmethod
    def whole(cls, station: StackShot) -> "ShotSlice":
        return cls.of(station, -CDP_ZERO, RUN_PLACES)

    def part(self, held: slice) -> "ShotSlice":
        return ShotSlice(self.station, self.cdps[held], self.groups[held], self.rows[held])

    @cached_property
    def identity(self) -> bytes:
        """Differs whenever the traces might."""
        s = self.station
        where = s.place, s.path, s.offset, s.version, s.layout, s.samples, s.interval_ms, s.delay_ms
        own = np.frombuffer(s.binned, "<f4").reshape(3, -1)[:, self.groups].tobytes() if s.binned else b""
        return repr((*where, int(self.cdps[0]))).encode() + self.rows.tobytes() + own

    def offsets_m(self, spread: Spread) -> Floats:
        if binned := self.station.binned:
            return Binned.unpacked(binned).offsets_m[self.groups]
        return layout_of(spread).sublines[subline_at(self.station.place)].offsets_m[self.groups]

    @property
    def late_ms(self) -> Floats | float:
        """By swell."""
        return Binned.unpacked(self.station.binned).late_ms[self.groups] if self.station.binned else 0.0

    def read(self, folder: Path) -> tuple[Samples, Bools]:
        """The traces, corrected for swell, and which of them may be used.

        Raises `InputError` if the file is away.
        """
        (traces, good), late_ms = self.as_recorded(folder), self.late_ms
        return shift(traces, self.station.interval_ms, -late_ms) if np.any(late_ms) else traces, good

    def as_recorded(self, folder: Path) -> tuple[Samples, Bools]:
        """As `read`, without the statics."""
        rows = self.rows.tolist()
        low, high = int(self.rows[self.rows >= 0].min()), max(rows)
        record = read_record(_path(folder, self.station.path), self.station.header, slice(low, high + 1))
        traces = record.descaled().samples
        if rows == list(range(high, low - 1, -1)):
            traces = traces[::-1]
        elif rows != list(range(low, high + 1)):
            traces = traces.take(self.rows - low, axis=0, mode="clip")
        with np.errstate(all="ignore"):
            # One sample that is not a number would spoil its whole CDP.
            good = (self.rows >= 0) & np.isfinite(np.vecdot(traces, traces))
        traces[~good] = 0
        return traces, good


@lru_cache(maxsize=256)  # joining them costs a fifth of reading a few traces
def _path(folder: Path, cited: str) -> Path:
    return folder / cited


def shares_of(stations: Sequence[StackShot], first_cdp: int, end_cdp: int) -> list[ShotSlice]:
    """Those that hold a good trace, in the order of `stations`."""
    shares = (
        _share(station, first_cdp, end_cdp) for station in stations if first_cdp <= cdp_of(station.place)
    )
    return [share for share in shares if share]


@lru_cache(maxsize=2048)  # live, each block under the spread is asked for the same ones at every shot
def _share(station: StackShot, first_cdp: int, end_cdp: int) -> ShotSlice | None:
    share = ShotSlice.of(station, first_cdp, end_cdp)
    return share if share.rows.max(initial=-1) >= 0 else None


def shares_around(stations: Sequence[StackShot], cdp: int, count: int) -> list[ShotSlice]:
    start = cdp - (count - 1) // 2
    return shares_of(stations, start, start + count)


def nearest_of_each_offset(stations: Sequence[StackShot], cdp: int, spread: Spread) -> list[ShotSlice]:
    """Every offset, each from the shots that have it nearest to `cdp`."""
    whole = [share for share in map(ShotSlice.whole, stations) if share.rows.max(initial=-1) >= 0]
    whole = [share for share in whole if len(share.rows) == len(whole[-1].rows)]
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
