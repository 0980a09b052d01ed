"""What the spool shows to other processes. Signs are empty files, which even a full disk takes."""

import time
from contextlib import suppress
from pathlib import Path

from fieldqc.folder import Folder, safe_name
from fieldqc.log.journal import History
from fieldqc.rules.checks import ALARM

ALIVE = "spool.alive"


def logging_sign(feed: str) -> str:
    """Shown while the feed's port is open and its lines reach the disk."""
    return f"{safe_name(feed)}.logging"


def show(folder: Folder, sign: str) -> None:
    with suppress(OSError):
        (folder.run / sign).touch()


class Signs:
    """Goes by whether a sign's time changes, since the computer's clock may be stepped."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[int | None, float]] = {}

    def age_s(self, folder: Folder, sign: str) -> float:
        """Since the sign was last shown, or else since it was first looked for."""
        shown_ns, now_s = folder.saved_at(f"{folder.run.name}/{sign}"), time.monotonic()
        if sign not in self._seen or shown_ns not in (None, self._seen[sign][0]):
            self._seen[sign] = shown_ns, now_s
        return now_s - self._seen[sign][1]


def _held_signs(folder: Folder) -> list[Path]:
    with suppress(OSError):
        return [sign for sign in folder.run.glob("*.held") if sign.stem.isdecimal()]
    return []


def show_held(folder: Folder, lines: int) -> None:
    """The count of lines that are only in memory. It outlives the spool, and then tells what was lost."""
    wanted, shown = folder.run / f"{lines}.held", _held_signs(folder)
    with suppress(OSError):
        if lines and shown:
            shown.pop().replace(wanted)
        elif lines:
            wanted.touch()
        for sign in shown:
            if sign != wanted:
                sign.unlink()


def held_lines(folder: Folder) -> int:
    return max((int(sign.stem) for sign in _held_signs(folder)), default=0)


def tell_lost(folder: Folder, history: History) -> int:
    """Once no spool holds them. Returns how many lines were lost."""
    if lost := held_lines(folder):
        message = (
            f"At least {lost} lines from the ports were lost: the spool was ended while it could not "
            "write them. Get the data for that time from the instruments' own logs."
        )
        history.add("lines_lost", message, ALARM)
        if history.flush():
            show_held(folder, 0)
    return lost
