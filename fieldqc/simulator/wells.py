"""Wells through the simulated beds, as LAS files, and a study file that names them."""

import json
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.simulator.chance import generator
from fieldqc.simulator.geology import Geology
from fieldqc.simulator.output import Chunk, append
from fieldqc.simulator.truth import Truth

ROTARY_TABLE_M, STEP_M = 25.0, 0.5
GRAIN_G_CM3, BRINE_G_CM3, WATER_OHM_M = 2.65, 1.03, 0.1
MEAN_G_CM3 = 2.35
DENSITY_SHARE = 0.35  # of each step in impedance; the rest is in velocity
FADE_M = 150.0  # a step fades over this far each way, too slowly to echo, so the earth's times are kept
ALONG = 0.12, 0.33, 0.85  # the wells' places, as shares of the line: clear of the demo's fault


def _beds(geology: Geology, levels_m: Floats, place: Floats) -> tuple[Floats, Floats]:
    """The depths and two-way times of beds, from t = (2 / k) ln(v / v0) in the rock."""
    earth, time_ms = geology.earth, geology.horizons(levels_m, place[:1], place[1:]).time_ms[:, 0]
    water_m, k = geology.depth_m(place[:1], place[1:])[0], max(earth.gradient_per_s, 1e-9)
    rock_s = time_ms / 1000 - 2 * water_m / earth.water_velocity_m_s
    return water_m + earth.seabed_velocity_m_s / k * np.expm1(k * rock_s / 2), time_ms


def well_logs(geology: Geology, name: str, place: Floats) -> dict[str, Floats]:
    """By MNEMONIC.UNIT, depth first. Each bed is a step in impedance, of its own reflectivity."""
    (levels_m, reflectivity), earth = geology.beds(), geology.earth
    beds_m, water_m = _beds(geology, levels_m, place)[0], geology.depth_m(place[:1], place[1:])[0]
    depth_m = np.arange(np.ceil(water_m) + 20, np.nanmax(beds_m) + 50, STEP_M)
    below_m = depth_m[:, None] - beds_m
    steps = np.nansum(np.arctanh(reflectivity) * np.sign(below_m) * np.exp(-abs(below_m) / FADE_M), axis=1)
    trend_m_s = earth.seabed_velocity_m_s + earth.gradient_per_s * (depth_m - water_m)
    density = MEAN_G_CM3 * np.exp(DENSITY_SHARE * steps)
    porosity = (GRAIN_G_CM3 - density) / (GRAIN_G_CM3 - BRINE_G_CM3)
    noise = generator(geology.seed, f"well {name}").standard_normal((3, len(depth_m)))
    return {
        "DEPT.M": depth_m + ROTARY_TABLE_M,
        "DT.US/M": 1e6 / trend_m_s / np.exp((1 - DENSITY_SHARE) * steps) * (1 + 0.01 * noise[0]),
        "RHOB.G/C3": density + 0.01 * noise[1],
        "GR.GAPI": 60 + 45 * np.tanh(15 * steps) + 4 * noise[2],  # the tighter beds are clay
        "ILD.OHMM": WATER_OHM_M / porosity**2,
    }


def las_text(name: str, curves: dict[str, Floats], elevation_m: float = ROTARY_TABLE_M) -> str:
    """LAS 2.0, from curves by MNEMONIC.UNIT with the depth first."""
    (first, depth), *_ = curves.items()
    unit, table = first.partition(".")[2], np.nan_to_num(np.column_stack(list(curves.values())), nan=-999.25)
    lines = ["~Version", "VERS. 2.0 :", "WRAP. NO :", "~Well", f"STRT.{unit} {depth[0]:.4f} :"]
    lines += [f"STOP.{unit} {depth[-1]:.4f} :", f"STEP.{unit} {depth[1] - depth[0]:.4f} :", "NULL. -999.25 :"]
    lines += [f"WELL. {name} : simulated", f"EKB.M {elevation_m:g} :", "~Curve"]
    lines += [*(f"{curve} :" for curve in curves), "~ASCII"]
    return "\n".join([*lines, *(" ".join(f"{value:.4f}" for value in row) for row in table), ""])


def write_wells(truth: Truth, directory: Path) -> None:
    """Three wells on the first line, and `study.toml` for that line's migrated section."""
    spread, geology = truth.spread, truth.geology
    shots = [shot for shot in truth.shots if shot.sequence == truth.shots[0].sequence]
    line, levels_m = shots[0].line, np.array(geology.earth.horizons_m)
    text = f'[[section]]\nname = "{line}"\nfile = "processed/{line}/migrated.sgy"\n'
    seeds, files = [], {}
    for n, share in enumerate(ALONG, 1):
        name, shot = f"W{n}", shots[(index := int(share * len(shots)))]
        bearing = np.radians(shot.grid_bearing_deg)
        place = np.array([shot.source_easting_m, shot.source_northing_m])
        place -= spread.near_offset_m / 2 * np.array([np.sin(bearing), np.cos(bearing)])
        cdp = spread.channels + round(index * 2 * spread.shot_interval_m / spread.group_interval_m)
        depth_m, time_ms = _beds(geology, levels_m, place)
        files[f"wells/{name}.las"] = las_text(name, well_logs(geology, name, place))
        tops = ", ".join(f"H{k} = {top_m:.1f}" for k, top_m in enumerate(depth_m, 1))
        text += (
            f'\n[[well]]\nname = "{name}"\nfile = "wells/{name}.las"\n'
            f"easting_m = {place[0]:.0f}\nnorthing_m = {place[1]:.0f}\ntops = {{ {tops} }}\n"
            f"time_depth = {np.column_stack([depth_m, time_ms]).round(1).tolist()}\n"
            f"window_ms = [{time_ms[0] - 30:.0f}, {time_ms[-1] + 30:.0f}]\n"
        )
        seeds.append([[line, cdp, round(ms)] for ms in time_ms.tolist()])
    for k, own in enumerate(zip(*seeds, strict=True), 1):
        text += f'\n[[horizon]]\nname = "H{k}"\nseeds = {json.dumps(own)}\n'
    files["study.toml"] = f"{text}\n[rock]\nwater_resistivity_ohm_m = {WATER_OHM_M}\n"
    append(directory, (Chunk(truth.start_s, path, content.encode()) for path, content in files.items()))
