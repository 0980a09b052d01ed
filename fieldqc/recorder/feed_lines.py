"""From a feed's lines to the log's rows."""

import re
from collections import defaultdict
from copy import deepcopy
from typing import Any

from fieldqc.formats.feeds import decoder_for
from fieldqc.formats.readings import TransitFix, UnreadableLineError
from fieldqc.formats.stamps import splitter, with_blanks
from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import FEED_TABLES, REJECTED, Rejected
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.writer import InputFile
from fieldqc.recorder.detours import Detours, Rows
from fieldqc.recorder.tail import Chunk
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.settings.core import Feed
from fieldqc.times import MINUTE_MS, SECOND_MS, UNTIMED_MS, duration

KEPT_REJECTS = 1000  # of one file; the rest are counted by the minute, and the file has their text
_STEP_BACK_MS = 2 * SECOND_MS
_TABLE_OF = {table.row: table for table in FEED_TABLES}


def decode_lines(feed: Feed, source: InputFile, first_line: int, lines: list[str]) -> Rows:
    """Updates the source's counts, and its decoder's memory."""
    state, rows = source.state, defaultdict[Table[Any], list[Any]](list)
    decoder, split = decoder_for(feed, state.get("decoder")), splitter(feed.stamp)
    last_ms: int | None = state.get("stamp_ms")
    detours = Detours(source, rows)
    fixed = any(value.characters for value in feed.value)
    lone = len(feed.columns) == 1
    noted = 0
    for number, line in enumerate(lines, first_line):
        if line[:1] == "#" or not line.strip(' \t,;"\0\x1a'):
            continue
        try:
            stamp_ms, text = split(line)
            if stamp_ms is not None:
                if (remembered := detours.returned(stamp_ms, number, decoder.state)) is not None:
                    decoder = decoder_for(feed, remembered)
                elif last_ms is not None and stamp_ms < last_ms - _STEP_BACK_MS:
                    rows[FINDINGS] += _stepped_back(source, number, last_ms, stamp_ms)
                last_ms = stamp_ms
            if lone and (";" in (stamp := line.removesuffix(text)) or "\t" in stamp):
                text += ";"  # the separator after the stamp shows that a comma in a lone value is decimal
            if fixed:
                text = with_blanks(line, text)
            readings = decoder.decode(text, stamp_ms)
            # With no stamps the instrument's clock serves; but a Transit fix always tells of the past.
            if last_ms is None and readings and not isinstance(readings[-1], TransitFix):
                detours.returned(readings[-1].t_ms, number, {})
            for reading in readings:
                rows[_TABLE_OF[type(reading)]].append(reading)
            if "unused" in decoder.state and len(unused := decoder.state["unused"]) > noted:
                t_ms = last_ms or _newest_ms(rows) or state.get("newest_ms") or UNTIMED_MS
                rows[FINDINGS] += _unused(source, unused, t_ms)
                noted = len(unused)
        except (ValueError, ArithmeticError, LookupError, TypeError) as error:
            # Whatever a garbled line does to a decoder, the next line must still be read.
            reason = str(error) if isinstance(error, UnreadableLineError) else f"it is garbled ({error})"
            t_ms = last_ms or _newest_ms(rows) or state.get("newest_ms") or UNTIMED_MS
            _reject(rows[REJECTED], state, Rejected(t_ms, feed.name, source.path, number, reason, line[:200]))
    detours.save()
    state.update(
        decoder=decoder.state, stamp_ms=last_ms, newest_ms=_newest_ms(rows) or state.get("newest_ms")
    )
    if lines:
        state["last_line"] = lines[-1][-200:]
    return rows


def _reject(kept: list[Rejected], state: dict[str, Any], line: Rejected) -> None:
    """A minute's first line always has a row, so that findings do not depend on how the file grew."""
    state["rejected"] = state.get("rejected", 0) + 1
    minute = line.t_ms // MINUTE_MS
    if state.get("rejected_minute") != minute:
        state.update(rejected_minute=minute, rejected_from=line.line_number)
    elif state["rejected"] > KEPT_REJECTS + 1 and kept and kept[-1].line_number > state["rejected_from"]:
        earlier = kept.pop()
        line = line._replace(t_ms=max(line.t_ms, earlier.t_ms), lines=earlier.lines + 1)
    kept.append(line)


def _unused(source: InputFile, unused: dict[str, str], t_ms: int) -> list[Finding]:
    told = source.state.setdefault("unused", [])
    fresh = [name for name in unused if name not in told]
    told += fresh
    return [
        Finding(
            t_ms,
            "unused_sentence",
            INFO,
            f"Feed {source.name}: {name} is not used. It carries {unused[name]}.",
            subject=f"{source.name} {name}",
        )
        for name in fresh
    ]


def decode_unended(feed: Feed, source: InputFile, chunk: Chunk) -> Rows:
    """A last line with no line end, if it looks whole: half a number would read as a wrong one."""
    if chunk.more or not _looks_whole(chunk.rest, source.state.get("last_line", "")):
        return {}
    scratch = deepcopy(source)
    rows = decode_lines(feed, scratch, source.state["lines"] + 1, [chunk.rest])
    return {table: found for table, found in rows.items() if table not in (REJECTED, FINDINGS)}


def _looks_whole(line: str, before: str) -> bool:
    if re.search(r"\*[0-9A-Fa-f]{2}\"?$", line):
        return True
    *fields, last = re.split("[ \t,;]+", line[-200:])
    *fields_before, last_before = re.split("[ \t,;]+", before.rstrip())
    if "." in last_before and "." not in last:
        return False
    ends = (field.rpartition(".")[2] for field in (last, last_before))
    return bool(last_before) and len(fields) == len(fields_before) and len(next(ends)) >= len(next(ends))


def _newest_ms(rows: Rows) -> int | None:
    return max(
        (found[-1][0] for table, found in rows.items() if found and table not in (REJECTED, FINDINGS)),
        default=None,
    )


def _stepped_back(source: InputFile, number: int, last_ms: int, stamp_ms: int) -> list[Finding]:
    told_ms, source.state["stepped_ms"] = source.state.get("stepped_ms"), stamp_ms
    if told_ms is not None and abs(stamp_ms - told_ms) < 10 * MINUTE_MS:
        return []
    message = (
        f"Feed {source.name}: the stamps step back {duration(last_ms - stamp_ms)} at {source.path}, "
        f"line {number}, so that stretch is logged twice over. Check the logger's clock."
    )
    return [Finding(stamp_ms, "clock", WARNING, message, subject=f"{source.name} stamps")]
