"""How long `fieldqc invert` takes on a plain section of 2,000 traces by 1,500 samples, with two wells."""

import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from fieldqc.bench.figure import Figure, Result
from fieldqc.bench.machine import memory
from fieldqc.bench.migration import HIGH_HZ, INTERVAL_MS, MOST_MB, MOST_S, SAMPLES, SPACING_M, TRACES
from fieldqc.bench.running import new_process
from fieldqc.formats.segy_write import Section, write_section
from fieldqc.seismic.filters import bandpass
from fieldqc.simulator.wells import las_text

VP_M_S = 2500.0
WELL = '[[well]]\nname = "{}"\nfile = "well.las"\neasting_m = {}\nnorthing_m = 0\ntime_depth = [[0, 0]]\n'


def time_inversion(folder: Path, scale: float) -> Result:
    """Flat beds of random density, with noise. A well that did not tie would end the benchmark."""
    if not (find_spec("lasio") and find_spec("pylops")):
        return Result("not measured: it needs the extra `rocks`", [])
    folder.mkdir(parents=True, exist_ok=True)
    cdps, samples = np.arange(1, round(TRACES * scale**0.5) + 1), round(SAMPLES * scale**0.5)
    rng = np.random.default_rng(1)
    density = 2.2 * np.exp(0.04 * rng.standard_normal(samples))
    echoes = np.gradient(np.log(density)) / 2 + 0.003 * rng.standard_normal((len(cdps), samples))
    stack = bandpass(echoes.astype(np.float32), INTERVAL_MS, 8, HIGH_HZ)
    write_section(folder / "line.sgy", Section(stack, INTERVAL_MS, cdps, SPACING_M * cdps, 0.0 * cdps))
    depth_m = np.linspace(0, (samples - 1) * INTERVAL_MS * VP_M_S / 2000, samples)
    curves = {"DEPT.M": depth_m, "DT.US/M": np.full(samples, 1e6 / VP_M_S), "RHOB.G/C3": density}
    (folder / "well.las").write_text(las_text("bench", curves, 0), encoding="utf-8")
    wells = WELL.format("A", SPACING_M) + WELL.format("B", SPACING_M * len(cdps))
    (folder / "study.toml").write_text(
        f'[[section]]\nname = "L"\nfile = "line.sgy"\n{wells}', encoding="utf-8"
    )
    with new_process() as child:
        wall_s, cpu_s, peak_mb = child.submit(_timed, folder / "study.toml").result()
    figures = [
        Figure("wall_s", "time", wall_s, "s", most=MOST_S),
        Figure("cpu_s", "CPU time", cpu_s, "s"),
        Figure("peak_mb", "peak memory", peak_mb, "MB", most=MOST_MB),
    ]
    return Result(f"a section of {len(cdps):,} by {samples:,} samples, with two wells", figures)


def _timed(path: Path) -> tuple[float, float, float | None]:
    began = time.perf_counter()
    from fieldqc.jobs.study.inverting import run_invert
    from fieldqc.jobs.study.study_file import Study, StudyFile
    from fieldqc.jobs.toml_file import read_toml

    run_invert(Study(path, read_toml(path, StudyFile), path.parent))
    return time.perf_counter() - began, time.process_time(), memory().peak_mb
