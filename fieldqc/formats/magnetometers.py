"""The lines that towed magnetometers send: the Geometrics G-882 and the Marine Magnetics SeaSPY."""

import re

from fieldqc.formats.decoder import NamedDecoder
from fieldqc.formats.readings import FieldReading, Reading, UnreadableLineError
from fieldqc.formats.records import header_time_s
from fieldqc.formats.stamps import NO_TIME

_DEVICE = r"(?:\"?[A-Za-z][\w.-]*\"?[\s,;]+)?\"?"  # a logger's name for the instrument
_G882 = re.compile(_DEVICE + r"\$ ?(1?\d{5}\.\d{3})\"?[,;\t]\"? ?\d{1,4}(?:\"?[,;\t].*|\")?", re.ASCII)
_SEASPY = re.compile(
    _DEVICE + r"\*(\d\d)\.(\d{3})/(\d\d):(\d\d):(\d\d)(\.\d+)?\s+F: *(\d{4,6}\.\d+)\s+S:", re.ASCII
)


class G882Decoder(NamedDecoder):
    """`$ 48012.345,1210`: the field in nT and the signal. Further channels and sensors are passed over."""

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        if not (found := _G882.fullmatch(text.strip())):
            raise UnreadableLineError("it is not a G-882 line, such as `$ 48012.345,1210`")
        if stamp_ms is None:
            raise UnreadableLineError(NO_TIME)
        return [FieldReading(stamp_ms, self.feed, float(found[1]))]


class SeaSpyDecoder(NamedDecoder):
    """`*26.073/06:02:00.0 F:048012.345 S:150 ...`. Its own clock serves where the line has no stamp."""

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        if not (found := _SEASPY.match(text.strip())):
            raise UnreadableLineError(
                "it is not a SeaSPY line, such as `*26.073/06:02:00.0 F:048012.345 S:150`"
            )
        if stamp_ms is None:
            time_s = header_time_s(map(int, found.groups()[:5]))
            if time_s is None:
                raise UnreadableLineError(NO_TIME)
            stamp_ms = round(1000 * (time_s + float(found[6] or 0)))
        return [FieldReading(stamp_ms, self.feed, float(found[7]))]
