"""Units computed side by side.

Work on a record is many short numpy calls, and threads spend it waiting for one another's GIL. So
where a process can be forked safely, each thread hands its units to a child. A child never touches
SQLite, which must not cross a fork: it asks its thread for rows.
"""

import os
import pickle
import signal
import socket
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from queue import SimpleQueue
from typing import Any

from fieldqc.log.reader import Log
from fieldqc.log.writer import Unit
from fieldqc.recorder.units import Outcome

Work = Callable[[Log, Unit], Outcome]

if sys.platform == "linux":
    WORKERS = min(len(os.sched_getaffinity(0)), 4)
else:
    WORKERS = min(os.cpu_count() or 1, 4)


def side_by_side(work: Work, log: Log, units: Sequence[Unit], forking: bool = True) -> Iterator[Outcome]:
    """In the order given, and never more than a few ahead of the caller."""
    with ExitStack() as stack:
        idle: SimpleQueue[Work] = SimpleQueue()
        children: list[_Child] = []
        for _ in range(WORKERS):
            if child := _Child.fork(work, children) if forking else None:
                children.append(child)
                stack.callback(child.close)
            idle.put(child.work if child else work)

        def on_any(unit: Unit) -> Outcome:
            worker = idle.get()
            try:
                return worker(log, unit)
            finally:
                idle.put(worker)

        pool = ThreadPoolExecutor(WORKERS)
        stack.callback(pool.shutdown, cancel_futures=True)
        running: deque[Future[Outcome]] = deque()
        for unit in units:
            running.append(pool.submit(on_any, unit))
            if len(running) > 2 * WORKERS:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


class _Pipe:
    def __init__(self, end: socket.socket) -> None:
        self._end, self._file = end, end.makefile("rwb", 1 << 16)

    def send(self, value: object) -> None:
        pickle.dump(value, self._file, pickle.HIGHEST_PROTOCOL)
        self._file.flush()

    def receive(self) -> Any:
        return pickle.load(self._file)

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()
        self._end.close()


class _AskedLog(Log):
    """A child's view of the log."""

    def __init__(self, pipe: _Pipe) -> None:
        self._pipe = pipe

    def sql(self, statement: str, parameters: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
        self._pipe.send((statement, parameters))
        rows: list[tuple[Any, ...]] = self._pipe.receive()
        return rows


class _Child:
    def __init__(self, pid: int, pipe: _Pipe, work: Work) -> None:
        self._pid, self._pipe, self._work = pid, pipe, work
        self._lost = False

    @classmethod
    def fork(cls, work: Work, siblings: "list[_Child]") -> "_Child | None":
        # Another thread might hold a lock that the child would then wait on for ever.
        if sys.platform != "linux" or threading.active_count() > 1:
            return None
        ours, theirs = map(_Pipe, socket.socketpair())
        try:
            pid = os.fork()
        except OSError:
            pid = -1
        if pid == 0:
            _serve(work, theirs, [ours, *(sibling._pipe for sibling in siblings)])
        theirs.close()
        if pid < 0:
            ours.close()
            return None
        return cls(pid, ours, work)

    def work(self, log: Log, unit: Unit) -> Outcome:
        if not self._lost:
            self._lost = True  # until it has answered: half an exchange cannot be taken up again
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                self._pipe.send(unit)
                while not isinstance(asked := self._pipe.receive(), Outcome):
                    self._pipe.send(log.sql(*asked))
                self._lost = False
                return asked
        return self._work(log, unit)

    def close(self) -> None:
        self._pipe.close()
        os.waitpid(self._pid, 0)


def _serve(work: Work, pipe: _Pipe, inherited: list[_Pipe]) -> None:
    """Ends when the pipe closes, which it does however the parent ends."""
    try:
        for number in signal.SIGINT, signal.SIGTERM:
            signal.signal(number, signal.SIG_IGN)
        for other in inherited:
            other.close()
        while True:
            pipe.send(work(_AskedLog(pipe), pipe.receive()))
    finally:
        os._exit(0)  # without running the parent's clean-up, which would close its log
