"""Numbering a report's revisions, and writing its files whole."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from fieldqc.deliver.report import changes
from fieldqc.deliver.report.as_html import as_html
from fieldqc.deliver.report.as_pdf import as_pdf
from fieldqc.deliver.report.as_text import as_text
from fieldqc.deliver.report.daily import daily_report
from fieldqc.deliver.report.days import Day
from fieldqc.deliver.report.document import Document
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.deliver.report.line_log import line_log
from fieldqc.deliver.report.pictures import REDUCTIONS, reduced
from fieldqc.deliver.report.plates import Failure, Plates
from fieldqc.deliver.report.summary import survey_summary
from fieldqc.deliver.report.unchanged import LONGEST_QUIET_MS, Issued
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import append_history, read_history
from fieldqc.log.queries.activities import data_span
from fieldqc.log.queries.sequences import sequences_of
from fieldqc.log.reader import open_log
from fieldqc.sharing import OpenElsewhereError, replace_together
from fieldqc.survey import Survey
from fieldqc.times import now_ms
from fieldqc.words import moment

KIND = "report_issued"
MOST_DAILY_BYTES = 1_900_000
_ENTRY = re.compile(r"revision (\d{1,9}), issued ([\d :-]+ UTC) \(content (\w+)\)\.$")


def write_daily_report(survey: Survey, out: Path, day: date | None = None) -> Issued:
    """With no day, that of the newest data."""
    with open_log(survey.folder.log) as log:
        ledger = Ledger.read(log, survey)
        return issue(
            daily_report(ledger, Plates(ledger), _chosen(ledger, day)), survey.folder, out, MOST_DAILY_BYTES
        )


def write_line_logs(survey: Survey, out: Path, line: str) -> Iterator[Issued]:
    with open_log(survey.folder.log) as log:
        name, ledger = sequences_of(log, line)[0].line, Ledger.read(log, survey)
        logs = (line_log(ledger, Plates(ledger), sailed) for sailed in ledger.sailed if sailed.line == name)
        yield from _issue_each(((document, None) for document in logs), survey.folder, out)


def write_every_report(survey: Survey, out: Path) -> Iterator[Issued]:
    with open_log(survey.folder.log) as log:
        yield from _issue_each(_every_report(Ledger.read(log, survey)), survey.folder, out)


def _every_report(ledger: Ledger) -> Iterator[tuple[Document, int | None]]:
    """Each day is followed by its line logs, while their figures are still at hand."""
    drawing, waiting = Plates(ledger), list(ledger.sailed)
    for day in ledger.periods:
        yield daily_report(ledger, drawing, day), MOST_DAILY_BYTES
        while waiting and waiting[0].start_ms < day.end_ms:
            yield line_log(ledger, drawing, waiting.pop(0)), None
    for sailed in waiting:
        yield line_log(ledger, drawing, sailed), None
    yield survey_summary(ledger, drawing), None


def _issue_each(
    reports: Iterator[tuple[Document, int | None]], folder: Folder, out: Path
) -> Iterator[Issued]:
    """A report that is open in a viewer stops no other, and is named at the end."""
    refused = []
    for document, most_bytes in reports:
        try:
            yield issue(document, folder, out, most_bytes)
        except OpenElsewhereError as error:
            refused.append(str(error))
    if refused:
        raise InputError("\n".join(refused))


def _chosen(ledger: Ledger, wanted: date | None) -> Day:
    days, path = list(ledger.periods), ledger.log.path
    if not days:
        remedy = "Ask for a line log with --line." if ledger.sailed else "Record or process some data first."
        raise InputError(f"{path}: holds nothing that has a time, so there is no day to report. {remedy}")
    if wanted is None:
        span = data_span(ledger.log)
        return Day.at(span[1], ledger.survey) if span else days[-1]
    day = Day.on(wanted, ledger.survey)
    # A day in port, with the recorder off, is reported too.
    quiet = days[-1].end_ms <= day.start_ms <= min(ledger.now_ms, days[-1].end_ms + LONGEST_QUIET_MS)
    if day not in days and not quiet:
        raise InputError(
            f"{path}: has nothing on {wanted}. Give a day from {days[0].date} to {days[-1].date}."
        )
    return day


def issue(document: Document, folder: Folder, out: Path, most_bytes: int | None = None) -> Issued:
    """The revision rises only if the report says something else than when it was last issued."""
    digest = hashlib.sha256(b"".join([ascii(document).encode(), *(p.data for p in document.pictures())]))
    content = digest.hexdigest()[:12]
    revision, issued, last_content = _last_issue(folder, document.name)
    if content != last_content:
        revision, issued = revision + 1, f"{moment(now_ms())} UTC"
    document = replace(document, revision=revision, issued=issued)
    problems = [
        f"{b.text} ({b.cause})"
        for section in document.sections
        for b in section.blocks
        if isinstance(b, Failure)
    ]
    gist = changes.gist_of(document, folder)
    document = changes.with_changes(document, gist)

    # The pictures are a third larger in the HTML, so it is the one to watch.
    fitted, page = document, as_html(document)
    for reduction in REDUCTIONS:
        if most_bytes and len(page) > most_bytes:
            fitted = reduced(document, *reduction)
            page = as_html(fitted)
    files = {".html": page, ".pdf": as_pdf(fitted), ".txt": as_text(fitted)}
    if most_bytes and (size := max(map(len, files.values()))) > most_bytes:
        problems.append(
            f"It takes {size / 1e6:.1f} MB even with the smallest pictures. Send the text version."
        )

    html, pdf, text = paths = [out / (document.name + suffix) for suffix in files]
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".unfinished-", dir=out, ignore_cleanup_errors=True) as scratch:
        # Not in that folder: on Windows a file keeps the private permissions of where it was made.
        drafts = [path.with_name(f"{Path(scratch).name}{path.suffix}") for path in paths]
        try:
            for draft in drafts:
                draft.write_bytes(files[draft.suffix])
            replace_together(zip(drafts, paths, strict=True), Path(scratch))
        finally:
            for draft in drafts:
                draft.unlink(missing_ok=True)
    changes.keep(gist, document, folder)
    if content != last_content:
        message = f"{document.title}: revision {revision}, issued {issued} (content {content})."
        append_history(folder, KIND, message, subject=document.name)
    return Issued(html, pdf, text, revision, problems)


def _last_issue(folder: Folder, name: str) -> tuple[int, str, str]:
    for entry in reversed(read_history(folder, KIND)):
        if entry.subject == name and (found := _ENTRY.search(entry.message)):
            return int(found[1]), found[2], found[3]
    return 0, "", ""
