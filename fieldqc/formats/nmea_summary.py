"""What a whole NMEA log holds, and what is wrong with it."""

import re
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from statistics import median

import pynmea2

from fieldqc.formats.nmea import ROLLOVER_DAYS, NmeaDecoder, NoSentenceError, UntimedError
from fieldqc.formats.readings import Fix, TransitFix, UnreadableLineError
from fieldqc.formats.stamps import split_stamp
from fieldqc.formats.text import read_lines
from fieldqc.times import DAY_MS, iso

_SENTENCE = re.compile(r"\$(([A-Z][A-Z0-9]{3,7}),[ -#%-)+-~]*)(?:\*([0-9A-Fa-f]{2}))?")
_NOT_MEASURED = {6: "dead-reckoned", 7: "typed in", 8: "simulated"}
_CLOCK_WARNING_S = 2.0
_CLOCK_SAMPLES = 10_000


@dataclass(frozen=True)
class FixSummary:
    time: str | None  # None where the log holds no date
    latitude: float
    longitude: float


@dataclass
class NmeaSummary:
    fixes: int = 0
    rejected: int = 0
    first_fix: FixSummary | None = None
    last_fix: FixSummary | None = None
    sentences: dict[str, int] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def summarise_nmea(path: Path) -> NmeaSummary:
    tally = _Tally()
    for number, line in enumerate(read_lines(path), 1):
        tally.add(number, line)
    return tally.summary()


class _Tally:
    def __init__(self) -> None:
        self.decoder = NmeaDecoder("")
        self.fixes = self.rejected = self.backward = self.untimed = self.stamped = 0
        self.first_rejection = ""
        self.ends: list[tuple[Fix | TransitFix, int | None, bool]] = []  # fix, its time, whether dated
        self.recent: deque[int] = deque(maxlen=8)
        self.sentences: Counter[str] = Counter()
        self.qualities: Counter[int | None] = Counter()
        self.days_out: Counter[int] = Counter()
        self.lead_ms: deque[int] = deque(maxlen=_CLOCK_SAMPLES)

    def add(self, number: int, line: str) -> None:
        try:
            stamp_ms, text = split_stamp(line)
            self.stamped += stamp_ms is not None
            for reading in self.decoder.read(text, stamp_ms):
                if isinstance(reading, Fix) or (isinstance(reading, TransitFix) and reading.valid):
                    self._add_fix(reading, stamp_ms)
            for body, name, checksum in _SENTENCE.findall(text) if text[:1] != "#" else ():
                if checksum and int(checksum, 16) != pynmea2.NMEASentence.checksum(body):
                    raise UnreadableLineError(f"the checksum of its {name} is wrong")
                self.sentences[name] += 1
        except NoSentenceError:
            pass
        except UntimedError:
            self.untimed += 1
        except UnreadableLineError as error:
            self.rejected += 1
            self.first_rejection = self.first_rejection or f"line {number}: {error}"

    def _add_fix(self, fix: Fix | TransitFix, stamp_ms: int | None) -> None:
        t_ms = fix.t_ms if fix.fix_ms is None else fix.fix_ms
        if stamp_ms is not None:
            days = round((t_ms - stamp_ms) / DAY_MS)
            t_ms -= days * DAY_MS
            self.days_out[days] += 1
            if isinstance(fix, Fix) and fix.fix_ms is not None:
                self.lead_ms.append(stamp_ms - t_ms)
        dated = stamp_ms is not None or "dated" in self.decoder.state
        if fix.fix_ms is not None:
            if t_ms % DAY_MS in self.recent:
                return
            self.recent.append(t_ms % DAY_MS)
        if self.ends and (last := self.ends[-1])[2] == dated and t_ms < (last[1] or 0):
            self.backward += (last[0].fix_ms is None) == (fix.fix_ms is None) and type(last[0]) is type(fix)
        self.fixes += 1
        self.qualities[fix.quality if isinstance(fix, Fix) else None] += 1
        self.ends[1:] = [(fix, t_ms, dated)]

    def summary(self) -> NmeaSummary:
        first, last = (self._end(*self.ends[i]) for i in (0, -1)) if self.ends else (None, None)
        names = dict(self.sentences.most_common())
        return NmeaSummary(self.fixes, self.rejected, first, last, names, list(self._warnings()))

    def _end(self, fix: Fix | TransitFix, t_ms: int | None, dated: bool) -> FixSummary:
        shift_ms = 0 if dated else self.decoder.state.get("dated")
        time = None if t_ms is None or shift_ms is None else iso(t_ms + shift_ms)
        return FixSummary(time, fix.latitude, fix.longitude)

    def _warnings(self) -> Iterator[str]:
        if self.rejected:
            yield f"{self.rejected} damaged line{'s' * (self.rejected > 1)}; first, {self.first_rejection}."
        if not self.stamped and "dated" not in self.decoder.state:
            yield "No date anywhere: no logger's stamps, and no RMC or ZDA. Have the logger stamp each line."
        elif self.untimed:
            yield f"{self.untimed} sentences have no stamp, and come before any that gives the time."
        for days, count in self.days_out.most_common(3):
            if days < 0 and days % ROLLOVER_DAYS == 0:
                yield (
                    f"GPS week rollover: the receiver's date is {-days // 7} weeks behind the logger's in "
                    f"{count} fixes. The logger's date is used."
                )
            elif days:
                yield (
                    f"The receiver's date is {abs(days)} days {'after' if days > 0 else 'before'} the "
                    f"logger's in {count} fixes. The logger's date is used; check its clock."
                )
        if self.lead_ms and abs(lead_s := median(self.lead_ms) / 1000) > _CLOCK_WARNING_S:
            side = "ahead of" if lead_s > 0 else "behind"
            yield f"The logger's clock is {abs(lead_s):.1f} s {side} the receiver's."
        if self.backward:
            yield f"Time runs backward at {self.backward} of the fixes."
        for quality, name in _NOT_MEASURED.items():
            if self.qualities[quality]:
                yield f"{self.qualities[quality]} fixes are {name}, not measured."
