"""What one more shot costs the ledger and the verdicts, early in a survey and late."""

import json
import time
from pathlib import Path
from statistics import median
from typing import Any

from fieldqc.bench.figure import Figure, Result
from fieldqc.folder import Folder
from fieldqc.log.places import run_at
from fieldqc.log.table import Table
from fieldqc.log.tables.ground import SWEEPS, Sweep
from fieldqc.log.tables.navigation import PASS_EDGES, PREPLOT, PROGRESS, PassEdge, PreplotPoint, Progress
from fieldqc.log.tables.shots import RUNS, Run
from fieldqc.log.tables.verdicts import BUDGETS, VERDICTS, Budget
from fieldqc.log.writer import Writer, open_writer
from fieldqc.recorder.engine import Engine
from fieldqc.recorder.stages import verdicts
from fieldqc.recorder.stages.shots import sequences
from fieldqc.survey import parse_survey
from fieldqc.times import HOUR_MS

_SURVEY = """
survey = { name = "Ledger", crs = "EPSG:32631" }
shots.files = "*.sgy"
spread = { channels = 48, near_offset_m = 100, group_interval_m = 25, shot_interval_m = 25 }
"""
_FIRST_MS, _SHOT_MS, _STEP_M, _SHOTS = 1_800_000_000_000, 10_000, 25.0, 200
_FEW, _MANY = 5, 500


def time_ledger(folder: Path, scale: float) -> Result:
    many = max(round(scale * _MANY), _FEW + 1)
    early_ms, late_ms = (_per_shot_ms(folder / str(count), count) for count in (_FEW, many))
    return Result(
        f"CPU time for one more shot, from its sweep to its verdict, in sequence {_FEW} and in {many}",
        [
            Figure("early_ms", f"with {_FEW} sequences", early_ms, "ms"),
            Figure("late_ms", f"with {many} sequences", late_ms, "ms"),
            Figure("ratio", "the later takes", late_ms / early_ms, "x", most=1.5),
        ],
    )


def _per_shot_ms(folder: Path, count: int) -> float:
    """The log is given what the earlier stages would have written, since to shoot it all would take hours."""
    folder.mkdir(parents=True)
    survey = parse_survey(_SURVEY, Folder(folder / "survey.toml"))
    with open_writer(folder / "survey.db") as log:
        engine = Engine(log, survey, [*sequences.stages(survey), *verdicts.stages(survey)])
        ends = [(f"L{n}", None, x_m, 1000.0 * n) for n in range(count) for x_m in (0.0, _SHOTS * _STEP_M)]
        with log.transaction():
            log.insert(PREPLOT, 0, [PreplotPoint(number, *end) for number, end in enumerate(ends)])
        for line in range(count - 1):
            _shoot(log, line, _SHOTS)
        spent_s = []
        for shots in range(10, 70):
            _shoot(log, count - 1, shots)
            began_s = time.process_time()
            engine.drain()
            spent_s.append(time.process_time() - began_s)
        if [row.verdict for row in log.rows(VERDICTS)] != ["accept"] * count:
            raise RuntimeError("the benchmark's sound lines were not all accepted")
    return 1000 * median(spent_s)


def _shoot(log: Writer, line: int, shots: int) -> None:
    name, start_ms, along_m = f"L{line}", _FIRST_MS + line * HOUR_MS, shots * _STEP_M
    run, end_ms = run_at(start_ms), start_ms + shots * _SHOT_MS
    numbers, good = json.dumps([[0, 0], [shots, along_m]]), json.dumps([[0, along_m]])
    edges = [PassEdge(start_ms, name, True), PassEdge(end_ms, name, False)]
    rows: dict[Table[Any], list[Any]] = {
        RUNS: [Run(start_ms, run, name, end_ms, 0, shots, 1, shots + 1)],
        BUDGETS: [Budget(start_ms, run, shots + 1, 0, 0, 0, 0, 0, 0, 0, 0, shots, 24, "{}", "[]", "null")],
        SWEEPS: [Sweep(start_ms, end_ms, run, name, 1, good, numbers, _STEP_M, 1.0)],
        PROGRESS: [Progress(t_ms, name, None, m, 0, 0) for t_ms, m in ((start_ms, 0), (end_ms, along_m))],
        PASS_EDGES: edges if shots == _SHOTS else edges[:1],
    }
    with log.transaction():
        for table, own in rows.items():
            log.replace(table, -1 - line, own)
