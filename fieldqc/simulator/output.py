"""A scenario as the bytes of an ordinary survey folder: at once, or piece by piece in time order."""

import heapq
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fieldqc.errors import InputError
from fieldqc.formats.segy_write import file_header_bytes, record_bytes
from fieldqc.simulator import instruments, segd
from fieldqc.simulator.instruments import Said
from fieldqc.simulator.scenario import Scenario
from fieldqc.simulator.survey_file import TIDE_TABLE, survey_toml
from fieldqc.simulator.truth import Truth

BLOCK_S = 3600  # feeds are made an hour at a time


class Chunk(NamedTuple):
    """Bytes to append to a file at a time, in seconds since 1970."""

    time_s: float
    path: str  # within the survey folder
    data: bytes


def _blocks(truth: Truth, since_s: float = 0) -> Iterator[tuple[float, dict[str, Said]]]:
    """What goes into each log, by hours of the clock so that no block spans midnight."""
    scenario = truth.scenario
    sea = scenario.sea
    if scenario.profiler and not sea.motion_sensor and sea.tide_from != "feed":
        return
    fired_s = np.array([shot.time_s for shot in truth.shots])
    for hour_s in range(int(max(truth.start_s, since_s - 1)) // BLOCK_S * BLOCK_S, int(truth.end_s), BLOCK_S):
        from_s, to_s = max(hour_s, truth.start_s), min(hour_s + BLOCK_S, truth.end_s)
        track = truth.track(np.arange(from_s, to_s, dtype=float))
        logs = {"navigation": instruments.navigation(truth, track)}
        first, last = np.searchsorted(fired_s, [from_s, np.inf if to_s == truth.end_s else to_s])
        logs["shots"] = Said(fired_s[first:last], [f"{s.line},{s.shot}" for s in truth.shots[first:last]])
        if scenario.profiler or (scenario.spread and scenario.spread.format == "segd"):
            logs = {}
        if sea.motion_sensor:
            logs["heave"] = instruments.motion_sensor(truth, track)
        if sea.tide_from == "feed":
            logs["tide"] = instruments.tide_gauge(truth, track)
        if scenario.gravimeter:
            logs["gravity"] = instruments.gravimeter(truth, scenario.gravimeter, track)
        if scenario.magnetometer:
            logs["magnetics"] = instruments.magnetometer(truth, scenario.magnetometer, track)
        day = f"-{datetime.fromtimestamp(from_s, UTC):%Y-%m-%d}" if scenario.daily_logs else ""
        yield to_s, {f"logs/{name}{day}.log": said for name, said in logs.items() if said.texts}


def _stamped(said: Said) -> list[str]:
    stamps = np.datetime_as_string(np.round(said.time_s * 1000).astype("datetime64[ms]")).tolist()
    return [f"{stamp}Z {text}\n" for stamp, text in zip(stamps, said.texts, strict=True)]


def log_lines(truth: Truth, since_s: float = 0) -> Iterator[Chunk]:
    """Those that arrive at `since_s` or later."""
    for _, logs in _blocks(truth, since_s):
        lines = [
            Chunk(time_s, path, line.encode())
            for path, said in logs.items()
            for time_s, line in zip(said.time_s.tolist(), _stamped(said), strict=True)
            if time_s >= since_s
        ]
        yield from sorted(lines, key=attrgetter("time_s"))


def records(truth: Truth, since_s: float = 0) -> Iterator[Chunk]:
    """Those that are written at `since_s` or later."""
    begun = set()
    for shot in truth.shots:
        if shot.ffid is None:
            continue
        spread = truth.spread
        name = f"shots/{shot.sequence:03d}-{re.sub(r'[^A-Za-z0-9_-]', '_', shot.line)}"
        path = f"{name}/{shot.ffid:05d}" if spread.files == "shot" else name
        written_s = shot.time_s + spread.samples * spread.interval_ms / 1000 + 0.5
        opens = path not in begun
        begun.add(path)
        if written_s < since_s:
            continue
        gather = truth.gather(shot)
        if spread.format == "segd":
            yield Chunk(written_s, f"{path}.segd", segd.record_bytes(truth, shot, shot.ffid, gather))
            continue
        held_m = None
        if truth.scenario.profiler:
            fix = truth.track(np.floor(shot.time_s))
            held_m = float(fix.easting_m[0]), float(fix.northing_m[0])
        data = record_bytes(gather, shot.ffid, shot.time_s, source_m=held_m)
        if opens:
            data = (
                file_header_bytes(gather, [truth.scenario.name, "Simulated by fieldqc: not field data"])
                + data
            )
        yield Chunk(written_s, f"{path}.sgy", data)


def chunks(truth: Truth) -> Iterator[Chunk]:
    """Every log line and record in the order of arrival, made only as they are asked for."""
    return heapq.merge(log_lines(truth), records(truth), key=attrgetter("time_s"))


def append(directory: Path, pieces: Iterable[Chunk]) -> None:
    """No file stays open after the call, so a reader on Windows is never locked out."""
    try:
        for name, same_file in groupby(pieces, key=attrgetter("path")):
            path = directory / name
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("ab") as file:
                file.writelines(piece.data for piece in same_file)
    except OSError as error:
        raise InputError(
            f"{error.filename or directory}: cannot write the simulated survey: {error.strerror}. "
            "Choose a folder that you may write to, on a disk with room."
        ) from error


def prepare(scenario: Scenario, directory: Path) -> Truth:
    """Write `survey.toml` and any tide table, into a folder that holds no survey yet."""
    truth = Truth(scenario)
    for name in ("survey.toml", "survey.db", "logs", "shots"):
        if (directory / name).exists():
            raise InputError(
                f"{directory}: {name} is there already, and simulated data must not be mixed in. "
                "Name a new folder."
            )
    append(directory, [Chunk(truth.start_s, "survey.toml", survey_toml(truth).encode())])
    if scenario.sea.tide_from == "table":
        append(
            directory,
            [Chunk(truth.start_s, TIDE_TABLE, "".join(_stamped(instruments.tide_table(truth))).encode())],
        )
    return truth


def write_survey(scenario: Scenario, directory: Path) -> Truth:
    """Write the whole survey: the same bytes as playing it would leave."""
    truth = prepare(scenario, directory)
    for to_s, logs in _blocks(truth):
        append(
            directory, (Chunk(to_s, path, "".join(_stamped(said)).encode()) for path, said in logs.items())
        )
    append(directory, records(truth))
    return truth
