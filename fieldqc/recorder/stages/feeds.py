"""Lines of a feed that could not be read."""

from itertools import groupby

from fieldqc.log.tables.feeds import REJECTED, Rejected
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.recorder.stage import Job, Opens, Reach, Stage
from fieldqc.rules.checks import INFO, WARNING
from fieldqc.survey import Survey
from fieldqc.times import MINUTE_MS, is_timed

_TILE_MS = 10 * MINUTE_MS
_MANY = 10  # a serial line garbles the odd sentence, which is no reason to wake anyone


def stages(survey: Survey) -> list[Stage]:
    reads = {REJECTED: Reach(_TILE_MS, _TILE_MS, Opens.OWN_TILE)}
    return [Stage("rejected lines", _rejected_lines, _TILE_MS, reads, (FINDINGS,))]


def _rejected_lines(job: Job) -> None:
    rows = sorted(job.rows(REJECTED), key=lambda row: row.feed)
    for feed, lines in groupby(rows, lambda row: row.feed):
        for episode in _episodes(list(lines)):
            first = episode[0]
            # With no time to put them at, no line of the file has been read at all.
            severity = WARNING if len(episode) >= _MANY or not is_timed(first.t_ms) else INFO
            count = "a line" if len(episode) == 1 else f"{len(episode)} lines"
            message = (
                f"Feed {feed}: {count} could not be read, from {first.path}, line {first.line_number}: "
                f"{first.reason.rstrip('.')}. The text is kept in the file."
            )
            if severity == WARNING:
                message += " Check the feed's `format` and `columns`, and its cable and baud rate."
            job.episode(first.t_ms, episode[-1].t_ms, "unreadable_lines", severity, message, feed)


def _episodes(lines: list[Rejected]) -> list[list[Rejected]]:
    episodes: list[list[Rejected]] = []
    for line in lines:
        if not episodes or line.t_ms - episodes[-1][-1].t_ms >= _TILE_MS:
            episodes.append([])
        episodes[-1].append(line)
    return episodes
