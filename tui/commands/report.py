"""`fieldqc report`."""

from collections.abc import Iterable
from pathlib import Path

import click

from fieldqc.deliver.report.days import parse_day
from fieldqc.deliver.report.unchanged import Issued, unless_unchanged
from fieldqc.log.queries.status import survey_now_ms
from fieldqc.log.reader import open_log
from fieldqc.survey import load_survey
from fieldqc.times import now_ms

from .common import line_option, out_option, survey_argument
from .output import echo


@click.command()
@survey_argument
@out_option("reports")
@click.option("--day", metavar="DATE", help="Only this day's report: 2026-03-14, today or yesterday.")
@line_option
def report(survey: Path, out: Path | None, day: str | None, line: str | None) -> None:
    """Write the daily reports, the line logs and the summary, each as HTML, as PDF and as short text."""
    if day is not None and line is not None:
        raise click.UsageError("Give --day or --line, not both.")

    settings = load_survey(survey)
    folder, wanted = out or settings.folder.path / "reports", None
    if day is not None:
        with open_log(settings.folder.log) as log:
            wanted = parse_day(day, settings, survey_now_ms(log, now_ms())).date

    def write() -> Iterable[Issued]:
        from fieldqc.deliver.report import issue

        if wanted:
            return [issue.write_daily_report(settings, folder, wanted)]
        if line is not None:
            return issue.write_line_logs(settings, folder, line)
        return issue.write_every_report(settings, folder)

    for issued in unless_unchanged(settings, ascii((folder, wanted, line)), write):
        size_mb = max(issued.html.stat().st_size, issued.pdf.stat().st_size) / 1e6
        echo(f"{issued.html}, .pdf and .txt: revision {issued.revision}, {size_mb:.1f} MB")
        for problem in issued.problems:
            echo(f"Warning: {issued.html.stem}: {problem}", err=True)
