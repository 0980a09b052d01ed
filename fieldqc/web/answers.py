"""One reading of the log, shared by all viewers, so that ten cost little more than one."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import TypeVar

from fieldqc.folder import Folder
from fieldqc.log.queries.sequences import SequenceSummary
from fieldqc.log.reader import open_log
from fieldqc.watch.alerts import Alert, Alerts
from fieldqc.watch.memory import Memory, NothingToShow
from fieldqc.watch.scene import Scene, Snapshot, SnapshotTaker

Answer = TypeVar("Answer")

_FRESH_S = 0.2
_MOST_KEPT = 48


class Answers:
    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self._taker, self._alerts = SnapshotTaker(folder, longest_rest_s=0.3), Alerts("view")
        self._taken: tuple[float, Snapshot, Alert] | None = None
        self._kept: OrderedDict[Hashable, Memory] = OrderedDict()
        self._taking, self._keeping = threading.Lock(), threading.Lock()

    def now(self) -> tuple[Snapshot, Alert]:
        with self._taking:
            if self._taken is None or time.monotonic() - self._taken[0] > _FRESH_S:
                snapshot = self._taker.take()
                self._taken = time.monotonic(), snapshot, self._alerts.judge(snapshot)
            return self._taken[1:]

    def of(
        self,
        key: Hashable,
        work: Callable[[Scene], Answer],
        line_of: Callable[[Snapshot], SequenceSummary | None],
        following: bool,
        rest_s: float = 0,
        ticks: bool = False,
        subline: int = 0,
    ) -> Answer:
        """`work(scene)`, kept until a table that it read changes, and then for up to `rest_s`.

        With `ticks` it shows ages, and is worked out again each second. One key is for one thread.
        """
        snapshot, alert = self.now()
        if snapshot.edition is None:
            raise NothingToShow(snapshot.trouble)
        line = line_of(snapshot)

        def ask(read: set[str]) -> Answer:
            inner = Memory(0)
            with open_log(self.folder.log) as log, log.noting(read):
                answer = work(
                    Scene(log, self.folder, snapshot, line, following, alert.alarms, inner, subline)
                )
            read.update(inner.watched)
            return answer

        with self._keeping:
            memory = self._kept[key] = self._kept.get(key) or Memory(rest_s)
            self._kept.move_to_end(key)
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        memory.begin(snapshot.revisions, snapshot.edition)
        moment = (snapshot.now_ms // 1000, snapshot.lines) if ticks else None
        reprocessed_at = self.folder.saved_at(self.folder.history_log.name)
        about = line and (line.sequence, line.line, line.run is None, line.end_ms is None)
        try:
            answer: Answer = memory.recall(key, (about, snapshot.recording, moment, reprocessed_at), ask)
        except NothingToShow:
            memory.wake()  # the first shot must not wait for a retry
            raise
        return answer
