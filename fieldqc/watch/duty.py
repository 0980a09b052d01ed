"""Who is on watch. Signing on is history, so every screen and command on the survey knows of it."""

import getpass
from typing import NamedTuple

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import append_history, read_history
from fieldqc.times import HOUR_MS, now_ms

KIND = "watch"
LONGEST_WATCH_MS = 13 * HOUR_MS  # twelve hours and a hand-over; later entries are someone else's
_LONGEST_NAME = 60


class Duty(NamedTuple):
    name: str
    signed_ms: int  # by the wall clock
    since_ms: int  # by the data's, which differs in a replay


def on_watch(folder: Folder) -> Duty | None:
    for entry in read_history(folder, KIND)[-1:]:
        if now_ms() - entry.t_ms < LONGEST_WATCH_MS:
            return Duty(entry.subject, entry.t_ms, entry.about_ms or entry.t_ms)
    return None


def signature(folder: Folder) -> str:
    """For an entry that names no author: whoever is on watch, or else the computer's user."""
    if duty := on_watch(folder):
        return duty.name
    try:
        return f"user {getpass.getuser()}"
    except (OSError, KeyError, ImportError):  # a service with no account; which one depends on the Python
        return "unknown user"


def sign_on(folder: Folder, name: str, t_ms: int) -> str:
    name, before = " ".join(name.split()), on_watch(folder)
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
        raise InputError(f"Give a name of 1 to {_LONGEST_NAME} printable letters.")
    relieved = f", relieving {before.name}" if before and before.name != name else ""
    said = f"{name} signed on{relieved}."
    append_history(folder, KIND, said, subject=name, about_ms=t_ms)
    if (now := on_watch(folder)) is None or now == before:
        raise InputError(f"{folder.history_log}: cannot be written. Check its permissions and the free disk.")
    return said
