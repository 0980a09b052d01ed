"""`run`: ingest and compute again and again, and outlast whatever goes wrong meanwhile."""

import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.log.writer import Writer, open_writer
from fieldqc.recorder.awake import kept_awake
from fieldqc.recorder.last_good import STAY_IN_FORCE, last_good
from fieldqc.recorder.recorder import (
    Recorder,
    beat,
    explained,
    is_storage_fault,
    note_unasked_end,
    recorder_lock,
)
from fieldqc.recorder.spool.keeper import SpoolKeeper
from fieldqc.recorder.watches import ClockWatch, DiskWatch, ReaderWatch, SilenceWatch
from fieldqc.rules.checks import ALARM
from fieldqc.settings.changes import changes
from fieldqc.survey import Survey, load_survey

POLL_S = 0.1
_SLICE_S = 2.0  # of computing, before the feeds are read again
_RETRY_S = 60.0
_PROMPT_S = 10.0  # for a round of reading; the least that a feed's silence is worth an alarm


def run(
    survey: Survey,
    stop: threading.Event,
    on_beat: Callable[[Writer], None] | None = None,
    mistake: InputError | None = None,
) -> Folder:
    """`mistake` is the survey file's, if `survey` is the last good one. Returns where the survey is now."""
    folder = survey.folder
    history = History(folder)
    with recorder_lock(folder) as lock, kept_awake():
        spool = SpoolKeeper(history)
        if _has_ports(survey):
            spool.keep()  # first of all, and left running if the recorder fails
        with explained(folder), open_writer(folder.log) as log:
            try:
                live = Live(log, survey, history, spool, on_beat, mistake)
            except InputError:
                spool.stop()
                raise

            def asked() -> bool:
                return stop.is_set() or lock.stop_requested()

            while not asked():
                if not lock.keep():
                    raise InputError(
                        f"{lock.folder.survey_file}: has gone, or another recorder has taken it over, so "
                        "this one has ended. `fieldqc status` says whether one is running."
                    )
                live.follow(lock.folder)
                stop.wait(live.step(lambda: asked() or lock.is_astray()))
            spool.stop()
            history.add("recorder", "The recorder was stopped.")
            live.finish()
        return lock.folder


def _has_ports(survey: Survey) -> bool:
    return any(feed.file is None for feed in survey.feed)


class Live:
    def __init__(
        self,
        log: Writer,
        survey: Survey,
        history: History,
        spool: SpoolKeeper,
        on_beat: Callable[[Writer], None] | None = None,
        mistake: InputError | None = None,
    ) -> None:
        self._log, self._survey, self._history, self._spool = log, survey, history, spool
        self._on_beat = on_beat
        self._silence, self._clock = SilenceWatch(history), ClockWatch(history)
        self._disk, self._readers = DiskWatch(history), ReaderWatch(history)
        self._saved = self._noticed = self._saved_at()
        self._beat_at = self._kept_at = float("-inf")
        self._caught_up_at = self._retried_at = time.monotonic()
        self._paused = False
        try:
            self._recorder: Recorder | None = Recorder(log, survey, history)
        except InputError as error:  # such as an unknown grid, which only the stages can tell
            if (good := last_good(survey.folder)) is None:
                raise
            self._survey, self._recorder, mistake = good, Recorder(log, good, history), mistake or error
        note_unasked_end(log, history)
        history.add("recorder", "The recorder was started.")
        if mistake:
            history.add("survey_file", f"{STAY_IN_FORCE} {mistake}", ALARM)

    def follow(self, folder: Folder) -> None:
        """Go on in a survey's folder that has been renamed. The open log has moved with it."""
        if folder != self._survey.folder:
            self._history.folder, self._recorder = folder, None
            self._survey = Survey.restored(self._survey.stored(), folder)
            self._history.add("recorder", f"The survey's folder is now {folder.path}; recording goes on.")

    def step(self, stopping: Callable[[], bool] = lambda: False) -> float:
        """One round. Returns how long to wait before the next."""
        self._keep_logging()
        # One more round after the pause is called for, to take its alarm to the screens.
        was_paused, self._paused = self._paused, self._readers.must_wait
        if was_paused and self._paused:
            return 1.0
        try:
            recorder = self._recorder = self._recorder or Recorder(self._log, self._survey, self._history)
            self._attend(recorder)

            def interrupted(deadline: float = float("inf")) -> bool:
                self._attend(recorder)
                return stopping() or time.monotonic() > deadline or self._recorder is not recorder

            began_s = time.monotonic()
            whole = self._recorder is recorder and recorder.ingest(interrupted)
            if whole:
                self._listen(recorder, prompt=time.monotonic() - began_s < _PROMPT_S)
            deadline = time.monotonic() + _SLICE_S
            whole = whole and recorder.engine.drain(lambda: interrupted(deadline), live=True)
        except (sqlite3.OperationalError, InputError) as error:
            if isinstance(error, sqlite3.OperationalError) and not is_storage_fault(error):
                raise
            self._recorder = None
            cause = str(error) if isinstance(error, InputError) else f"survey.db cannot be written ({error})"
            remedy = "Free some disk space, and close any other program that writes to it."
            self._history.begin("log", "", ALARM, f"{cause}. {remedy}")
            return 2.0
        if whole:
            self._caught_up_at = time.monotonic()
            self._history.end("log", "", "survey.db is being written again, and has caught up.")
        return max(POLL_S, self._readers.rest_s) if whole else 0

    def _listen(self, recorder: Recorder, prompt: bool) -> None:
        """Unless the reading was `prompt`, a feed may have spoken since its turn."""
        limits, now_s = self._survey.versions[-1].limits, time.monotonic()
        for ingest in recorder.feeds:
            feed = ingest.feed
            logged = feed.file is not None or self._spool.is_logging(feed.name)
            listening = prompt and logged and recorder.is_reading(ingest)
            self._silence.look(feed, ingest.arrivals, limits, now_s, listening)

    def _keep_logging(self) -> None:
        """Once a second, whatever becomes of the log."""
        now_s = time.monotonic()
        if now_s - self._kept_at < 1:
            return
        self._kept_at = now_s
        if _has_ports(self._survey):
            self._spool.look()
        self._disk.look(self._survey.versions[-1].limits, now_s)
        self._readers.look(self._log, now_s)
        self._clock.look(time.time(), time.monotonic())
        self._history.flush()

    def finish(self) -> None:
        with suppress(sqlite3.OperationalError):
            deadline = time.monotonic() + _SLICE_S
            if self._recorder:
                self._recorder.catch_up(lambda: time.monotonic() > deadline)
            beat(self._log, "stopped")

    def _attend(self, recorder: Recorder) -> None:
        """Once a second, however long the work takes."""
        now_s = time.monotonic()
        if now_s - self._beat_at < 1:
            return
        self._beat_at = now_s
        self._keep_logging()
        lag_s = round(max(now_s - self._caught_up_at - POLL_S, 0), 1)
        beat(
            self._log,
            "running",
            lag_s=lag_s,
            heard_ms=self._silence.heard_ms,
            silent=sorted(self._silence.silent),
        )
        if self._on_beat:
            self._on_beat(self._log)
        if now_s - self._retried_at > _RETRY_S:
            self._retried_at = now_s
            with self._log.transaction():
                self._log.mark_failed()
            if recorder.crippled:
                self._recorder = None
        self._follow_survey_file()

    def _saved_at(self) -> list[int | None]:
        folder = self._survey.folder
        return [
            folder.saved_at(name) for name in (None, self._survey.navigation.preplot, self._survey.tide.table)
        ]

    def _follow_survey_file(self) -> None:
        saved, noticed, self._noticed = self._saved_at(), self._noticed, self._saved_at()
        if saved == self._saved or saved != noticed:  # an editor may be half way through saving
            return
        self._saved = saved
        try:
            survey = load_survey(self._survey.folder.survey_file)
            self._recorder = Recorder(self._log, survey, self._history)
        except InputError as error:
            self._history.add("survey_file", f"{STAY_IN_FORCE} {error}", ALARM)
        except sqlite3.OperationalError:
            self._saved = []
            raise
        else:
            what = (
                changes(self._survey.stored(), survey.stored())
                or "its comments, the preplot or the tide table"
            )
            self._survey = survey
            self._history.add(
                "survey_file", f"The survey file was changed: {what}. What depends on it is computed again."
            )
