"""The lines that marine gravimeters send: the Bell BGM-3 and the DgS AT1M."""

import re
from datetime import UTC, datetime

from fieldqc.formats.decoder import NamedDecoder
from fieldqc.formats.readings import Fix, GravityReading, Reading, UnreadableLineError
from fieldqc.formats.stamps import NO_TIME
from fieldqc.formats.text import number
from fieldqc.times import SECOND_MS, to_ms

_BGM3 = re.compile(r"(?:^|[\s,;\"])\d\d:(\d{6}) +([0-9A-Fa-f]{2})\"?$", re.ASCII)
_TAG = re.compile(r"^\"?(?:[A-Za-z][\w.-]*\"?[\s,;]+\"?)?", re.ASCII)
_LAPTOP_FIELDS, _SERIAL_FIELDS = 26, 19
_FULL_SCALE_COUNTS = 8_388_607
_MONITOR_COUNTS = 100_000  # of the serial line, in one unit of the laptop's
_SLOW_GRAVITY_STEP_MGAL = 5.0


def _is_clamped(status: str) -> bool:
    """Bit 0 says "clamped" and bit 1 "unclamped". Only bit 1 has been seen at sea, so both must agree."""
    return int(number(status)) & 0b11 == 0b01


class Bgm3Decoder(NamedDecoder):
    """`04:024963 00`: a prefix, the pulse count and a status, which is 00 when all is well."""

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        text = text.strip()
        if not text or text.startswith("#"):
            return []
        if not (found := _BGM3.search(text)):
            raise UnreadableLineError("it is not a BGM-3 line, such as `04:024963 00`")
        if stamp_ms is None:
            raise UnreadableLineError(NO_TIME)
        return [GravityReading(stamp_ms, self.feed, float(found[1]), fault=found[2] != "00")]


class DgsDecoder(NamedDecoder):
    """The laptop's lines, in mGal, and the serial port's, in counts. Both carry a position.

    Their speed is ignored: some meters write knots there, and others metres a second.
    """

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        text = text.strip()
        if not text or text.startswith("#"):
            return []
        fields = [field.strip() for field in _TAG.sub("", text).rstrip('",').split(",")]
        try:
            if fields[0].startswith("$AT1M"):
                return self._serial(fields, stamp_ms)
            if len(fields) < _LAPTOP_FIELDS - 1:
                return self._short(fields, stamp_ms)
            return self._laptop(fields, stamp_ms)
        except UnreadableLineError:
            raise
        except (ValueError, OverflowError) as error:
            raise UnreadableLineError(f"it is not a DgS line: {error}") from None

    def _laptop(self, fields: list[str], stamp_ms: int | None) -> list[Reading]:
        if len(fields) > _LAPTOP_FIELDS:
            raise ValueError(f"it has {len(fields)} fields, not {_LAPTOP_FIELDS}")
        if stamp_ms is None:
            year, month, day, hour, minute = map(int, fields[19:24])
            stamp_ms = to_ms(datetime(year, month, day, hour, minute, tzinfo=UTC))
            if not 0 <= (second := number(fields[24])) < 61:
                raise ValueError(f"its time has {second:g} seconds")
            stamp_ms += round(second * SECOND_MS)
        ve, vcc, al, ax = map(number, fields[10:14])
        clamped = _is_clamped(fields[6])
        reading = GravityReading(stamp_ms, self.feed, number(fields[1]), clamped, ve, vcc, al, ax)
        self.state.update(slow_mgal=number(fields[0]), t_ms=stamp_ms, clamped=clamped)
        return [reading, *self._fix(fields, stamp_ms)]

    def _short(self, fields: list[str], stamp_ms: int | None) -> list[Reading]:
        """Save the reading of a line that lost its tail, since a lost reading costs a filter's width.

        The first field changes so slowly that it shows whether the line still has its head.
        """
        whole = (
            len(fields) >= 3
            and "slow_mgal" in self.state
            and abs(number(fields[0]) - self.state["slow_mgal"]) < _SLOW_GRAVITY_STEP_MGAL
            and len(fields[0].partition(".")[2]) == len(fields[1].partition(".")[2])
        )
        if not whole:
            raise ValueError(f"it has {len(fields)} fields, not {_LAPTOP_FIELDS}")
        reading = number(fields[1])
        self.state["t_ms"] = self.state["t_ms"] + SECOND_MS if stamp_ms is None else stamp_ms
        return [GravityReading(self.state["t_ms"], self.feed, reading, self.state.get("clamped", False))]

    def _serial(self, fields: list[str], stamp_ms: int | None) -> list[Reading]:
        if len(fields) != _SERIAL_FIELDS:
            raise ValueError(f"it has {len(fields)} fields, not {_SERIAL_FIELDS}")
        if stamp_ms is None:
            # With GPS time the last field is seconds since 1970; without, it is a counter.
            if not re.fullmatch(r"[1-3]\d{9}", fields[18]):
                raise UnreadableLineError(NO_TIME)
            stamp_ms = int(fields[18]) * SECOND_MS
        counts = number(fields[1])
        vcc, ve, al, ax = (number(field) / _MONITOR_COUNTS for field in fields[8:12])
        fault = abs(counts) >= _FULL_SCALE_COUNTS or _is_clamped(fields[12])
        reading = GravityReading(stamp_ms, self.feed, counts, fault, ve, vcc, al, ax)
        return [reading, *self._fix(fields, stamp_ms)]

    def _fix(self, fields: list[str], stamp_ms: int) -> list[Fix]:
        try:
            latitude, longitude = number(fields[14]), number(fields[15])
        except ValueError:
            return []  # The reading is good without it.
        if latitude == longitude == 0 or abs(latitude) > 90 or abs(longitude) > 180:
            return []
        return [Fix(stamp_ms, self.feed, latitude, longitude)]
