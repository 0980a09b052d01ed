"""Lines of an NMEA 0183 log -> readings: finds the sentences, and gives each its time."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from fieldqc.formats import nmea_sentences as sentences
from fieldqc.formats.decoder import NamedDecoder
from fieldqc.formats.readings import (
    Attitude,
    Course,
    Fix,
    Heading,
    Reading,
    Sounding,
    Speed,
    TimeDifference,
    UnreadableLineError,
)
from fieldqc.times import DAY_MS, MINUTE_MS

ROLLOVER_DAYS = 1024 * 7
MOST_HELD = 5000  # readings of an unstamped log that wait for its first date
MOST_UNTIMED = 50  # sentences that may come before an unstamped log's first time
_MOTION_MS = 450  # the least time between two readings that are kept of a motion sensor

_WANTED = re.compile(
    # Ashtech's other PASHR sentences have a word where the attitude's has its time.
    rf"(\$([A-OQ-Z][A-Z0-9]|(?=PASHR,[\d,]))({'|'.join(sentences.LEAST_FIELDS)}),"
    r"[^$*\"]*(?:\*[0-9A-Za-z]{0,2})?)",
    re.ASCII,
)
# Sentences that carry a quantity of ours and are not read, each with what to send in its place.
_UNUSED = {
    "HDM": "a magnetic heading; have the instrument send HDT, or HDG with the variation",
    "VHW": "a heading and the speed through the water; have the instrument send HDT and VBW",
    "DBK": "the depth below the keel; have the sounder send DPT, DBT or DBS",
    "RMA": "a LORAN-C position; have the receiver send GLC or GLL",
    "GGK": "a position; have the receiver send GGA",
    "PTNL,GGK": "a position; have the receiver send GGA",
    "PASHR,POS": "a position; have the receiver send GGA",
    "PUBX,00": "a position; have the receiver send GGA",
    "PRDID": "a heading; have the instrument send HDT",
    "PSXN,23": "a heading; have the instrument send HDT",
    "PFEC,GPatt": "a heading; have the instrument send HDT",
}
_UNUSED_NAME = re.compile(rf"\$(?:[A-OQ-Z][A-Z0-9])?({'|'.join(_UNUSED)}),[^*]*\d", re.ASCII)
_NO_VARIATION = "a magnetic heading with no variation; set that in the compass, or have a gyro send HDT"
# Where one instrument sends a quantity in several sentences, the first of these that it sends is read.
_BETTER = {"DBT": ("dpt",), "DBS": ("dpt", "dbt"), "PASHR": ("hdt", "ths"), "HDG": ("hdt", "ths", "pashr")}
_MEASUREMENTS = {
    "HDT": sentences.heading,
    "THS": sentences.heading,
    "HDG": sentences.compass_heading,
    "PASHR": sentences.inertial_heading,
    "DBS": sentences.depth_below_surface,
    "VTG": sentences.course,
    "VBW": sentences.speed,
    "DPT": sentences.depth,
    "DBT": sentences.depth_below_transducer,
}
_Measured = tuple[type[Reading], tuple[Any, ...]]
_SEVERAL = "PASHR", "GLC", "GTD"  # each gives more than one reading
_USUAL_TALKER: dict[type, str] = {Course: "GP", Heading: "HE", Speed: "VD", Sounding: "SD"}
_SAID_FOR_MS = {"GST": MINUTE_MS, "DTM": 10 * MINUTE_MS}  # how long each speaks for the fixes after it
_HELD_TYPES: dict[str, Any] = {
    row.__name__: row for row in (Fix, Heading, Attitude, Course, Speed, Sounding, TimeDifference)
}


class NoSentenceError(UnreadableLineError):
    """Text that is not NMEA at all, as when a log opens in mid-sentence."""


class UntimedError(UnreadableLineError):
    """A sound sentence that nothing gives a time to."""


class NmeaDecoder(NamedDecoder):
    """One fix an epoch, and a second only where a GGA or GNS adds its quality to an RMC or GLL.

    A fix's `fix_ms` is the receiver's own claim, with its week rollover if it has one.

    The state holds `now` (an unstamped log's latest time; counted from day 0 until it is `dated`),
    `held` (what was read before that), `days` (the receiver's date less the logger's), `epoch`,
    `detailed`, `place`, `talker` and `fixed` (the last fix's time of day, kind, position, talker and stamp),
    `GST` and `DTM` (when each last came, and what it said), `rolled` (the days that an unstamped log's
    receiver has gone back), `untimed`, `tagged` (the last tag block's time), `unused`, and under each
    measurement's name in lower case when it last came.
    """

    def decode(self, text: str, stamp_ms: int | None) -> list[Reading]:
        if text[:1] == "\\":  # only the first of a group of tag blocks has the time
            stamp_ms = self.state["tagged"] = self.state.get("tagged") if stamp_ms is None else stamp_ms
        readings = self.read(text, stamp_ms)
        if stamp_ms is not None:
            return readings
        if "dated" in self.state:
            return [self._release(*row) for row in self.state.pop("held", ())] + readings
        held = self.state.setdefault("held", [])
        if readings and len(held) >= MOST_HELD:
            raise UntimedError("the log has no stamps and no date; have the receiver send RMC or ZDA")
        held.extend([type(reading).__name__, *reading] for reading in readings)
        return []

    def read(self, text: str, stamp_ms: int | None) -> list[Reading]:
        """As `decode`, holding nothing back: undated times lack `state["dated"]`, once that is known."""
        readings: list[Reading] = []
        if text[:1] == "#":
            return readings
        damage, wanted = None, _WANTED.findall(text)
        for sentence, talker, kind in wanted:
            try:
                if kind in _SEVERAL:
                    readings += self._several(kind, sentence, stamp_ms)
                elif kind in _MEASUREMENTS:
                    if reading := self._measurement(kind, talker, sentence, stamp_ms):
                        readings.append(reading)
                elif reading := self._reading(kind, talker, sentences.fields_of(sentence, kind), stamp_ms):
                    readings.append(reading)
            except UnreadableLineError as error:
                damage = error
        if damage and not readings:
            raise damage
        if not wanted:
            if unused := _UNUSED_NAME.search(text):
                self.state.setdefault("unused", {})[unused[1]] = _UNUSED[unused[1]]
            if "$" not in text and "!" not in text and _is_plain(text):
                raise NoSentenceError("it holds no NMEA sentence")
        return readings

    def _several(self, kind: str, sentence: str, stamp_ms: int | None) -> list[Reading]:
        fields = sentences.fields_of(sentence, kind)
        timed = kind == "PASHR" and stamp_ms is None
        if timed and (of_day_ms := sentences.of_day_ms(fields[0])) is not None:
            self._moment_ms(of_day_ms, None, None, sure=False)
        if (t_ms := self._now(stamp_ms)) is None:
            return []
        if kind != "PASHR":
            return [*sentences.time_differences(kind, fields, t_ms, self.feed)]
        # A motion sensor sends up to 100 a second, and the track has a row for each second.
        if 0 <= t_ms - self.state.get("moved", -_MOTION_MS) < _MOTION_MS:
            return []
        found = self._measurement(kind, "", sentence, stamp_ms), sentences.attitude(fields, t_ms, self.feed)
        self.state["moved"] = t_ms
        return [reading for reading in found if reading]

    def _measurement(self, kind: str, talker: str, sentence: str, stamp_ms: int | None) -> Reading | None:
        state, measured = self.state, _measured(sentence, talker, kind, self.feed)
        if (t_ms := self._now(stamp_ms)) is None:
            return None
        state[kind.lower()] = t_ms
        if kind in _BETTER and any(
            abs(t_ms - state.get(each, math.inf)) < MINUTE_MS for each in _BETTER[kind]
        ):
            return None  # the same measurement again
        if measured:
            return tuple.__new__(measured[0], (t_ms, *measured[1]))  # in half the time of calling the class
        if kind == "HDG" and (fields := sentences.fields_of(sentence, kind))[0] and not fields[3]:
            state.setdefault("unused", {})[kind] = _NO_VARIATION
        return None

    def _reading(self, kind: str, talker: str, fields: list[str], stamp_ms: int | None) -> Reading | None:
        state = self.state
        if kind in _SAID_FOR_MS:
            said = [sentences.stated_sigma_m(fields)] if kind == "GST" else sentences.datum(fields)
            state[kind] = [state.get("now") if stamp_ms is None else stamp_ms, *said]
            return None
        if kind == "ZDA":
            if (of_day_ms := sentences.of_day_ms(fields[0])) is not None:
                self._moment_ms(of_day_ms, sentences.midnight_ms(*fields[1:4]), stamp_ms, sure=False)
            return None
        if kind == "TRF":
            transit = sentences.transit_fix(fields, stamp_ms, self.feed)
            if transit and stamp_ms is None and "dated" not in state:
                self._moment_ms(transit.fix_ms % DAY_MS, transit.fix_ms // DAY_MS * DAY_MS, None, sure=True)
            return transit
        position = sentences.position(kind, fields)
        fix = position and self._fix(position, kind in ("GGA", "GNS"), talker, stamp_ms)
        return self._with_its_word(fix) if fix and ("GST" in state or "DTM" in state) else fix

    def _with_its_word(self, fix: Fix) -> Fix:
        """Adds what the receiver last said of its error and its datum."""
        if said := self._said("GST", fix.t_ms):
            fix = fix._replace(sigma_m=said[0])
        if said := self._said("DTM", fix.t_ms):
            local, north, east = said
            fix = fix._replace(local_datum=local)
            if north is not None:
                minutes = math.hypot(north, east * math.cos(math.radians(fix.latitude)))
                fix = fix._replace(datum_shift_m=round(minutes * sentences.NAUTICAL_MILE_M, 1))
        return fix

    def _said(self, kind: str, t_ms: int) -> list[Any] | None:
        if kind not in self.state:
            return None
        said_ms, *said = self.state[kind]
        if said_ms is None:  # before an unstamped log's first time
            said_ms = self.state[kind][0] = t_ms
        return said if abs(t_ms - said_ms) <= _SAID_FOR_MS[kind] else None

    def _fix(
        self, position: sentences.Position, detailed: bool, talker: str, stamp_ms: int | None
    ) -> Fix | None:
        state = self.state
        if position.of_day_ms is None:
            t_ms = self._now(stamp_ms)
            if t_ms is None or ("fixed" in state and 0 <= t_ms - state["fixed"] < 900):
                return None
            return self._placed(t_ms, None, position, talker)
        fix_ms = self._moment_ms(position.of_day_ms, position.midnight_ms, stamp_ms, sure=True)
        t_ms = state["fixed"] = fix_ms if stamp_ms is None else stamp_ms
        place = [position.latitude, position.longitude]
        # Another talker with another position is another receiver, even in the same epoch.
        same = talker == state.get("talker", talker) or place == state["place"]
        if position.of_day_ms == state.get("epoch") and same and (state["detailed"] or not detailed):
            return None
        state.update(epoch=position.of_day_ms, detailed=detailed, place=place, talker=talker)
        fix_ms += state.get("rolled", 0) * DAY_MS
        return self._placed(t_ms, fix_ms, position, talker)

    def _placed(self, t_ms: int, fix_ms: int | None, position: sentences.Position, talker: str) -> Fix:
        _, _, latitude, longitude, quality, satellites, hdop, age_s = position
        own = None if talker == "GP" else talker
        return Fix(t_ms, self.feed, latitude, longitude, fix_ms, quality, satellites, hdop, age_s, talker=own)

    def _moment_ms(self, of_day_ms: int, midnight_ms: int | None, stamp_ms: int | None, sure: bool) -> int:
        """The receiver's time, on the day that the stamp or the sentences before imply."""
        state = self.state
        near_ms: int = state.get("now", of_day_ms) if stamp_ms is None else stamp_ms
        moment_ms = of_day_ms + round((near_ms - of_day_ms) / DAY_MS) * DAY_MS
        days = None if midnight_ms is None else (midnight_ms + of_day_ms - moment_ms) // DAY_MS
        known = stamp_ms is not None or "dated" in state
        if days in (-1, 1) and known and min(of_day_ms, DAY_MS - of_day_ms) < MINUTE_MS:
            days = None  # some receivers turn the date a moment before or after the time
        if not sure and not known and midnight_ms is not None and _is_gps_birthday(midnight_ms):
            days = None  # a ZDA has no status to say that the receiver is starting up
        if stamp_ms is not None:
            if days is not None:
                state["days"] = days
            return moment_ms + int(state.get("days", 0)) * DAY_MS
        if days is not None and "dated" in state and days <= 0 and days % ROLLOVER_DAYS == 0:
            state["rolled"] = days  # the log's own earlier lines are the witness
        elif days is not None:
            moment_ms += days * DAY_MS
            state.setdefault("dated", days * DAY_MS)
        state["now"] = moment_ms
        return moment_ms

    def _now(self, stamp_ms: int | None) -> int | None:
        now_ms: int | None = self.state.get("now") if stamp_ms is None else stamp_ms
        if now_ms is None:
            self.state["untimed"] = min(self.state.get("untimed", 0), MOST_UNTIMED) + 1
            if self.state["untimed"] > MOST_UNTIMED:
                raise UntimedError("it has no stamp, and no sentence before it gives the time")
        return now_ms

    def _release(self, name: str, t_ms: int, *values: Any) -> Reading:
        reading: Reading = _HELD_TYPES[name](t_ms + self.state["dated"], *values)
        if isinstance(reading, Fix) and reading.fix_ms is not None:
            return reading._replace(fix_ms=reading.t_ms)
        return reading


@lru_cache(maxsize=8192)  # along a line, a gyro or a sounder sends the same sentences over and over
def _measured(sentence: str, talker: str, kind: str, feed: str) -> _Measured | None:
    """The class of its reading, and every field after the time. The last of them is `talker`."""
    if (reading := _MEASUREMENTS[kind](sentences.fields_of(sentence, kind), 0, feed)) is None:
        return None
    usual = "HC" if kind == "HDG" else _USUAL_TALKER[type(reading)]
    return type(reading), (*reading[1:-1], None if talker in (usual, "") else talker)


def _is_plain(text: str) -> bool:
    """Text, unlike the pieces of a binary message that some receivers send between sentences."""
    return len(text) > 8 and text.isascii() and text.isprintable()


def _is_gps_birthday(midnight_ms: int) -> bool:
    return 3656 <= midnight_ms // DAY_MS <= 3658  # 5 to 7 January 1980


def recognises(lines: Sequence[str]) -> bool:
    """A log of several instruments may be mostly other text."""
    return 4 * sum(bool(re.search(r"[$!][A-Z][A-Z0-9]{4},", line)) for line in lines) > len(lines)
