"""Run every command in the manual as it is written, from a wheel installed outside the checkout.

`make manual-test` runs it. It needs a POSIX terminal, and the extras `maps` and `rocks`.
"""

import argparse
import math
import os
import pty
import re
import select
import shutil
import signal
import sqlite3
import subprocess
import sys
import sysconfig
import tempfile
import time
import venv
from collections import Counter
from contextlib import closing, suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from fieldqc import simulator
from scripts.bundle import SOURCES
from scripts.manual_commands import ROOT, Shown, arguments, is_whole, shown

PATIENCE_S = 1800
FIRST_PAGE = "docs/shore/porosity.md"  # it makes the demo's survey and study, which all other pages use
RANGING = """
survey = { name = "Ranges", crs = "EPSG:32631" }
feed = [{ name = "ranges", file = "ranges.log", format = "columns", columns = ["range:A", "range:B"] }]
station = [
    { name = "A", easting_m = 497000, northing_m = 5945000 },
    { name = "B", easting_m = 505000, northing_m = 5945000 },
]
line = [{ name = "L1", start = [500000, 5950000], end = [502000, 5950000] }]
"""
MIGRATION = (
    'velocities = [[100, 1500], [2000, 3000]]\nstep = [{ do = "stolt" }, { do = "write", name = "a" }]\n'
)


def install(work: Path) -> Path:
    """The new environment borrows the libraries of this one, but not its fieldqc."""
    source, home = work / "source", work / "venv"
    source.mkdir()
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    pip, python = [sys.executable, "-m", "pip", "-q", "--disable-pip-version-check"], home / "bin" / "python"
    subprocess.run([*pip, "wheel", "--no-deps", "-w", work, source], check=True)
    shutil.rmtree(source)
    venv.create(home, symlinks=True)
    subprocess.run([*pip, "--python", python, "install", "--no-deps", *work.glob("*.whl")], check=True)
    (site,) = home.glob("lib/python*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    where = "from fieldqc import manual; print(manual.files()[manual.CONTENTS])"
    if not Path(subprocess.check_output([python, "-c", where], cwd=work, text=True)).is_relative_to(site):
        raise SystemExit("The manual was not read from the wheel.")
    return home / "bin" / "fieldqc"


class Desk:
    """The folder in which the reader types, with the files that the manual takes for granted."""

    def __init__(self, program: Path, work: Path) -> None:
        self.program, self.folder = program, work / "desk"
        self.survey, self.recent = self.folder / "trial", self.folder / "recent"
        self.folder.mkdir(exist_ok=True)

    def _stand_in(self, word: str, words: list[str]) -> str:
        folder, survey = self.folder, self.survey
        if word == "SURVEY" and "yesterday" in words:
            return str(self._recent())
        if word == "SURVEY" and words[0] == "ranges":
            return self._written("ranging/survey.toml", RANGING)
        if word == "DIR" and words[0] == "init":
            shutil.rmtree(folder / word, ignore_errors=True)
            shutil.copytree(survey / "logs", folder / word / "logs")
            shutil.copytree(survey / "shots", folder / word / "shots")
        if word == "PROFILE.csv":  # over a vertical contact, 400 m deep
            rows = (f"{x},{100 * math.atan((x - 5000) / 400):.3f}\n" for x in range(0, 10_000, 25))
            return self._written(word, "distance_m,anomaly_nt\n" + "".join(rows))
        if word == "migrate.toml":
            return self._written(word, MIGRATION)
        if word == "0100.segd":
            return str(min(self._recent().rglob("*.segd")))
        given = {
            "SURVEY": survey,
            "STUDY": survey / "study.toml",
            "FILE": survey / "shots" / "001-L1.sgy",
            "FILE.p190": folder / "handover" / "L1" / "postplot.p190",
            "line7.sgy": survey / "processed" / "L1" / "stack.sgy",
        }
        return str(given.get(word, word))

    def _written(self, name: str, text: str) -> str:
        (self.folder / name).parent.mkdir(exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")
        return str(self.folder / name)

    def _recent(self) -> Path:
        """A survey in SEG-D that was shot yesterday."""
        if not self.recent.exists():
            noon = (datetime.now(UTC) - timedelta(days=1)).replace(hour=12, minute=0, second=0, microsecond=0)
            simulator.write_survey(replace(simulator.segd_demo(), start=noon), self.recent)
            subprocess.run([self.program, "process", self.recent], check=True, capture_output=True)
        return self.recent

    def _place(self, text: str) -> Path:
        if text == "fieldqc init" or text.endswith("> survey.toml"):
            return Path(tempfile.mkdtemp(dir=self.folder))
        in_survey = {".", "survey.toml", "study.toml", "wells/W1.las"} & set(arguments(text))
        return self.survey if in_survey else self.folder

    def run(self, text: str) -> tuple[bool, str, str]:
        """Whether it worked, how it was bounded, and what it printed."""
        typed = arguments(text)
        name, words = typed[0], [self._stand_in(word, typed) for word in typed]
        place, bound = self._place(text), ""
        if name in ("run", "view") or (name == "demo" and not {"--headless", "first-watch"} & set(words)):
            return self._on_screen(words, place)
        if name == "serve":
            words = [word.replace("0.0.0.0", "127.0.0.1") for word in words]
            return self._until("http://", [*words, "--port", "0"], "on a free port of loopback")
        if name == "simulate":
            shutil.rmtree(place / "dry-run", ignore_errors=True)
            return self._until("Feeding", words, "not to the end of the voyage")
        if name == "bench":
            words, bound = [*words, "--scale", "0.01"], "with --scale 0.01"
        if name == "demo" and "--headless" not in words:
            bound = "with no terminal, so at full speed"
        for example in (word for word in words if "--example" in words and word.endswith(".toml")):
            (place / example).unlink(missing_ok=True)
        done = subprocess.run(
            [self.program, *words], cwd=place, input="", capture_output=True, text=True, timeout=PATIENCE_S
        )
        if file := text.partition(" > ")[2]:
            (place / file).write_text(done.stdout, encoding="utf-8")
        # The demo's feeds ended in 1981, and `doctor` is right to call that a fault.
        worked = done.returncode == 0 or (name == "doctor" and "\nFaults to " in done.stdout)
        return worked, bound, done.stdout + done.stderr

    def _until(self, sign: str, words: list[str], how: str) -> tuple[bool, str, str]:
        command = [self.program, *words]
        with subprocess.Popen(
            command, cwd=self.folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as job:
            assert job.stdout
            printed = _read_until(job.stdout.fileno(), sign)
            time.sleep(3)
            alive = job.poll() is None
            job.send_signal(signal.SIGINT)
            printed += job.communicate(timeout=60)[0].decode()
        return alive and sign in printed and "Traceback" not in printed, f"{how}; ended after 3 s", printed

    def _on_screen(self, words: list[str], place: Path) -> tuple[bool, str, str]:
        ours, theirs = pty.openpty()
        terminal = {"TERM": "xterm-256color", "COLUMNS": "120", "LINES": "36", "FIELDQC_PIXELS": "off"}
        job = subprocess.Popen(
            [self.program, *words],
            cwd=place,
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            env=os.environ | terminal,
        )
        os.close(theirs)
        sign = "Navigation" if words[0] == "view" else "recording"
        try:
            printed = _read_until(ours, sign)
            os.write(ours, b"q")
            if words[0] == "run":
                printed += _read_until(ours, "Stop recording")
                os.write(ours, b"s")
            printed += _read_until(ours, None)
            return job.wait(60) == 0 and sign in printed, "left with q when the screens were up", printed
        finally:
            job.kill()
            os.close(ours)
            if words[0] == "run":
                subprocess.run([self.program, "stop", words[1]], cwd=place, capture_output=True, check=False)

    def query(self, sql: str) -> tuple[bool, str, str]:
        with closing(sqlite3.connect(self.survey / "survey.db")) as log:
            try:
                return True, "", f"{len(log.execute(sql).fetchall())} rows"
            except sqlite3.Error as error:
                return False, "", str(error)


def _read_until(file: int, sign: str | None) -> str:
    """Or until it is closed, or two minutes have passed."""
    read, deadline = b"", time.monotonic() + 120
    with suppress(OSError):  # as a terminal says that its program has ended
        while not (sign and sign.encode() in read) and time.monotonic() < deadline:
            if select.select([file], [], [], 1)[0]:
                if not (more := os.read(file, 65536)):
                    break
                read += more
    return read.decode(errors="replace")


def _outcome(desk: Desk, each: Shown, skip: str | None) -> tuple[str, str, str]:
    if each.kind == "other":
        return "not run", "it is not a fieldqc command", ""
    if each.kind != "sql" and not is_whole(each.text):
        return "a name", "it exists, and is not a whole command", ""
    if skip and re.search(skip, each.text):
        return "not run", "--skip", ""
    worked, bound, printed = desk.query(each.text) if each.kind == "sql" else desk.run(each.text)
    return ("bounded" if bound else "ran") if worked else "FAILED", bound, printed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, help="work here, and keep it; a second run reuses its wheel")
    parser.add_argument("--skip", metavar="REGEX", help="do not run the commands that match")
    given = parser.parse_args()
    different: dict[str, Shown] = {}
    for each in sorted(shown(), key=lambda each: each.page != FIRST_PAGE):
        different.setdefault(each.text, each)
    counts: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as temporary:
        work = (given.folder or Path(temporary)).resolve()
        work.mkdir(exist_ok=True)
        program = work / "venv" / "bin" / "fieldqc"
        desk = Desk(program if program.exists() else install(work), work)
        with (work / "printed.txt").open("a", encoding="utf-8") as record:
            for each in different.values():
                word, note, printed = _outcome(desk, each, given.skip)
                counts[word] += 1
                print(f"{word:8}{each.text}  [{each.page}]  {note}", flush=True)
                print(f"$ {each.text}\n{printed}", file=record, flush=True)
                if word == "FAILED":
                    print(printed[-1000:])
    print(", ".join(f"{word}: {count}" for word, count in counts.items()))
    sys.exit("FAILED" in counts)


if __name__ == "__main__":
    main()
