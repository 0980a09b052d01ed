"""Reports that are asked for again, when nothing that they rest on has changed, are left as they are.

Nothing here loads the libraries that draw, which take most of a short report's time.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

import fieldqc
from fieldqc.folder import whole_file
from fieldqc.log.queries.activities import data_span
from fieldqc.log.queries.status import heartbeat, survey_now_ms
from fieldqc.log.reader import open_log
from fieldqc.survey import Survey
from fieldqc.times import DAY_MS, MINUTE_MS, now_ms
from fieldqc.watch.reprocessed import reprocessed

FOLDER = ".reports"  # beside the survey file
LONGEST_QUIET_MS = 14 * DAY_MS  # after the last data, in which a day in port is still reported


class Issued(NamedTuple):
    html: Path
    pdf: Path
    text: Path
    revision: int
    problems: list[str]  # figures that could not be drawn, or a size that could not be kept


class _Receipt(BaseModel):
    basis: str
    issued: list[Issued]
    files: str  # as they were left


def unless_unchanged(survey: Survey, asked: str, write: Callable[[], Iterable[Issued]]) -> Iterator[Issued]:
    """`asked` tells one request from another. A report that had problems is always made again."""
    path, basis = survey.folder.path / FOLDER / ".last.json", _basis(survey, asked)
    with suppress(OSError, ValidationError):
        last = _Receipt.model_validate_json(path.read_bytes())
        if (last.basis, last.files) == (basis, _written(last.issued)):
            yield from last.issued
            return
    issued = []
    for each in write():
        issued.append(each)
        yield each
    if not any(each.problems for each in issued):
        with suppress(OSError, ValueError), whole_file(path) as partial:
            receipt = _Receipt(basis=basis, issued=issued, files=_written(issued))
            partial.write_text(receipt.model_dump_json(), encoding="utf-8")


def _basis(survey: Survey, asked: str) -> str:
    """A digest of the log's state, the settings, the other files that reports show, and fieldqc itself."""
    folder = survey.folder
    with open_log(folder.log) as log, log.snapshot():
        beat, span, now = heartbeat(log, now_ms()), data_span(log), survey_now_ms(log, now_ms())
        # A day that is not over is reported up to the present minute.
        minute = now // MINUTE_MS if span and now < span[1] + LONGEST_QUIET_MS + 2 * DAY_MS else None
        state = log.revisions(), log.fact("settings"), beat.state, beat.waiting, minute
    shown = [file for results in reprocessed(folder).values() for file in sorted(results.iterdir())]
    others = _stamps([*shown, folder.operator_log, *sorted(Path(fieldqc.__file__).parent.rglob("*.py"))])
    preplot = folder.saved_at(survey.navigation.preplot)
    basis = asked, str(Path.cwd()), folder.log.stat().st_ino, state, survey.stored(), preplot, others
    return hashlib.sha256(ascii(basis).encode()).hexdigest()


def _written(issued: list[Issued]) -> str:
    return _stamps([file for each in issued for file in (each.html, each.pdf, each.text)])


def _stamps(files: list[Path]) -> str:
    found = ((file, file.stat()) for file in files if file.exists())
    return ascii([(file.name, status.st_size, status.st_mtime_ns) for file, status in found])
