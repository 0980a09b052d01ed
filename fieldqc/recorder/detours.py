"""Stamps that leap away and come back, as when a digit is garbled or a clock is mis-set for a while.

Only the return shows that the leap was no real gap. By then the lines may be in the log, so they are
recalled: put at their true time where the lines either side fix it, and otherwise rejected.
"""

from copy import deepcopy
from typing import Any, NamedTuple

from fieldqc.log.table import Table
from fieldqc.log.tables.feeds import FEED_TABLES, REJECTED, Rejected
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.log.writer import InputFile, Writer
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.times import DAY_MS, HOUR_MS, MINUTE_MS, SECOND_MS, duration

Rows = dict[Table[Any], list[Any]]

_LEAP_MS = 10 * MINUTE_MS  # a clock that is being trimmed moves less
_JITTER_MS = 2 * SECOND_MS
_UNFILLED_MS = 2 * MINUTE_MS  # of the hole that the lines left: two intervals of the slowest feeds
_ROUND_MS = DAY_MS, HOUR_MS, 15 * MINUTE_MS  # what a wrong date or a wrong time zone comes to
_TABLES: dict[str, Table[Any]] = {table.name: table for table in (*FEED_TABLES, FINDINGS)}


class Recall(NamedTuple):
    """Rows that were written before the stamps came back: each table's last so many in this span."""

    low_ms: int
    high_ms: int
    counts: dict[str, int]
    ahead_ms: int | None
    span: list[int]  # of the file, without them


class Detours:
    """Follows one chunk of a file. What must outlast the chunk is kept in the source's state."""

    def __init__(self, source: InputFile, rows: Rows) -> None:
        self._source, self._rows = source, rows
        self._last_ms: int | None = source.state.get("clock_ms")
        self._away: dict[str, Any] | None = source.state.get("away")
        self._first_ms = self._last_ms
        self._from: dict[Table[Any], int] = {}  # where the detour begins among this chunk's rows

    def returned(self, t_ms: int, number: int, decoder: dict[str, Any]) -> dict[str, Any] | None:
        """Told each line's time before its rows are added.

        If this line ends a detour, gives what the decoder remembered before it.
        """
        last_ms, away, self._last_ms = self._last_ms, self._away, t_ms
        if last_ms is None:
            self._first_ms = t_ms
        if last_ms is None or abs(t_ms - last_ms) <= _LEAP_MS:
            if away:
                away["low_ms"], away["high_ms"] = min(away["low_ms"], t_ms), max(away["high_ms"], t_ms)
                away["lines"] += 1
            return None
        if away and _fills(away, t_ms):
            self._put_right(away, t_ms)
            self._away = None
            return dict(away["decoder"])
        self._from = {table: len(found) for table, found in self._rows.items()}
        self._away = {"left_ms": last_ms, "low_ms": t_ms, "high_ms": t_ms, "line": number, "lines": 1}
        first_ms = self._source.state.get("span", [self._first_ms])[0]
        self._away |= {"counts": {}, "first_ms": first_ms, "decoder": deepcopy(decoder)}
        return None

    def save(self) -> None:
        if self._away:
            counts = self._away["counts"]
            for table, found in self._rows.items():
                counts[table.name] = counts.get(table.name, 0) + len(found) - self._from.get(table, 0)
        self._source.state.update(clock_ms=self._last_ms, away=self._away)

    def _put_right(self, away: dict[str, Any], back_ms: int) -> None:
        source, left_ms, low_ms, lines = self._source, away["left_ms"], away["low_ms"], away["lines"]
        ahead_ms = _ahead_ms(away["high_ms"] - back_ms, low_ms - left_ms)
        for table, found in self._rows.items():
            start = self._from.get(table, 0)
            found[start:] = _retimed(table, found[start:], ahead_ms)
        if away["counts"]:
            span = [away["first_ms"], back_ms]
            source.state["recall"] = Recall(low_ms, away["high_ms"], away["counts"], ahead_ms, span)
        fault = f"stamped {duration(abs(low_ms - left_ms))} {'ahead' if low_ms > left_ms else 'behind'}"
        outcome = "the lines either side give the true time, which is used."
        if ahead_ms is None:
            outcome = "nothing gives the true time, so that is left out, and kept in the file."
            reason = f"it is {fault} of the lines either side"
            self._rows[REJECTED].append(
                Rejected(left_ms, source.name, source.path, away["line"], reason, "", lines)
            )
        message = (
            f"Feed {source.name}: {'a line is' if lines == 1 else f'{lines} lines are'} {fault}, from "
            f"{source.path}, line {away['line']}; {outcome} Check the logger's clock."
        )
        severity = INFO if lines == 1 else WARNING
        self._rows[FINDINGS].append(
            Finding(left_ms, "clock", severity, message, None, f"{source.name} stamps", max(back_ms, left_ms))
        )


def recall(log: Writer, source: InputFile, origin: int) -> None:
    """Put right the rows that an earlier chunk wrote, if the chunk just read has ended their detour."""
    if found := source.state.pop("recall", None):
        low_ms, high_ms, counts, ahead_ms, span = found
        for name, count in counts.items():
            table = _TABLES[name]
            owner = origin if table.ingested else -origin
            rows = log.take_back(table, owner, low_ms, high_ms + 1, count)
            log.insert(table, owner, _retimed(table, rows, ahead_ms))
        source.state.update(span=span)


def _fills(away: dict[str, Any], back_ms: int) -> bool:
    """Whether the lines of the detour just fill the time between leaving and coming back."""
    spare_ms = (back_ms - away["left_ms"]) - (away["high_ms"] - away["low_ms"])
    return bool(-_JITTER_MS <= spare_ms <= max(_UNFILLED_MS, abs(away["low_ms"] - away["left_ms"]) / 20))


def _ahead_ms(least_ms: int, most_ms: int) -> int | None:
    """The clock's error, which lies between these two: a round one, or any if they are that close."""
    for step_ms in _ROUND_MS:
        if (count := (most_ms + _JITTER_MS) // step_ms) == -((_JITTER_MS - least_ms) // step_ms):
            return count * step_ms
    return (least_ms + most_ms) // 2 if most_ms - least_ms <= _JITTER_MS else None


def _retimed(table: Table[Any], rows: list[Any], ahead_ms: int | None) -> list[Any]:
    if ahead_ms is None:
        return []
    moved = []
    for row in rows:
        changes = {"t_ms": row.t_ms - ahead_ms}
        if (fix_ms := getattr(row, "fix_ms", None)) is not None:
            # The receiver's time of day stands, unless it was the stamp; its day was taken from the stamp.
            days = round((fix_ms - changes["t_ms"]) / DAY_MS)
            changes["fix_ms"] = changes["t_ms"] if fix_ms == row.t_ms else fix_ms - days * DAY_MS
        if table is not FINDINGS or row.kind != "clock":
            moved.append(row._replace(**changes))
    return moved
