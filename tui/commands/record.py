"""`run`, `process`, `stop` and `rebuild`."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.queries.alarms import open_alarms
from fieldqc.log.reader import Log, open_log
from fieldqc.recorder import batch, live
from fieldqc.recorder.processes import is_recording, start_module, stop_on_signal, stop_recording
from fieldqc.survey import Survey, load_survey
from fieldqc.times import clock

from .common import on_a_terminal, survey_argument
from .status import print_verdicts


@click.command()
@survey_argument
@click.option("--headless", is_flag=True, help="No screen; alarms are printed. Ctrl-C stops it.")
def run(survey: Path, headless: bool) -> None:
    """Record and process live, going on from where the last run stopped.

    The recorder is a process of its own: a screen that is closed or lost does not stop it, and
    running this again returns to it.
    """
    settings = load_survey(survey)
    if headless or not on_a_terminal():
        _run_headless(settings)
        return
    from ..app import watch

    folder = settings.folder
    if not is_recording(folder):
        start_recorder(folder)
    if watch(folder, "run"):
        _stop(folder)
    elif is_recording(folder):
        click.echo("Recording goes on. `fieldqc run` returns to it, and `fieldqc stop` ends it.")


def _run_headless(survey: Survey) -> None:
    told: set[tuple[str, str, int]] | None = None
    revisions: list[int | None] = []

    def tell(log: Log) -> None:
        nonlocal told, revisions
        if revisions == (now := [log.revisions().get(name) for name in ("finding_rows", "history_rows")]):
            return
        alarms = {(alarm.kind, alarm.subject, alarm.start_ms): alarm for alarm in open_alarms(log)}
        if told is None:
            _say(f"Recording {survey.survey.name} into {survey.folder.log}. Ctrl-C stops it.")
        for key, alarm in alarms.items() if told is not None else ():
            if key not in (told or ()):
                _say(f"{clock(alarm.start_ms)} {alarm.severity.upper()} {alarm.text}")
        told, revisions = set(alarms), now

    with stop_on_signal() as stop:
        live.run(survey, stop, tell)
    _say("Stopped.")


def _say(text: str) -> None:
    try:
        click.echo(text)
    except OSError:  # a lost terminal must not stop the recording
        sys.stdout = None


def start_recorder(folder: Folder) -> None:
    """In the background, and apart from this terminal. Returns once it has a log to show."""
    folder.run.mkdir(exist_ok=True)
    said = folder.errors_log.stat().st_size if folder.errors_log.exists() else 0
    package = __package__.partition(".")[0]
    recorder = start_module(folder, package, "run", str(folder.survey_file), "--headless", detached=True)
    while recorder.poll() is None:
        time.sleep(0.05)
        try:
            with open_log(folder.log) as log:
                if (log.fact("recorder") or {}).get("state") == "running" and is_recording(folder):
                    return
        except InputError:
            continue
    complaint = folder.errors_log.read_bytes()[said:].decode(errors="replace").strip()
    raise InputError(complaint.removeprefix("Error: ") or "The recorder ended as soon as it was started.")


@click.command()
@survey_argument
def stop(survey: Path) -> None:
    """Stop a survey's recorder, and the reading of its ports."""
    _stop(Folder.of(survey))


def _stop(folder: Folder) -> None:
    was_recording = is_recording(folder)
    if not stop_recording(folder):
        raise InputError(
            f"{folder.survey_file}: the recorder does not answer. Killing its process loses nothing."
        )
    click.echo("The recorder has stopped." if was_recording else "No recorder is running.")


@contextmanager
def _progress() -> Iterator[batch.Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("Reading") as spinner:
        yield lambda waiting: spinner.update(f"Processing: {sum(waiting.values())} units are waiting")


@click.command()
@survey_argument
@click.option("--timings", is_flag=True, help="Print the seconds spent in each stage.")
def process(survey: Path, timings: bool) -> None:
    """Read all the input there is, compute every result, and end.

    Bad data is a finding, and not a failure: the exit status is 0.
    """
    settings = load_survey(survey)
    with stop_on_signal() as stopped, _progress() as progress:
        seconds = batch.process(settings, stopped.is_set, progress)
    for stage, spent in seconds.items() if timings else ():
        click.echo(f"{spent:8.2f} s  {stage}")
    _end(settings.folder, stopped.is_set())


@click.command()
@survey_argument
def rebuild(survey: Path) -> None:
    """Make survey.db again from the feeds, shot files and operator's log. The old one is kept."""
    settings = load_survey(survey)
    with stop_on_signal() as stopped, _progress() as progress:
        kept = batch.rebuild(settings, stopped.is_set, progress)
    if kept:
        click.echo(f"The old log is kept as {kept}.")
    _end(settings.folder, stopped.is_set())


def _end(folder: Folder, interrupted: bool) -> None:
    if interrupted:
        click.echo("Interrupted. `fieldqc process` goes on from here.", err=True)
        sys.exit(130)
    print_verdicts(folder)
