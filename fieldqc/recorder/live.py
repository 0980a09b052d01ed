"""`run`: ingest and compute again and again, and outlast whatever goes wrong meanwhile."""

import sqlite3
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from fieldqc.errors import InputError
from fieldqc.log.journal import History
from fieldqc.log.writer import Writer, open_writer
from fieldqc.recorder.recorder import (
    Recorder,
    beat,
    explained,
    is_storage_fault,
    note_unasked_end,
    recorder_lock,
)
from fieldqc.recorder.watches import ClockWatch, DiskWatch, SilenceWatch, SpoolKeeper
from fieldqc.rules.checks import ALARM
from fieldqc.survey import Survey, load_survey

POLL_S = 0.15
_SLICE_S = 2.0  # of computing, before the feeds are read again
_RETRY_S = 60.0


def run(survey: Survey, stop: threading.Event, on_beat: Callable[[Writer], None] | None = None) -> None:
    folder = survey.folder
    history = History(folder)
    with recorder_lock(folder) as lock:
        spool = SpoolKeeper(folder, history)
        if _has_ports(survey):
            spool.keep()  # first of all, and left running if the recorder fails
        with explained(folder), open_writer(folder.log) as log:
            try:
                live = Live(log, survey, history, spool, on_beat)
            except InputError:
                spool.stop()
                raise
            while not stop.is_set() and not lock.stop_requested():
                stop.wait(live.step(stop.is_set))
            spool.stop()
            history.add("recorder", "The recorder was stopped.")
            live.finish()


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
    ) -> None:
        self._log, self._survey, self._history, self._spool = log, survey, history, spool
        self._on_beat = on_beat
        self._silence, self._clock = SilenceWatch(history), ClockWatch(history)
        self._disk = DiskWatch(survey.folder, history)
        self._saved = self._noticed = self._saved_at()
        self._beat_at = float("-inf")
        self._caught_up_at = self._retried_at = time.monotonic()
        self._recorder: Recorder | None = Recorder(log, survey, history)
        note_unasked_end(log, history)
        history.add("recorder", "The recorder was started.")

    def step(self, stopping: Callable[[], bool] = lambda: False) -> float:
        """One round. Returns how long to wait before the next."""
        try:
            recorder = self._recorder = self._recorder or Recorder(self._log, self._survey, self._history)
            self._attend(recorder)

            def interrupted(deadline: float = float("inf")) -> bool:
                self._attend(recorder)
                return stopping() or time.monotonic() > deadline or self._recorder is not recorder

            whole = self._recorder is recorder and recorder.ingest(interrupted)
            deadline = time.monotonic() + _SLICE_S
            whole = whole and recorder.engine.drain(lambda: interrupted(deadline), live=True)
        except (sqlite3.OperationalError, InputError) as error:
            if isinstance(error, sqlite3.OperationalError) and not is_storage_fault(error):
                raise
            self._recorder = None
            cause = str(error) if isinstance(error, InputError) else f"survey.db cannot be written ({error})"
            remedy = "Free some disk, and close whatever else writes to it; the recorder will then catch up."
            self._history.begin("log", "", ALARM, f"{cause}. {remedy}")
            return 2.0
        if whole:
            self._caught_up_at = time.monotonic()
            self._history.end("log", "", "survey.db is being written again, and has caught up.")
        return POLL_S * whole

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
        limits = self._survey.versions[-1].limits
        if _has_ports(self._survey):
            self._spool.look()
        for feed in recorder.feeds:
            self._silence.look(feed.feed, feed.arrivals, limits, now_s)
        self._disk.look(limits, now_s)
        self._clock.look(time.time(), now_s)
        self._history.flush()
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
        return [folder.saved_at(), folder.saved_at(self._survey.navigation.preplot)]

    def _follow_survey_file(self) -> None:
        saved, noticed, self._noticed = self._saved_at(), self._noticed, self._saved_at()
        if saved == self._saved or saved != noticed:  # an editor may be half way through saving
            return
        self._saved = saved
        try:
            survey = load_survey(self._survey.folder.survey_file)
            self._recorder = Recorder(self._log, survey, self._history)
        except InputError as error:
            self._history.add("survey_file", f"The last good settings stay in force. {error}", ALARM)
        except sqlite3.OperationalError:
            self._saved = []
            raise
        else:
            self._survey = survey
            self._history.add(
                "survey_file", "The survey file was changed; what depends on it is computed again."
            )
