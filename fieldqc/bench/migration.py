"""How long each migration takes on a plain section of 2,000 traces by 1,500 samples."""

import tempfile
import time
from pathlib import Path

import numpy as np

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.machine import memory
from fieldqc.bench.running import new_process
from fieldqc.formats.segy_write import Section, write_section
from fieldqc.seismic.filters import bandpass

METHODS = "stolt", "phase_shift", "kirchhoff", "split_step", "pspi", "finite_difference"
TRACES, SAMPLES, INTERVAL_MS, SPACING_M, HIGH_HZ = 2000, 1500, 4.0, 12.5, 60.0
MOST_S, MOST_MB = 60, 2000
FLOW = """velocities = [[0, 1500], [6000, 3000]]
interval_velocities = "velocity.sgy"
step = [{{ do = "{}" }}, {{ do = "write", name = "migrated" }}]
"""


def time_migrations(folder: Path, scale: float) -> Result:
    """The work does not depend on what the traces hold, only on their band, so they hold noise."""
    folder.mkdir(parents=True, exist_ok=True)
    cdps, samples = np.arange(1, round(TRACES * scale**0.5) + 1), round(SAMPLES * scale**0.5)
    noise = np.random.default_rng(1).standard_normal((len(cdps), samples), np.float32)
    stack = bandpass(noise, INTERVAL_MS, 8, HIGH_HZ)
    write_section(folder / "line.sgy", Section(stack, INTERVAL_MS, cdps, SPACING_M * cdps, 0.0 * cdps))
    # To 10 km, and 20% each way along the line, so that PSPI needs all its references in every block.
    velocities = np.outer(1 + 0.2 * np.sin(cdps / 100), np.linspace(1800, 4500, 401)).astype(np.float32)
    write_section(folder / "velocity.sgy", Section(velocities, 25.0, cdps))
    figures = []
    for method in METHODS:
        (folder / "flow.toml").write_text(FLOW.format(method), encoding="utf-8")
        with new_process() as child:
            wall_s, cpu_s, peak_mb = child.submit(_timed, folder).result()
        figures += [
            Figure(f"{method}_s", f"{method}: time", wall_s, "s", most=MOST_S),
            Figure(f"{method}_cpu_s", f"{method}: CPU time", cpu_s, "s"),
            Figure(f"{method}_mb", f"{method}: peak memory", peak_mb, "MB", most=MOST_MB),
        ]
    return Result(f"a section of {len(cdps):,} by {samples:,} samples, to {HIGH_HZ:g} Hz", figures)


def _timed(folder: Path) -> tuple[float, float, float | None]:
    began = time.perf_counter()
    from fieldqc.flow.recipe import load_flow
    from fieldqc.flow.runner import every_core
    from fieldqc.jobs.reprocess.line import reprocess_line
    from fieldqc.jobs.reprocess.plain_file import open_file

    source, flow = open_file(folder / "line.sgy"), load_flow(str(folder / "flow.toml"))
    with tempfile.TemporaryDirectory(dir=folder) as out:
        reprocess_line(source, flow, Path(out), every_core(), lambda *_: None)
    return time.perf_counter() - began, time.process_time(), memory().peak_mb
