"""Starting and stopping the recorder's processes, on Linux and Windows alike."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fieldqc.folder import Folder
from fieldqc.recorder.locks import RECORDER, SPOOL, Lock
from fieldqc.recorder.spool.signs import held_lines

_PATIENCE_S = 30


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """Ctrl-C and a polite kill set the event, so that work ends between two transactions.

    A lost terminal does not.
    """
    stop = threading.Event()

    def handle(number: int, _: object) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)  # a second one ends it at once, which is safe too

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    if sys.platform != "win32":
        previous[signal.SIGHUP] = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def start_module(
    folder: Folder, module: str, *arguments: str, detached: bool = False
) -> subprocess.Popen[bytes]:
    """What the process prints goes to the survey's `errors.log`. A detached one outlives the terminal."""
    flags = leaving = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
        leaving = subprocess.CREATE_BREAKAWAY_FROM_JOB if detached else 0  # an SSH session ends its job
    with folder.errors_log.open("ab") as errors:

        def start(flags: int) -> subprocess.Popen[bytes]:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", module, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=detached,
                creationflags=flags,
            )

        if leaving:
            with suppress(PermissionError):  # this job lets nobody leave
                return start(flags | leaving)
        return start(flags)


def is_recording(folder: Folder) -> bool:
    return Lock(folder, RECORDER).is_held()


def _stop_process(folder: Folder, name: str, in_vain: Callable[[float], bool]) -> bool:
    """Ask whoever holds the lock to end. False if it has not, once `in_vain` of the seconds waited."""
    lock, began = Lock(folder, name), time.monotonic()
    while lock.is_held():
        if in_vain(time.monotonic() - began):
            return False
        lock.request_stop()
        time.sleep(0.05)
    return True


def stop_spool(folder: Folder) -> bool:
    """One that holds lines in memory stays until it has written them."""

    def in_vain(waited_s: float) -> bool:
        return waited_s > (1 if held_lines(folder) else _PATIENCE_S)

    return _stop_process(folder, SPOOL, in_vain)


def stop_recording(folder: Folder) -> bool:
    """The spool too, in case it has outlived its recorder."""
    return all([_stop_process(folder, RECORDER, lambda waited_s: waited_s > _PATIENCE_S), stop_spool(folder)])
