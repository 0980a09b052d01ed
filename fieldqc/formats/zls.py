"""The fixed-width lines of a ZLS gravimeter, as in its hourly files."""

import re

from fieldqc.formats.decoder import NamedDecoder
from fieldqc.formats.readings import GravityReading, Reading, UnreadableLineError
from fieldqc.formats.records import header_time_s

_LENGTH = 140
# After the line's name: year, day of the year, hour, minute, second, gravity, spring tension.
_FIELDS = re.compile(
    r"(\d{4})([ \d]{2}\d)([ \d]\d)([ \d]\d)([ \d]\d)([ \d-]{5}\.\d\d)[ \d-]{5}\.\d\d", re.ASCII
)
_NAME = 10


class ZlsDecoder(NamedDecoder):
    """The fields run together, and the line's name may be blank, so they are counted from the end."""

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        found = _FIELDS.match(text.strip().strip('"').rjust(_LENGTH)[-_LENGTH:], _NAME)
        if not found or not re.fullmatch(r" *-?\d*\.\d\d", found[6]):
            raise UnreadableLineError(f"it is not a ZLS line of {_LENGTH} characters")
        if stamp_ms is None:
            time_s = header_time_s(int(field.replace(" ", "0")) for field in found.groups()[:5])
            if time_s is None:
                raise UnreadableLineError("its date and time are none that can be")
            stamp_ms = round(1000 * time_s)
        return [GravityReading(stamp_ms, self.feed, float(found[6]))]
