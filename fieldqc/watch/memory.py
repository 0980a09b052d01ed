"""Answers from the log, kept until their tables change."""

import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from types import TracebackType
from typing import Any

Asking = Callable[[set[str]], Any]  # gives the answer, and adds the tables on which it rests

_REST = 50  # a stale answer is kept for this many times what it cost, which bounds its share of a core
_PATIENCE_S = 0.02  # for slow answers, in one drawing
_RETRY_S = 3.0


class NothingToShow(Exception):
    """Its text says why."""


@dataclass
class _Kept:
    arguments: tuple[Any, ...]
    revisions: dict[str, int | None]
    answer: Any
    rests_until: float
    error: Exception | None = None
    trace: TracebackType | None = None  # as first raised, since each raising adds to it


class Memory:
    """The last answer of each query. Only one thread at a time may ask."""

    def __init__(self, longest_rest_s: float) -> None:
        self.watched: dict[str, int | None] = {}  # the revision behind each answer given since `begin`
        self.errands: dict[Hashable, Future[_Kept]] = {}  # slow answers that are being worked out
        self._longest_rest_s = longest_rest_s
        self._kept: dict[Hashable, _Kept] = {}
        self._revisions: dict[str, int] = {}
        self._edition: Hashable = None
        self._hurried, self._patience_s = False, 0.0
        self._helper = ThreadPoolExecutor(1)

    def begin(self, revisions: dict[str, int], edition: Hashable, hurried: bool = False) -> None:
        """Another `edition` drops all answers. When `hurried`, as for a key, a stale one will do."""
        if edition != self._edition:
            self._kept, self.errands = {}, {}
        self._revisions, self._edition, self._hurried = revisions, edition, hurried
        self.watched, self._patience_s = {}, _PATIENCE_S
        for key in list(self.errands):
            self._collect(key)

    def note(self, tables: set[str]) -> None:
        """For tables that are read afresh each time."""
        for table in tables:
            self.watched.setdefault(table, self._revisions.get(table))

    def wake(self) -> None:
        """End every rest, since the operator is waiting to see an entry's effect."""
        for kept in list(self._kept.values()):
            kept.rests_until = 0

    def recall(self, key: Hashable, arguments: tuple[Any, ...], ask: Asking) -> Any:
        if self._is_due(key, arguments):
            self._kept[key] = self._work_out(self._revisions, arguments, ask)
        return self._give(self._kept[key])

    def recall_slow(self, key: Hashable, arguments: tuple[Any, ...], ask: Asking, alike: int) -> Any:
        """The same, but on another thread, so that it never holds up a key.

        Meanwhile the last answer stands in, if its first `alike` arguments were these.
        """
        if key not in self.errands and self._is_due(key, arguments):
            self.errands[key] = self._helper.submit(self._work_out, self._revisions, arguments, ask)
            started = time.monotonic()
            wait([self.errands[key]], max(self._patience_s, 0))
            self._patience_s -= time.monotonic() - started
            self._collect(key)
        kept = self._kept.get(key)
        if kept is None or kept.arguments[:alike] != arguments[:alike]:
            raise NothingToShow("Working…")
        return self._give(kept)

    def _collect(self, key: Hashable) -> None:
        if self.errands[key].done():
            self._kept[key] = self.errands.pop(key).result()

    def _is_due(self, key: Hashable, arguments: tuple[Any, ...]) -> bool:
        kept = self._kept.get(key)
        if kept is None or kept.arguments != arguments:
            return True
        stale = kept.error is not None or any(self._revisions.get(t) != r for t, r in kept.revisions.items())
        return stale and not self._hurried and time.monotonic() >= kept.rests_until

    def _work_out(self, revisions: dict[str, int], arguments: tuple[Any, ...], ask: Asking) -> _Kept:
        started, read = time.thread_time(), set[str]()
        try:
            answer = ask(read)
        except Exception as error:
            return _Kept(arguments, {}, None, time.monotonic() + _RETRY_S, error, error.__traceback__)
        rest_s = min(_REST * (time.thread_time() - started), self._longest_rest_s) * (answer is not None)
        return _Kept(arguments, {t: revisions.get(t) for t in read}, answer, time.monotonic() + rest_s)

    def _give(self, kept: _Kept) -> Any:
        for table, revision in kept.revisions.items():
            now = self._revisions.get(table)
            if self.watched.get(table, now) == now:
                self.watched[table] = revision
        if kept.error:
            self.watched[""] = 0  # no table's, so that it is asked for again
            raise kept.error.with_traceback(kept.trace)
        return kept.answer
