"""Hearing what each feed says for a few seconds. Nothing is logged, and no port is taken from a recorder."""

import glob
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from fieldqc.folder import Folder
from fieldqc.formats.text import decode, encoding_of, whole_lines
from fieldqc.recorder.locks import SPOOL, Lock
from fieldqc.recorder.spool.ports import LineCutter, describe, opened, why_not
from fieldqc.recorder.spool.udp import IN_USE
from fieldqc.settings.core import Feed
from fieldqc.sharing import open_shared
from fieldqc.survey import Survey
from fieldqc.times import iso, now_ms

_MOST_LINES = 5000
_TAIL_BYTES = 1 << 16


@dataclass
class Heard:
    feed: Feed
    source: str
    lines: list[str] = field(default_factory=list)  # with their stamps, as the recorder would read them
    live: bool = False  # they came while we listened, and are not just the end of a file
    last_ms: int = 0  # this computer's time when the last of them came
    fault: str | None = None


def listen(survey: Survey, seconds: float) -> list[Heard]:
    folder, until = survey.folder, time.monotonic() + seconds
    spooling = Lock(folder, SPOOL).is_held()

    def hear(feed: Feed) -> Heard:
        heard = Heard(feed, feed.file or describe(feed))
        try:
            if feed.file:
                _follow(heard, folder, feed.file, until)
            elif spooling:
                _follow(heard, folder, f"{glob.escape(folder.cite(folder.spool(feed.name)))}/*.log", until)
            else:
                _read_port(heard, until)
        except (OSError, ValueError) as error:
            heard.fault = f"cannot be read ({why_not(error)})"
        return heard

    with ThreadPoolExecutor(max(len(survey.feed), 1)) as pool:
        return list(pool.map(hear, survey.feed))


def _read_port(heard: Heard, until: float) -> None:
    cutter = LineCutter(datagrams=heard.feed.udp is not None)
    whole, came = heard.feed.udp is not None, b""  # a stream is joined in mid-line
    with opened(heard.feed) as source:
        while time.monotonic() < until and len(heard.lines) < _MOST_LINES:
            data, arrived_ms = source.read()
            came = (came + data)[:80]
            for line in cutter.cut(data):
                if whole or line[:1] in b"$!":
                    heard.live, heard.last_ms = True, arrived_ms or now_ms()
                    heard.lines.append(f"{iso(heard.last_ms)} {decode(line)}")
                whole = True
        if source.left_out():
            heard.fault = f"is in use: {IN_USE}"
        elif len(came) == 80 and not heard.lines:
            heard.fault = f"gives bytes but no lines, such as {came[:24]!r}. Check the baud rate"


def _follow(heard: Heard, folder: Folder, pattern: str, until: float) -> None:
    file = _newest(folder, pattern)
    start = size = file.stat().st_size if file else 0
    while time.monotonic() < until:
        time.sleep(0.1)
        if file is None:
            file = _newest(folder, pattern)
        elif (now := file.stat().st_size) != size:
            size, heard.last_ms = now, now_ms()
    if file is None:
        heard.fault = "matches no file. Check the path, and that the logger runs" if heard.feed.file else None
        return
    heard.live = size > start
    if heard.live or heard.feed.file:
        heard.lines = _lines(file, start if heard.live else 0, size)


def _newest(folder: Folder, pattern: str) -> Path | None:
    names = [pattern, *glob.glob(pattern, root_dir=folder.path, recursive=True)]  # noqa: PTH207
    files = [file for name in names if (file := folder.path / name).is_file()]
    return max(files, key=lambda file: file.stat().st_mtime_ns, default=None)


def _lines(file: Path, start: int, end: int) -> list[str]:
    """The last whole ones between two offsets."""
    with open_shared(file) as stream:
        encoding, mark = encoding_of(stream.read(16))
        line_end = "\n".encode(encoding)
        first = max(start, end - _TAIL_BYTES)
        # From just before, so that the first piece is never a whole line and can be dropped.
        back = max(first - first % len(line_end) - len(line_end), mark)
        stream.seek(back)
        lines = whole_lines(stream.read(max(end - back, 0)), encoding)[0]
    return [line for line in lines[1 if back > mark else 0 :] if line.strip() and line[0] != "#"]
