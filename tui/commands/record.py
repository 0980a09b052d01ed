"""`run`, `process`, `stop` and `rebuild`."""

import logging
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import click

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.log.queries.alarms import open_alarms
from fieldqc.log.reader import Log, open_log
from fieldqc.recorder import batch, live
from fieldqc.recorder.last_good import STAY_IN_FORCE, settings_to_record_with
from fieldqc.recorder.processes import is_recording, start_module, stop_on_signal, stop_recording
from fieldqc.recorder.spool.signs import held_lines, tell_lost
from fieldqc.survey import Survey, load_survey
from fieldqc.times import clock

from .common import on_a_terminal, survey_argument
from .output import echo, echo_own
from .status import print_verdicts


@click.command()
@survey_argument
@click.option("--headless", is_flag=True, help="No screen; alarms are printed. Ctrl-C stops it.")
def run(survey: Path, headless: bool) -> None:
    """Record and process live, going on from where the last run stopped.

    The recorder is a process of its own: a screen that is closed or lost does not stop it, and
    running this again returns to it.
    """
    settings, mistake = settings_to_record_with(Folder.of(survey))
    if headless or not on_a_terminal():
        logging.captureWarnings(True)  # to errors.log, since a paused console would block them too
        with stop_on_signal() as stopped, closing(_Console()) as console:
            if mistake:
                console.say(f"{STAY_IN_FORCE} {mistake}")
            folder = live.run(settings, stopped, _AlarmPrinter(settings, console.say), mistake)
            console.say(_still_held(folder) or "Stopped.")
        return
    from ..app import watch

    folder = settings.folder
    if not is_recording(folder):
        start_recorder(folder)
    if watch(folder, "run"):
        _stop(folder)
    elif is_recording(folder):
        echo("Recording goes on. `fieldqc run` returns to it, and `fieldqc stop` ends it.")


class _AlarmPrinter:
    """Prints each new alarm. It runs in the recorder's loop, so it takes no more than a small share of it."""

    def __init__(self, survey: Survey, say: Callable[[str], None]) -> None:
        self._survey, self._say = survey, say
        self._told: set[tuple[str, str, int]] | None = None
        self._revisions: dict[str, int | None] = {}  # of the tables that the alarms came from
        self._due_at = 0.0

    def __call__(self, log: Log) -> None:
        began, now, read = time.monotonic(), log.revisions(), set[str]()
        same = self._told is not None and all(now.get(t) == r for t, r in self._revisions.items())
        if began < self._due_at or same:
            return
        with log.noting(read):
            alarms = {(alarm.kind, alarm.subject, alarm.start_ms): alarm for alarm in open_alarms(log)}
        if self._told is None:
            self._say(f"Recording {self._survey.survey.name} into {log.path}. Ctrl-C stops it.")
        else:
            for alarm in (alarm for key, alarm in alarms.items() if key not in self._told):
                self._say(f"{clock(alarm.start_ms)} {alarm.severity.upper()} {alarm.text}")
        self._told, self._revisions = set(alarms), {table: now.get(table) for table in read}
        self._due_at = began + 50 * (time.monotonic() - began)


class _Console:
    """Prints from a thread, since Ctrl-S, or a click in a Windows console, blocks whoever prints."""

    def __init__(self) -> None:
        self._texts: deque[str] = deque(maxlen=1000)  # the log has them all
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    def say(self, text: str) -> None:
        with self._lock:
            self._texts.append(text)
            if self._thread is None:
                self._thread = threading.Thread(target=self._print)
                self._thread.start()

    def close(self) -> None:
        if thread := self._thread:
            thread.join()

    def _print(self) -> None:
        while True:
            with self._lock:
                if not self._texts:
                    self._thread = None
                    return
                text = self._texts.popleft()
            try:
                echo(text)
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
        unanswered = "the recorder does not answer. Killing its process loses nothing."
        raise InputError(f"{folder.survey_file}: {_still_held(folder) or unanswered}")
    if lost := tell_lost(folder, History(folder)):
        raise InputError(
            f"{folder.survey_file}: recording has stopped, but at least {lost} lines from the ports could "
            "not be written, and are lost. Free some disk space."
        )
    echo("The recorder has stopped." if was_recording else "No recorder is running.")


def _still_held(folder: Folder) -> str | None:
    if not (held := held_lines(folder)):
        return None
    return (
        f"{held} lines from the ports cannot be written, so the spool goes on and holds them in memory. "
        "Free disk space: it then writes them and ends. They are lost if the computer is shut down first."
    )


@contextmanager
def _progress() -> Iterator[batch.Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    try:
        yield lambda waiting: echo_own(
            f"\rProcessing: {sum(waiting.values())} units wait.    ", nl=False, err=True
        )
    finally:
        echo_own("\r" + 40 * " " + "\r", nl=False, err=True)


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
        echo(f"{spent:8.2f} s  {stage}")
    _end(settings.folder, stopped.is_set())


@click.command()
@survey_argument
def rebuild(survey: Path) -> None:
    """Make survey.db again from the feeds, shot files and operator's log. The old one is kept."""
    settings = load_survey(survey)
    with stop_on_signal() as stopped, _progress() as progress:
        kept = batch.rebuild(settings, stopped.is_set, progress)
    if kept:
        echo(f"The old log is kept as {kept}.")
    _end(settings.folder, stopped.is_set())


def _end(folder: Folder, interrupted: bool) -> None:
    if interrupted:
        echo("Interrupted. `fieldqc process` goes on from here.", err=True)
        sys.exit(130)
    print_verdicts(folder)
