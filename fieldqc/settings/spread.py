"""`[spread]`: the short form for one source and one streamer, and the lists that describe any other."""

import math
from contextlib import suppress
from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from fieldqc.settings.base import Name, Positive, Settings

MAX_CHANNELS = 20_000
MOST_SUBLINES = 16  # sources times streamers: the room that the log's keys have
USUAL_SPEED_M_S = 2.0  # about 4 knots: what a ship that tows is taken to make, until positions tell

# Far past any towed gear: the longest cables are 20 km, and a profiler pings each few centimetres.
_Place = Annotated[float, Field(ge=-100_000, le=100_000)]
_Offset = Annotated[float, Field(ge=0, le=100_000)]
_Interval = Annotated[float, Field(ge=0.01, le=10_000)]
_Bin = Annotated[float, Field(ge=0.005, le=10_000)]
_Depth = Annotated[float, Field(ge=0, le=11_000)]


class CableSection(Settings):
    channels: int = Field(ge=1, le=MAX_CHANNELS)
    group_interval_m: _Interval


class TowedSource(Settings):
    name: Name
    astern_m: _Place  # of the antenna
    starboard_m: _Place = 0.0
    depth_m: _Depth = 6.0


class TowedStreamer(Settings):
    name: Name
    astern_m: _Place  # from the antenna to the first group
    starboard_m: _Place = 0.0
    depth_m: _Depth = 8.0
    sections: tuple[CableSection, ...] = Field(min_length=1)  # from the ship outwards
    tail_buoy: Name | None = None  # a feed


def _length_m(sections: tuple[CableSection, ...]) -> float:
    return sum(s.channels * s.group_interval_m for s in sections) - sections[0].group_interval_m


def _parsed(kind: type[Settings], given: dict[str, Any], key: str) -> tuple[Any, ...]:
    entries = given.get(key, ())
    if not isinstance(entries, list | tuple):
        raise ValueError(f"`{key}` must be a list; write each entry under [[spread.{key}]]")
    found = []
    for number, entry in enumerate(entries, 1):
        try:
            found.append(kind.model_validate(entry))
        except ValidationError as error:
            first = error.errors()[0]
            name = ".".join(part for part in first["loc"] if isinstance(part, str))
            raise ValueError(f"`{key}` number {number}, key `{name}`: {first['msg'].lower()}") from None
    return tuple(found)


def _implied(given: dict[str, Any]) -> dict[str, Any]:
    """The short form's keys that follow from the others: of the first streamer, and the sources' middle."""
    implied: dict[str, Any] = {}
    sources, streamers = _parsed(TowedSource, given, "source"), _parsed(TowedStreamer, given, "streamer")
    if bool(sources) != bool(streamers):
        raise ValueError("give both [[spread.source]] and [[spread.streamer]], or neither")
    if streamers:
        if given.get("sections"):
            raise ValueError("`sections` belongs under each [[spread.streamer]]; move it there")
        astern_m = sum(source.astern_m for source in sources) / len(sources)
        source, cable = sources[0], streamers[0]
        implied = {
            "antenna_to_source_m": astern_m,
            "source_starboard_m": sum(source.starboard_m for source in sources) / len(sources),
            "source_depth_m": source.depth_m,
            "streamer_depth_m": cable.depth_m,
            "near_offset_m": round(
                math.hypot(cable.astern_m - source.astern_m, cable.starboard_m - source.starboard_m), 2
            ),
        }
    if sections := streamers[0].sections if streamers else _parsed(CableSection, given, "sections"):
        implied["channels"] = sum(section.channels for section in sections)
        implied["group_interval_m"] = sections[0].group_interval_m
    if isinstance(interval_s := given.get("shot_interval_s"), int | float) and interval_s > 0:
        implied["shot_interval_m"] = USUAL_SPEED_M_S * interval_s
    return implied


_EVEN = {"channels", "group_interval_m"}
_SHORT_FORM = {"sections", "near_offset_m", "antenna_to_source_m", "source_starboard_m", *_EVEN}
_SHORT_FORM |= {"source_depth_m", "streamer_depth_m"}


def changed_spread(before: dict[str, Any], change: dict[str, Any]) -> dict[str, Any]:
    """`[spread]` after a `[[change]]`, both as written. Raises `ValueError` for gear that it does not have.

    `streamer.NAME.key` changes one of a list, and a list replaces all. What is said in a new way, such as
    the shot interval in seconds, takes the place of the old way.
    """
    given, dropped = set(change), set[str]()
    if given & {"shot_interval_m", "shot_interval_s"}:
        dropped |= {"shot_interval_m", "shot_interval_s"}
    if "sections" in given or given >= _EVEN:
        dropped |= {"sections", *_EVEN}
        if "near_offset_m" in given:
            dropped |= {"source", "streamer"}
    after = {key: value for key, value in before.items() if key not in dropped} | change
    for kind in given & {"source", "streamer"}:
        if isinstance(change[kind], dict):
            after[kind] = _changed_gear(kind, before.get(kind, []), change[kind])
        else:
            after = {key: value for key, value in after.items() if key in given or key not in _SHORT_FORM}
    return after


def _changed_gear(kind: str, gear: list[dict[str, Any]], change: dict[str, Any]) -> list[dict[str, Any]]:
    named = {str(each["name"]).casefold(): each for each in gear}
    for name, keys in change.items():
        if name.casefold() not in named or not isinstance(keys, dict):
            known = (
                f"use one of {', '.join(named)}" if named else f"list them all under [[change.spread.{kind}]]"
            )
            raise ValueError(f"no {kind} is named {name!r}; write spread.{kind}.NAME.key, and {known}")
        named[name.casefold()] = named[name.casefold()] | keys
    return list(named.values())


class Spread(Settings):
    """With lists of sources and streamers, the short form's keys are filled in as a summary."""

    channels: int = Field(ge=1, le=MAX_CHANNELS)  # seismic ones, without the auxiliaries
    near_channel: int = Field(1, ge=1)
    near_offset_m: _Offset
    group_interval_m: _Interval
    shot_interval_m: _Interval
    antenna_to_source_m: _Place = 0.0
    source_starboard_m: _Place = 0.0
    source_depth_m: _Depth = 6.0
    streamer_depth_m: _Depth = 8.0
    water_velocity_m_s: float = Field(1500.0, ge=1300, le=1700)
    auxiliary_channels: tuple[Annotated[int, Field(ge=1)], ...] = ()
    shot_interval_s: Positive | None = None  # shooting by time
    cdp_interval_m: _Bin = 0.0  # by default, half the first group interval
    sections: tuple[CableSection, ...] = ()
    source: tuple[TowedSource, ...] = ()  # in the order of firing
    streamer: tuple[TowedStreamer, ...] = ()  # in the order recorded

    @model_validator(mode="before")
    @classmethod
    def _fill_in(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        implied = _implied(given)
        for key, value in implied.items():
            if given.get(key, value) != value:
                cause = (
                    "`shot_interval_s`" if key == "shot_interval_m" else "the sections, sources and streamers"
                )
                raise ValueError(f"`{key}` is {given[key]}, but it follows from {cause}; remove it")
        given = given | implied
        with suppress(KeyError, TypeError, ValueError):  # then the group interval has its own complaint
            given.setdefault("cdp_interval_m", max(float(given["group_interval_m"]) / 2, 0) or 1.0)
        return given

    @model_validator(mode="after")
    def _gear_fits(self) -> Self:
        for key, gear in ("source", self.source), ("streamer", self.streamer):
            if len({each.name.casefold() for each in gear}) < len(gear):
                raise ValueError(f"two of [[spread.{key}]] have the same name; rename one")
        if len(self.source) * len(self.streamer) > MOST_SUBLINES:
            raise ValueError(f"sources times streamers may be {MOST_SUBLINES} at most; split the survey")
        if len(self.streamer) > 1 and any(
            n not in self.auxiliary_channels for n in range(1, self.near_channel)
        ):
            raise ValueError(
                "several streamers must each be recorded from the near end; remove `near_channel`"
            )
        if self.streamer and min(s.astern_m for s in self.streamer) < max(s.astern_m for s in self.source):
            raise ValueError("a streamer's first group is ahead of a source; check each `astern_m`")
        return self

    @model_validator(mode="after")
    def _near_channel_is_at_an_end(self) -> Self:
        inside = self.near_channel < self.channels and any(
            channel not in self.auxiliary_channels for channel in range(1, self.near_channel)
        )
        if inside or self.near_channel > self.channels + len(self.auxiliary_channels):
            raise ValueError(
                f"`near_channel` is {self.near_channel}, at neither end of {self.channels} channels; "
                "give the first or the last, and list any others in `auxiliary_channels`"
            )
        return self

    @property
    def length_m(self) -> float:
        """Of the longest streamer, from its first group to its last."""
        cables = [each.sections for each in self.streamer] or [self.sections] * bool(self.sections)
        return max(map(_length_m, cables), default=(self.channels - 1) * self.group_interval_m)

    @property
    def cable_cdps(self) -> int:
        """The most CDPs that one shot's traces on one streamer span."""
        return math.ceil(round(self.length_m / 2 / self.cdp_interval_m, 6)) + 1

    @property
    def all_channels(self) -> int:
        """The seismic channels of a record."""
        return sum(section.channels for each in self.streamer for section in each.sections) or self.channels

    @property
    def far_offset_m(self) -> float:
        return self.near_offset_m + self.length_m

    @property
    def fold(self) -> float:
        return self.channels * self.cdp_interval_m / self.shot_interval_m / max(len(self.source), 1)

    @property
    def shots_a_cdp(self) -> float:
        """How many shots of one source have their cable over a CDP."""
        return self.fold * self.cable_cdps / self.channels
