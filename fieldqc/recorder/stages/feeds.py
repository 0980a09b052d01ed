"""Lines of a feed that could not be read."""

from collections.abc import Iterator
from itertools import groupby

from fieldqc.log.tables.feeds import REJECTED, UNREADABLE, Unreadable
from fieldqc.log.tables.findings import FINDINGS, Finding
from fieldqc.recorder.stage import WHOLE, Job, Stage, driver
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.series import spells
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, SECOND_MS, duration, is_timed

_TILE_MS = 10 * MINUTE_MS
_MANY = 10  # in three tiles: a serial line garbles the odd sentence, which is no reason to wake anyone


def stages(survey: Survey) -> list[Stage]:
    return [
        Stage("rejected lines", _count, _TILE_MS, {REJECTED: driver()}, (UNREADABLE,), version=2),
        Stage("unreadable feeds", _report, None, {UNREADABLE: WHOLE}, (FINDINGS,), rest_s=2),
    ]


def _count(job: Job) -> None:
    for feed, rows in groupby(sorted(job.rows(REJECTED), key=lambda row: row.feed), lambda row: row.feed):
        lines = list(rows)
        first, count = lines[0], sum(line.lines for line in lines)
        part = Unreadable(
            first.t_ms, lines[-1].t_ms, feed, count, first.path, first.line_number, first.reason
        )
        job.write(UNREADABLE, [part])


def _report(job: Job) -> None:
    """Only an episode's first part gives its length, so that the others stay as they are while it grows."""
    for feed, parts in groupby(sorted(job.rows(UNREADABLE), key=lambda row: row.feed), lambda row: row.feed):
        for severity, episode in _episodes(list(parts)):
            for part, following in zip(episode, [*episode[1:], None], strict=True):
                later = part is not episode[0]
                message = (
                    f"Feed {feed}: more lines could not be read." if later else _message(episode, severity)
                )
                since_ms = part.t_ms // _TILE_MS * _TILE_MS if later else part.t_ms
                until_ms = following.t_ms // _TILE_MS * _TILE_MS if following else part.end_ms
                finding = Finding(
                    since_ms, "unreadable_lines", severity, message, None, feed, until_ms, later
                )
                job.write(FINDINGS, [finding])


def _message(episode: list[Unreadable], severity: str) -> str:
    first, count = episode[0], sum(part.lines for part in episode)
    lines = "a line" if count == 1 else f"{count} lines"
    span_ms = episode[-1].end_ms - first.t_ms
    lasting = f" in {duration(span_ms)}" if span_ms >= 60 * SECOND_MS else ""
    message = (
        f"Feed {first.feed}: {lines} could not be read{lasting}, from {first.path}, "
        f"line {first.line_number}: {first.reason.rstrip('.')}. The text is kept in the file."
    )
    if severity == WARNING:
        message += " Check the feed's `format` and `columns`, and its cable and baud rate."
    return message


def _episodes(parts: list[Unreadable]) -> Iterator[tuple[str, list[Unreadable]]]:
    for spell in spells(parts, _TILE_MS - 1):
        # With no time to put them at, no line of the file has been read at all.
        grave = {
            part: sum(near.lines for near in spell[max(n - 1, 0) : n + 2]) >= _MANY or not is_timed(part.t_ms)
            for n, part in enumerate(spell)
        }
        for is_grave, alike in groupby(spell, grave.__getitem__):
            yield WARNING if is_grave else INFO, list(alike)
