"""Every format that a feed can have. The survey file, ingest, `init`, `inspect` and the stages ask here."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from fieldqc.formats import columns, described, gravimeters, magnetometers, nmea, shot_strings, zls
from fieldqc.formats import readings as r
from fieldqc.formats.decoder import Decoder
from fieldqc.formats.stamps import splitter
from fieldqc.settings.core import Feed


@dataclass(frozen=True)
class FeedFormat:
    name: str  # as `format` in the survey file
    title: str
    decoder: Callable[[str, dict[str, Any] | None], Decoder]  # from the feed's name, and its stored state
    gives: tuple[type, ...]  # kinds of reading
    recognises: Callable[[Sequence[str]], bool] | None = None  # unset: if its decoder reads most lines
    calibration: tuple[float, float] | None = None  # a meter's usual scale and bias, for `init` to offer


_FORMATS = (
    FeedFormat(
        "nmea",
        "NMEA 0183",
        nmea.NmeaDecoder,
        (r.Fix, r.TransitFix, r.Heading, r.Course, r.Speed, r.Sounding, r.Attitude, r.TimeDifference),
        nmea.recognises,
    ),
    FeedFormat(
        "bgm3", "BGM-3 gravimeter", gravimeters.Bgm3Decoder, (r.GravityReading,), None, (5.0, 855_000.0)
    ),
    FeedFormat("dgs", "DgS gravimeter", gravimeters.DgsDecoder, (r.GravityReading, r.Fix)),
    FeedFormat("zls", "ZLS gravimeter", zls.ZlsDecoder, (r.GravityReading,)),
    FeedFormat("g882", "G-882 magnetometer", magnetometers.G882Decoder, (r.FieldReading,)),
    FeedFormat("seaspy", "SeaSPY magnetometer", magnetometers.SeaSpyDecoder, (r.FieldReading,)),
    FeedFormat(
        "navheader",
        "Navigation header",
        partial(shot_strings.StringDecoder, (shot_strings.navigation, shot_strings.guns, shot_strings.birds)),
        (r.ShotEvent, r.Fix, r.GearReading),
        lambda lines: 4 * sum(map(shot_strings.has_navigation, lines)) > len(lines),
    ),
    FeedFormat(
        "gcs90",
        "GCS90 gun controller",
        partial(shot_strings.StringDecoder, (shot_strings.guns, shot_strings.birds)),
        (r.GearReading,),
        lambda lines: 4 * sum(shot_strings.GUN_MARK in line for line in lines) > len(lines),
    ),
    FeedFormat(
        "digicourse",
        "DigiCOURSE birds",
        partial(shot_strings.StringDecoder, (shot_strings.birds,)),
        (r.GearReading,),
    ),
)
# A `columns` or `text` feed describes its own format, so those are not here.
FORMATS = {each.name: each for each in _FORMATS}


def decoder_for(feed: Feed, state: dict[str, Any] | None = None) -> Decoder:
    if feed.columns:
        return columns.ColumnsDecoder(feed.name, feed.columns, state)
    if feed.value:
        return described.DescribedDecoder(feed, state)
    return FORMATS[feed.format].decoder(feed.name, state)


def gives(feed: Feed, *kinds: type) -> bool:
    """Whether the feed can give any of these kinds of reading."""
    return not set(kinds).isdisjoint(
        columns.kinds(feed.quantities) if feed.quantities else FORMATS[feed.format].gives
    )


def recognise(lines: Sequence[str], stamp: str | None = None) -> FeedFormat | None:
    """The format of a log that begins with these lines."""
    lines = [line for line in lines if line.strip() and line[0] != "#"]
    for each in FORMATS.values():
        if each.recognises(lines) if each.recognises else _reads_most(each, lines, stamp):
            return each
    return None


def _reads_most(each: FeedFormat, lines: Sequence[str], stamp: str | None) -> bool:
    decoder, split, read = each.decoder("", None), splitter(stamp), 0
    for line in lines:
        with suppress(r.UnreadableLineError):
            stamp_ms, text = split(line)
            read += bool(decoder.decode(text, stamp_ms))
    return 2 * read > len(lines)
