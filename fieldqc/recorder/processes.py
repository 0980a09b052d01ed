"""Starting and stopping the recorder's processes, on Linux and Windows alike."""

import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fieldqc.folder import Folder
from fieldqc.recorder.locks import RECORDER, SPOOL, Lock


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
    """What the process prints goes to the survey's `errors.log`."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
    with folder.errors_log.open("ab") as errors:
        return subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=errors,
            start_new_session=detached,
            creationflags=flags,
        )


def is_recording(folder: Folder) -> bool:
    return Lock(folder, RECORDER).is_held()


def stop_process(folder: Folder, name: str, wait_s: float = 30) -> bool:
    """Ask whoever holds the lock to end. False if it has not, in that time."""
    lock, deadline = Lock(folder, name), time.monotonic() + wait_s
    while lock.is_held():
        if time.monotonic() > deadline:
            return False
        lock.request_stop()
        time.sleep(0.05)
    return True


def stop_recording(folder: Folder) -> bool:
    """The spool too, in case it has outlived its recorder."""
    return all([stop_process(folder, RECORDER), stop_process(folder, SPOOL)])
