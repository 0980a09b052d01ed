"""Where each trace lies: its streamer and group, its offset from each source, and its CDP.

This is the nominal geometry: a straight cable dead astern, and shots at their planned interval.
`log.queries.geometry` has the true one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate, product
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fieldqc.arrays import Bools, Floats, Ints
from fieldqc.errors import InputError
from fieldqc.settings.spread import CableSection, Spread


@dataclass(frozen=True)
class Source:
    astern_m: float = 0.0  # of the antenna
    starboard_m: float = 0.0
    depth_m: float = 6.0
    name: str = ""


@dataclass(frozen=True)
class Streamer:
    sections: tuple[tuple[int, float], ...]  # from the ship outwards: channels, and their group interval
    astern_m: float  # from the antenna to the first group
    starboard_m: float = 0.0
    depth_m: float = 8.0
    near_is_first: bool = True  # in the order recorded
    name: str = ""
    tail_buoy: str | None = None  # a feed

    @property
    def channels(self) -> int:
        return sum(channels for channels, _ in self.sections)

    @cached_property
    def behind_m(self) -> Floats:
        """From the first group. Each lies its own section's interval behind the one before."""
        counts, intervals_m = zip(*self.sections, strict=True)
        return np.append(0.0, np.cumsum(np.repeat(intervals_m, counts)[1:]))

    def groups_between(self, near: complex, far: complex) -> NDArray[np.complex128]:
        """Each group's place, on a cable that is straight from its first group to its last."""
        return np.asarray(near + (far - near) * self.behind_m / max(self.behind_m[-1], 1e-9), np.complex128)


@dataclass(frozen=True)
class SubLine:
    """One source with one streamer. Groups count from 0 at the near end."""

    source: Source
    streamer: Streamer
    shot_interval_m: float  # of this source
    water_velocity_m_s: float = 1500.0
    first_trace: int = 0  # of its streamer, among a record's seismic traces
    bins: tuple[float, int] | None = (
        None  # the CDP interval, and the CDPs under a cable, unless a CDP a group
    )

    @property
    def channels(self) -> int:
        return self.streamer.channels

    @property
    def group_interval_m(self) -> float:
        """At the near end."""
        return self.streamer.sections[0][1]

    @property
    def cdp_interval_m(self) -> float:
        return self.bins[0] if self.bins else self.group_interval_m / 2

    @cached_property
    def offsets_m(self) -> Floats:
        along_m = self.streamer.astern_m - self.source.astern_m + self.streamer.behind_m
        return np.asarray(np.hypot(along_m, self.streamer.starboard_m - self.source.starboard_m))

    @cached_property
    def ranges_m(self) -> Floats:
        """The direct wave's path to each group."""
        return np.hypot(self.offsets_m, self.streamer.depth_m - self.source.depth_m)

    def direct_ms(self, groups: int) -> Floats:
        """When the direct wave is due on this many of the nearest groups."""
        return 1000 * self.ranges_m.take(np.arange(groups), mode="clip") / self.water_velocity_m_s

    def from_near(self, recorded: NDArray[Any]) -> NDArray[Any]:
        """A value for each of its traces as recorded, put in the order of the groups; or back again."""
        return recorded if self.streamer.near_is_first else recorded[::-1]

    @property
    def traces(self) -> slice:
        """Its streamer's, among a record's seismic traces."""
        return slice(self.first_trace, self.first_trace + self.channels)

    def rows(self, seismic: Ints) -> Ints:
        """Its groups' rows in a record, from the rows of all the record's seismic traces."""
        return self.from_near(seismic[self.traces])

    def near_cdp(self, station: float) -> float:
        """Of the shot so many intervals into a run. CDP 1 is the first shot's far trace."""
        return (
            self.bins[1] if self.bins else self.channels
        ) + station * self.shot_interval_m / self.cdp_interval_m

    def plotted_cdp(self, plotted_point: str) -> float:
        """The CDP that a run's first shot point names: the source's, or the near trace's midpoint."""
        return self.source_cdp(0) if plotted_point == "source" else self.near_cdp(0)

    def source_cdp(self, station: float) -> float:
        """The CDP that the source was over, which is half the near offset ahead of the near trace's."""
        return (
            self.near_cdp(station) + (self.streamer.astern_m - self.source.astern_m) / 2 / self.cdp_interval_m
        )


@dataclass(frozen=True)
class Layout:
    """Sources fire in turn. A record holds the streamers one after another, and any auxiliary traces."""

    sources: tuple[Source, ...]
    streamers: tuple[Streamer, ...]
    shot_interval_m: float  # from one source's shot to the next source's
    water_velocity_m_s: float = 1500.0
    bins: tuple[float, int] | None = None

    @cached_property
    def sublines(self) -> tuple[SubLine, ...]:
        firsts = accumulate((streamer.channels for streamer in self.streamers), initial=0)
        interval_m = self.shot_interval_m * len(self.sources)
        return tuple(
            SubLine(source, streamer, interval_m, self.water_velocity_m_s, first, self.bins)
            for source, (streamer, first) in product(self.sources, zip(self.streamers, firsts, strict=False))
        )

    def of_source(self, source: int) -> tuple[SubLine, ...]:
        count = len(self.streamers)
        return self.sublines[source % len(self.sources) * count :][:count]

    def streamer_at(self, trace: int) -> int:
        """Of a record's seismic trace, counted from 0."""
        return sum(trace >= each.first_trace for each in self.of_source(0)[1:])

    def title(self, source: int | None = None, streamer: int | None = None) -> str:
        """Such as "source port, streamer 2". What the ship has only one of needs no name, and is left out."""
        names = []
        if source is not None and len(self.sources) > 1:
            names.append(f"source {self.sources[source % len(self.sources)].name}")
        if streamer is not None and len(self.streamers) > 1:
            names.append(f"streamer {self.streamers[streamer % len(self.streamers)].name}")
        return ", ".join(names)

    def subline_title(self, subline: int) -> str:
        return self.title(*divmod(subline, len(self.streamers)))

    def file_suffix(self, subline: int) -> str:
        """Ends the names of a sub-line's files; empty on a ship that has only one."""
        source, streamer = divmod(subline, len(self.streamers))
        return f"-source{source + 1}-streamer{streamer + 1}" if len(self.sublines) > 1 else ""

    def title_suffix(self, subline: int) -> str:
        """Ends a title about a sub-line; empty on a ship that has only one."""
        return f", {title}" if (title := self.subline_title(subline)) else ""

    def chosen(self, source: str | None = None, streamer: str | None = None) -> list[int]:
        """The sub-lines of the gear that a user gave by name, or by number from 1; all, if none was given."""
        pairs = product(_named("source", self.sources, source), _named("streamer", self.streamers, streamer))
        return [fired * len(self.streamers) + heard for fired, heard in pairs]


def _named(kind: str, gear: Sequence[Source | Streamer], given: str | None) -> Sequence[int]:
    if given is None:
        return range(len(gear))
    numbers = [str(n + 1) for n in range(len(gear))]
    for names in [each.name.casefold() for each in gear], numbers:
        if given.casefold() in names:
            return [names.index(given.casefold())]
    known = ", ".join(each.name or number for each, number in zip(gear, numbers, strict=True))
    raise InputError(f"--{kind}: the [spread] has no {kind} {given!r}. Use one of: {known}.")


_Gear = TypeVar("_Gear", Source, Streamer)


def nearest_in_depth(gear: Sequence[_Gear], depth_m: float) -> _Gear:
    """A depth sensor does not say what it is on, so it is held to the stated depth nearest its reading."""
    return min(gear, key=lambda each: abs(each.depth_m - depth_m))


def headed(title: str, text: str) -> str:
    """A message about one source or streamer, which `Layout.title` names."""
    return f"{title[0].upper()}{title[1:]}: {text}" if title else text


def straight(channels: int, near_offset_m: float, group_interval_m: float, shot_interval_m: float) -> SubLine:
    """For traces that come with offsets, and with no ship."""
    return SubLine(Source(), Streamer(((channels, group_interval_m),), near_offset_m), shot_interval_m)


@lru_cache(maxsize=32)
def layout_of(spread: Spread) -> Layout:
    """The short form is one source, with one streamer straight behind it."""
    near_is_first = all(channel in spread.auxiliary_channels for channel in range(1, spread.near_channel))

    def sections(given: Sequence[CableSection]) -> tuple[tuple[int, float], ...]:
        return tuple((section.channels, section.group_interval_m) for section in given)

    sources = [Source(s.astern_m, s.starboard_m, s.depth_m, s.name) for s in spread.source]
    streamers = [
        Streamer(
            sections(s.sections), s.astern_m, s.starboard_m, s.depth_m, near_is_first, s.name, s.tail_buoy
        )
        for s in spread.streamer
    ]
    if not sources:
        sources = [Source(spread.antenna_to_source_m, spread.source_starboard_m, spread.source_depth_m)]
        streamer = Streamer(
            sections=sections(spread.sections) or ((spread.channels, spread.group_interval_m),),
            astern_m=spread.antenna_to_source_m + spread.near_offset_m,
            starboard_m=spread.source_starboard_m,
            depth_m=spread.streamer_depth_m,
            near_is_first=near_is_first,
        )
        streamers = [streamer]
    bins = spread.cdp_interval_m, spread.cable_cdps
    return Layout(tuple(sources), tuple(streamers), spread.shot_interval_m, spread.water_velocity_m_s, bins)


def subline_of(spread: Spread) -> SubLine:
    """The first source with the first streamer."""
    return layout_of(spread).sublines[0]


def seismic_rows(spread: Spread | None, traces: int, flagged: Bools | Sequence[int] | None) -> Ints:
    """A record's rows, less those that the survey file lists or that its headers flag as auxiliary."""
    seismic = np.ones(traces, np.bool_)
    seismic[[n - 1 for n in spread.auxiliary_channels if 0 < n <= traces] if spread else []] = False
    if flagged is not None and len(flagged):
        seismic[np.asarray(flagged)] = False
    return np.flatnonzero(seismic)


class GroupRows(bytes):
    """For each group from near to far, its row in the record, or -1 to leave it out; as the log keeps it."""

    @classmethod
    def of(cls, rows: Ints) -> bytes:
        return rows.astype("<i4").tobytes()

    @property
    def rows(self) -> Ints:
        return np.frombuffer(self, "<i4").astype(np.int64)


class Binned(NamedTuple):
    """Where positions put each of a shot's groups, from near to far."""

    behind_cdps: Floats  # the near trace's CDP, less this one's
    offsets_m: Floats
    late_ms: Floats  # by swell

    @classmethod
    def plain(cls, subline: SubLine) -> "Binned":
        """A CDP a group, at the nominal offsets, on a flat sea. The log does not store this one."""
        return cls(np.arange(subline.channels, dtype=float), subline.offsets_m, np.zeros(subline.channels))

    def packed(self) -> bytes:
        return np.array(np.add(self, 0.0), "<f4").tobytes()  # with no negative zero

    @classmethod
    def unpacked(cls, packed: bytes) -> "Binned":
        return cls(*np.frombuffer(packed, "<f4").reshape(3, -1).astype(np.float64))
