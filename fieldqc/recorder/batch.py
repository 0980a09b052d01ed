"""The recorder run once: `process`, `rebuild`, and taking in what the operator has just said."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import History, append_history
from fieldqc.log.writer import open_writer
from fieldqc.recorder.processes import is_recording
from fieldqc.recorder.recorder import Interrupted, Recorder, beat, explained, note_unasked_end, recorder_lock
from fieldqc.survey import Survey, load_survey
from fieldqc.times import now_ms, to_datetime

Progress = Callable[[dict[str, int]], None]  # told the units that wait, by stage


def process(
    survey: Survey, interrupted: Interrupted = lambda: False, progress: Progress | None = None
) -> dict[str, float]:
    """Read all the input there is, and compute every result. Returns the seconds spent in each stage."""
    with recorder_lock(survey.folder) as lock:
        return _process(survey, lambda: interrupted() or lock.stop_requested(), progress)


def rebuild(
    survey: Survey, interrupted: Interrupted = lambda: False, progress: Progress | None = None
) -> Path | None:
    """Set the log aside and make another from the files. Returns where the old one is now."""
    folder = survey.folder
    with recorder_lock(folder) as lock:
        kept = _set_aside(folder) if folder.log.exists() else None
        _process(survey, lambda: interrupted() or lock.stop_requested(), progress)
    return kept


def _set_aside(folder: Folder) -> Path:
    stem, copy = f"survey-before-{to_datetime(now_ms()):%Y%m%dT%H%M%S}", 1
    kept = folder.path / f"{stem}.db"
    while kept.exists():
        kept = folder.path / f"{stem}-{(copy := copy + 1)}.db"
    for ending in "", "-wal", "-shm":
        with suppress(FileNotFoundError):
            Path(f"{folder.log}{ending}").rename(f"{kept}{ending}")
    append_history(folder, "rebuild", f"The log was made again from the files; the old one is {kept.name}.")
    return kept


def _process(survey: Survey, interrupted: Interrupted, progress: Progress | None) -> dict[str, float]:
    with explained(survey.folder), open_writer(survey.folder.log) as log:
        history = History(survey.folder)
        recorder = Recorder(log, survey, history, settle_s=0)
        note_unasked_end(log, history)
        next_beat, stopped = 0.0, False

        def attend() -> bool:
            nonlocal next_beat, stopped
            if time.monotonic() >= next_beat:
                next_beat, stopped = time.monotonic() + 0.5, interrupted()
                beat(log, "processing")
                if progress:
                    progress(log.marked_stages())
            return stopped

        beat(log, "processed" if recorder.catch_up(attend) else "stopped")
        return dict(recorder.engine.seconds)


def take_in_entries(folder: Folder) -> None:
    """With no recorder running, bring the log up to date with `operator.log`, and read no new data.

    The entries are safe in their file, so whatever stands in the way can wait for the next run.
    """
    if folder.log.exists() and not is_recording(folder):
        with suppress(InputError), recorder_lock(folder), explained(folder), open_writer(folder.log) as log:
            Recorder(log, load_survey(folder.survey_file), History(folder), entries_only=True).catch_up()
