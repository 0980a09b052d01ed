"""What was read from each feed's lines, and whether the clocks agree."""

from collections.abc import Iterator
from statistics import median
from typing import Any

from fieldqc.formats.feeds import gives
from fieldqc.formats.readings import Fix, GearReading, ShotEvent
from fieldqc.jobs.doctor.listening import Heard
from fieldqc.jobs.doctor.result import Result
from fieldqc.log.tables.feeds import FIXES, REJECTED
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.log.writer import InputFile
from fieldqc.recorder.detours import Rows
from fieldqc.recorder.feed_lines import decode_lines
from fieldqc.times import duration

_SHOWN = 3  # raw lines
_APART_MS = 2000  # a receiver sends its fix within a second, and a logger writes within another


def judge_feed(heard: Heard, seconds: float) -> Iterator[Result]:
    feed, topic = heard.feed, f"feed {heard.feed.name}"
    if heard.fault:
        yield Result("fault", topic, f"{heard.source} {heard.fault}.")
        return
    source = InputFile("feed", feed.name, heard.source)
    rows = decode_lines(feed, source, 1, heard.lines)
    readings = [found for table, found in rows.items() if found and table not in (REJECTED, FINDINGS)]
    details = [f"raw   {line[:160]}" for line in heard.lines[-_SHOWN:]]
    details += [f"read  {len(found)} of {_described(found[-1])}" for found in readings]
    details += [f"not   {row.reason}" for row in rows.get(REJECTED, [])[:1]]
    count, rejected = len(heard.lines), source.state.get("rejected", 0)
    said = f"{heard.source}: {count} lines in {seconds:g} s"
    if not heard.live:
        said = f"{heard.source}: nothing new in {seconds:g} s"
    if count and (not readings or 10 * rejected > count + 10):  # a port may be joined in mid-line
        unread = f"{rejected} of {count} lines cannot be read" if rejected else "no line gives a reading"
        remedy = "Check the feed's `format` and other keys" + (", and `baud`." if feed.serial else ".")
        yield Result("fault", topic, f"{said}; {unread}. {remedy}", tuple(details))
    elif heard.live:
        yield Result("ok", topic, f"{said}.", tuple(details))
    elif gives(feed, ShotEvent, GearReading):
        yield Result(
            "note", topic, f"{said}. It speaks only at a shot: try it in a gun test.", tuple(details)
        )
    else:
        remedy = "the logger" if feed.file else "the instrument, the cable and the firewall"
        yield Result("fault", topic, f"{said}. Check {remedy}, or listen for longer.", tuple(details))
    yield from _clocks(heard, rows, source.state.get("stamp_ms"))


def _described(reading: Any) -> str:
    values = (
        f"{name} {value:.10g}" if isinstance(value, float) else f"{name} {value}"
        for name, value in reading._asdict().items()
        if value is not None and name not in ("t_ms", "fix_ms", "feed")
    )
    return f"{type(reading).__name__}, the last with {', '.join(values)}"


def _clocks(heard: Heard, rows: Rows, stamp_ms: int | None) -> Iterator[Result]:
    name = heard.feed.name
    if not heard.live or stamp_ms is None:
        return
    stamper = "This computer's clock"
    if heard.feed.file:
        stamper = f"The clock that stamps {name}"
        yield _compared(stamper, "this computer's", stamp_ms - heard.last_ms)
    fixes: list[Fix] = rows.get(FIXES, [])
    if leads_ms := [fix.t_ms - fix.fix_ms for fix in fixes if fix.fix_ms is not None]:
        yield _compared(stamper, f"the receiver's on {name}", median(leads_ms))


def _compared(clock: str, other: str, lead_ms: float) -> Result:
    amount = f"{abs(lead_ms) / 1000:.1f} s" if abs(lead_ms) < 100_000 else duration(abs(lead_ms))
    text = f"{clock} is {amount} {'behind' if lead_ms < 0 else 'ahead of'} {other}."
    if abs(lead_ms) <= _APART_MS:
        return Result("ok", "clocks", text)
    return Result("fault", "clocks", f"{text} Have every clock keep UTC, from one source.")
