"""What marine recorders add to SEG-D, in the extended and external headers."""

import struct
from contextlib import suppress
from dataclasses import replace

from fieldqc.formats import shot_strings
from fieldqc.formats.binary_file import BinaryFile
from fieldqc.formats.nmea import NmeaDecoder
from fieldqc.formats.readings import Fix, Heading, UnreadableLineError
from fieldqc.formats.records import HeaderPosition, RecordHeader
from fieldqc.formats.segd_headers import SERCEL, General
from fieldqc.formats.shot_strings import Gear, Parser, Said

_MOST_BYTES = 1 << 18  # the strings take a few thousand, and a corrupt count could claim gigabytes
_GUNS_OUT_OF_STEP = (
    "The gun controller's shot number is not the navigation header's, so the guns' readings may be those of "
    "another shot. Check the link between the two."
)


def with_marine_headers(
    file: BinaryFile, general: General, record: RecordHeader, warnings: dict[str, None]
) -> RecordHeader:
    """Where the strings lie differs from ship to ship, so both headers are searched."""
    start = general.offset + general.size - general.added_bytes
    data = file.read(start, min(general.added_bytes, _MOST_BYTES))
    text = data.decode("latin-1")

    def read(parse: Parser) -> Said:
        try:
            return parse(text) or Said(None, ())
        except UnreadableLineError as error:
            remedy = "That string is ignored; check what is sent to the recorder."
            warnings[f"In a record, {error}. {remedy}"] = None
            return Said(None, ())

    navigation, guns, birds = map(read, (shot_strings.navigation, shot_strings.guns, shot_strings.birds))
    if navigation.shot and guns.shot and navigation.shot != guns.shot:
        warnings[_GUNS_OUT_OF_STEP] = None
    if navigation.t_ms is None:
        navigation = _from_sentences(text)
    own_s = None if navigation.t_ms is None else navigation.t_ms / 1000
    return replace(
        record,
        time_s=own_s if record.time_s is None else record.time_s,
        shot_point=navigation.shot or guns.shot or _sercel_shot(general, data),
        position=navigation.place and HeaderPosition(*navigation.place[::-1], angular=True),
        line=navigation.line,
        gear=navigation.gear + guns.gear + birds.gear,
    )


def _sercel_shot(general: General, extended: bytes) -> int | None:
    """Only where the header's interval shows that it has the known layout."""
    if general.maker != SERCEL or len(extended) < 40:
        return None
    _, interval_us, *_, shot = struct.unpack_from(">10I", extended)
    return shot if interval_us == round(1000 * general.base_interval_ms) and 0 < shot < 1 << 31 else None


def _from_sentences(text: str) -> Said:
    """Geometrics recorders keep what came down their serial port, which is often NMEA."""
    place: tuple[float, float] | None = None
    gear: tuple[Gear, ...] = ()
    for sentence in text.split("$")[1:]:
        with suppress(UnreadableLineError):
            for reading in NmeaDecoder("").read("$" + sentence.split("\r")[0].split("\n")[0].strip("\0"), 0):
                if isinstance(reading, Fix):
                    place = reading.latitude, reading.longitude
                elif isinstance(reading, Heading):
                    gear = (Gear("heading", 1, reading.heading_deg),)
    return Said(None, gear, place=place)
