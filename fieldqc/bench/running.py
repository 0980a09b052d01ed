"""The real recorder, in a process of its own so that its time and memory are its own."""

import multiprocessing
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from fieldqc.bench.machine import memory
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.reader import Log, open_log
from fieldqc.log.tables.findings import FINDINGS
from fieldqc.recorder.batch import process
from fieldqc.recorder.processes import start_module, stop_recording
from fieldqc.survey import load_survey
from fieldqc.tuning import tune_process

_LOOK_S = 0.02
_PATIENCE_S = 120


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float | None


def new_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), tune_process)


def time_process(folder: Path) -> Cost:
    """What `fieldqc process` costs, with Python's start and the imports."""
    began = time.perf_counter()
    with new_process() as child:
        cpu_s, peak_mb = child.submit(_process, folder).result()
    cost = Cost(time.perf_counter() - began, cpu_s, peak_mb)
    require_no_failure(folder)
    return cost


def _process(folder: Path) -> tuple[float, float | None]:
    process(load_survey(folder))
    return sum(os.times()[:4]), memory().peak_mb


def require_no_failure(folder: Path) -> None:
    """A stage that fails is quick, and must not pass for a fast one."""
    with open_log(Folder.of(folder).log) as log:
        for finding in log.rows(FINDINGS):
            if finding.kind == "stage_error":
                raise InputError(f"The benchmark's figures would be false. {finding.message}")


class Headless:
    """A running `fieldqc run --headless`, seen through its log."""

    def __init__(self, folder: Folder, child: subprocess.Popen[bytes], log: Log) -> None:
        self.log = log
        self._folder, self._child = folder, child

    def wait_for(self, what: str, seen: Callable[[], object], patience_s: float = _PATIENCE_S) -> float:
        """The seconds until it is so."""
        began = time.perf_counter()
        while True:
            with self.log.snapshot():
                if seen():
                    return time.perf_counter() - began
            if self._child.poll() is not None or time.perf_counter() - began > patience_s:
                said = self._folder.errors_log.read_text(encoding="utf-8", errors="replace")[-500:].strip()
                raise InputError(
                    f"The benchmark gave up waiting for {what}. "
                    f"{said or 'Close other programs, and try again.'}"
                )
            time.sleep(_LOOK_S)


@contextmanager
def headless(path: Path) -> Iterator[Headless]:
    folder = Folder.of(path)
    if not folder.log.exists():
        process(load_survey(path))
    child = start_module(folder, "fieldqc_tui", "run", str(folder.survey_file), "--headless")
    try:
        with open_log(folder.log) as log:
            recorder = Headless(folder, child, log)
            recorder.wait_for("the recorder to start", lambda: log.fact("recorder")["state"] == "running")
            yield recorder
    finally:
        stop_recording(folder)
        try:
            child.wait(5)
        except subprocess.TimeoutExpired:  # it had not yet taken its lock, so was never asked
            child.terminate()
            child.wait()
            stop_recording(folder)
    require_no_failure(path)
