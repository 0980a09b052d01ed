"""A small made earth: a dome of random beds, its sections and its wells."""

import json

import numpy as np

from fieldqc.formats.segy_write import Section, write_section
from fieldqc.simulator.wells import las_text
from tests.surveys import fieldqc

VP_M_S, STEP_MS, PHASE_DEG, PEAK_HZ = 2500.0, 4.0, 60.0, 28.0
ALONG_M = np.arange(-1000, 1001, 40.0)
TIMES_MS = np.arange(250) * STEP_MS
TOP_M, BASE_M, CAP_M, RELIEF_M, RADIUS_M = 700.0, 800.0, 25.0, 40.0, 800.0
LEVELS_M = np.arange(100, 1200, 1.0)  # depths away from the dome


def lift_m(x, y):
    """A paraboloid that meets a flat at `RADIUS_M`."""
    return RELIEF_M * np.maximum(1 - (x**2 + y**2) / RADIUS_M**2, 0)


def porosity(seed=1):
    beds = np.random.default_rng(seed).normal(0.25, 0.03, 200)[(LEVELS_M // 8).astype(int)]
    beds[(LEVELS_M >= TOP_M - CAP_M) & (LEVELS_M < TOP_M)] = 0.08
    beds[(LEVELS_M >= TOP_M) & (LEVELS_M < TOP_M + CAP_M)] = 0.32
    beds[LEVELS_M >= BASE_M] -= 0.15
    return beds


def density(seed=1):
    return 2.65 - 1.62 * porosity(seed)


def traces(x, y, phase_deg=0.0, late_ms=0.0, levels=None):
    """A Ricker at every step in density, with a little noise."""
    hz = np.fft.rfftfreq(512, STEP_MS / 1000)
    ricker = (hz / PEAK_HZ) ** 2 * np.exp(-((hz / PEAK_HZ) ** 2) + 1j * np.radians(phase_deg))
    steps = np.diff(np.log(density() if levels is None else levels)) / 2
    flat = np.exp(-2j * np.pi * np.outer(hz, 2 * (LEVELS_M[1:] - 0.5) / VP_M_S)) @ steps
    later_s = late_ms / 1000 - 2 * lift_m(x, y) / VP_M_S
    clean = np.fft.irfft(ricker * flat * np.exp(-2j * np.pi * np.outer(later_s, hz)))[:, : len(TIMES_MS)]
    return (clean + np.random.default_rng(2).normal(0, 0.05 * clean.std(), clean.shape)).astype(np.float32)


def section(folder, name, x, y, **how):
    x, y = np.broadcast_arrays(x, y)
    cdps = 101 + np.arange(len(x))
    write_section(folder / f"{name}.sgy", Section(traces(x, y, **how), STEP_MS, cdps, 5e5 + x, 4e6 + y))
    return f'[[section]]\nname = "{name}"\nfile = "{name}.sgy"\n'


def well(folder, name, x, seed=1, early_ms=0.0):
    lift = float(lift_m(x, 0))
    clay = (LEVELS_M >= TOP_M - CAP_M) & (LEVELS_M < TOP_M)
    curves = {
        "DEPT.M": LEVELS_M - lift + 25,
        "DT.US/M": np.full(len(LEVELS_M), 1e6 / VP_M_S),
        "RHOB.G/C3": density(seed),
        "GR.API": np.where(clay, 120.0, 30.0),
        "DICE.": np.random.default_rng(int(x) + 5000).normal(size=60)[(LEVELS_M // 20).astype(int)],
    }
    (folder / f"{name}.las").write_text(las_text(name, curves), encoding="utf-8")
    return (
        f'[[well]]\nname = "{name}"\nfile = "{name}.las"\neasting_m = {5e5 + x}\nnorthing_m = 4e6\n'
        f"time_depth = [[200, {400_000 / VP_M_S - early_ms}]]\n"
        f"tops = {{ top = {TOP_M - lift}, base = {BASE_M - lift} }}\n"
    )


def horizons(line="L"):
    """Seeded at the line's first trace, which is off the dome."""
    return "".join(
        f'[[horizon]]\nname = "{name}"\nseeds = [["{line}", 101, {2000 * depth_m / VP_M_S}]]\n'
        for name, depth_m in (("top", TOP_M), ("base", BASE_M))
    )


def run(folder, command, text, *more, fails=False):
    """The command's JSON, or its error."""
    (folder / "study.toml").write_text(text, encoding="utf-8")
    printed = fieldqc(command, folder / "study.toml", *more, "--out", folder / "out", "--json", fails=fails)
    return printed if fails else json.loads(printed)


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True, encoding="utf-8")
