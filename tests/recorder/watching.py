"""Setting up a live survey, and waiting on it."""

import socket
import sqlite3
import time
from contextlib import suppress

from fieldqc.log.journal import decode_happening


def eventually(condition, meanwhile=lambda: None):
    deadline = time.monotonic() + 90
    while time.monotonic() < deadline:
        with suppress(sqlite3.OperationalError):
            if found := condition():
                return found
        meanwhile()
        time.sleep(0.1)
    raise AssertionError("it never happened")


def survey(folder, **feeds):
    tables = "".join(f'[[feed]]\nname = "{name}"\n{keys}\n' for name, keys in feeds.items())
    (folder / "survey.toml").write_text(
        f'[survey]\nname = "T"\ncrs = "EPSG:32633"\n{tables}', encoding="utf-8"
    )


def free_udp_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def send(port, text):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(text.encode(), ("127.0.0.1", port))


def told(folder, kind):
    file = folder / "history.log"
    lines = file.read_text(encoding="utf-8").splitlines() if file.exists() else []
    return [entry for _, entry in map(decode_happening, filter(None, lines)) if entry.kind == kind]
