"""A layers file's rocks, their interfaces and their gather, written and drawn."""

from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.layers import gather_figure, layers_figure
from fieldqc.errors import InputError
from fieldqc.folder import whole_file
from fieldqc.formats.records import Gather
from fieldqc.formats.segy_write import file_header_bytes, record_bytes
from fieldqc.jobs.layers.fitting import fit_layers, read_recorded
from fieldqc.jobs.layers.layers_file import Layers, Rock, Shot
from fieldqc.jobs.maps.common import Outcome, about
from fieldqc.jobs.maps.tables import write_table
from fieldqc.jobs.toml_file import read_toml
from fieldqc.rocks import reflection, waves
from fieldqc.rocks.elastic import FASTEST_SEA_M_S, Elastic
from fieldqc.seismic.processing.avo import avo_classes

SMALL_INTERCEPT = 0.02  # the usual bound of class II
# About five minutes of one core.
MOST_WORK = 2e10


def run_layers(path: Path, out: Path | None) -> Outcome:
    file, out = read_toml(path, Layers), out or path.with_name(f"{path.stem}-layers")
    names = [layer.name or f"layer {number}" for number, layer in enumerate(file.layer, 1)]
    rocks, shot = [layer.rock(file.fluids) for layer in file.layer], file.shot
    layers, bases_m = [rock.elastic for rock in rocks], np.array([layer.base_m for layer in file.layer[:-1]])
    said = Outcome([], [], {"interfaces": [], "parameters": [], "fit": None})
    said.warnings.extend(
        f"{name} is as slow as water, and is taken for mud. If it is water, give vs_m_s = 0."
        for name, layer in zip(names, file.layer, strict=True)
        if layer.vs_m_s is None and (layer.vp_m_s or np.inf) < FASTEST_SEA_M_S
    )
    arrivals, offsets_m = list[reflection.Echo](), np.zeros(0)
    if shot:
        recorded = read_recorded(path.parent / shot.file, shot, out) if shot.file else None
        with about(path):
            if recorded:
                layers, samples = fit_layers(file, names, layers, bases_m, recorded, said)
                offsets_m, interval_ms = recorded.offsets_m, 1000 * recorded.interval_s
            else:
                offsets_m, interval_ms = np.array(shot.offsets_m), shot.interval_ms or 0
                samples = _shot(layers, bases_m, shot, said)
        arrivals = reflection.echoes(layers, bases_m, offsets_m)
        panels = {"Modelled": samples}
        if recorded:
            panels = {"Recorded": recorded.samples, **panels, "Misfit": recorded.samples - samples}
        _write_gather(
            out / "gather.sgy", Gather(samples.astype(np.float32), interval_ms, 0, None, offsets_m), shot
        )
        save(gather_figure(path.name, panels, offsets_m, interval_ms), out / "gather.png")
        said.facts["interfaces"] = _interfaces(layers, bases_m, arrivals, said.lines)
    rows = [_described(rock._replace(elastic=layer)) for rock, layer in zip(rocks, layers, strict=True)]
    said.facts["layers"] = [{"name": name} | row for name, row in zip(names, rows, strict=True)]
    columns = {key: np.array([row[key] for row in rows], float) for key in rows[0]}
    write_table(out / "layers.csv", {"top_m": np.insert(bases_m, 0, 0)} | columns)
    save(layers_figure(path.name, layers, bases_m, arrivals), out / "layers.png")
    lines = [
        f"{name}: Vp {layer.vp_m_s:.0f} m/s, Vs {layer.vs_m_s:.0f} m/s, {layer.density_g_cm3:.3f} g/cm3, "
        f"Poisson's ratio {layer.poisson:.3f}" + (f", porosity {rock.porosity:.3f}" if rock.porosity else "")
        for name, layer, rock in zip(names, layers, rocks, strict=True)
    ]
    return said._replace(lines=[*lines, *said.lines, f"Results and pictures are in {out}"])


def _described(rock: Rock) -> dict[str, float | None]:
    return rock.elastic._asdict() | {
        "poisson": rock.elastic.poisson,
        "porosity": rock.porosity,
        "matrix_bulk_gpa": rock.matrix.bulk_gpa if rock.matrix else None,
        "matrix_shear_gpa": rock.matrix.shear_gpa if rock.matrix else None,
        "fluid_bulk_gpa": rock.fluid.bulk_gpa if rock.fluid else None,
    }


def _interfaces(
    layers: list[Elastic], bases_m: Floats, arrivals: list[reflection.Echo], lines: list[str]
) -> list[dict[str, object]]:
    found: list[dict[str, object]] = []
    for upper, lower, depth_m, echo in zip(layers, layers[1:], bases_m.tolist(), arrivals, strict=False):
        a, b = reflection.intercept_and_gradient(upper, lower)
        kind = int(avo_classes(np.array(a), np.array(b), SMALL_INTERCEPT))
        past = (
            f", of which {count} past critical" if (count := np.count_nonzero(echo.reflection.imag)) else ""
        )
        lines.append(
            f"At {depth_m:g} m: intercept {a:+.3f}, gradient {b:+.3f}, class {kind or 'none'}; "
            f"{len(echo.time_s)} rays to {echo.angle_deg.max():.0f} degrees{past}"
        )
        each = {
            "angle_deg": echo.angle_deg,
            "time_ms": 1000 * echo.time_s,
            "reflection": echo.reflection.real,
        }
        each["reflection_imaginary"] = echo.reflection.imag + 0.0
        facts = {"depth_m": depth_m, "intercept": a, "gradient": b, "class": kind}
        found.append({**facts, **{key: values.tolist() for key, values in each.items()}})
    return found


def _shot(layers: list[Elastic], bases_m: Floats, shot: Shot, said: Outcome) -> Floats:
    assert shot.interval_ms
    assert shot.length_ms
    offsets_m = np.array(shot.offsets_m)
    axis = shot.interval_ms / 1000, round(shot.length_ms / shot.interval_ms) + 1
    arrivals = reflection.echoes(layers, bases_m, offsets_m)
    if late := [
        depth
        for depth, echo in zip(bases_m, arrivals, strict=True)
        if 1000 * echo.time_s.min() > shot.length_ms
    ]:
        said.warnings.append(
            f"the echo from {late[0]:g} m comes after the record's end. Give a greater length_ms."
        )
    if not (shot.source_depth_m and shot.receiver_depth_m):
        return reflection.ray_gather(arrivals, shot.frequency_hz, *axis)
    fired = waves.Shot(offsets_m, shot.source_depth_m, shot.receiver_depth_m, shot.frequency_hz, *axis)
    mesh = waves.mesh_for(layers, bases_m, fired)
    size = f"{mesh.columns} by {mesh.rows} cells of {mesh.cell_m:.3g} m"
    if mesh.work(fired) > MOST_WORK:
        raise InputError(
            f"the waves need {size}, which is {mesh.work(fired) / MOST_WORK:.2g} times the work allowed. "
            "Lower frequency_hz, raise the slowest vs_m_s, or give shorter offsets and a shorter record."
        )
    said.lines.append(f"Elastic waves on {size}, from a line source: they spread less than a gun's do.")
    return waves.elastic_gather(layers, bases_m, fired, mesh).astype(float)


def _write_gather(path: Path, gather: Gather, shot: Shot) -> None:
    cards = [
        f"MODELLED BY FIELDQC LAYERS: {shot.method.upper()}, {shot.frequency_hz:g} HZ RICKER",
        "OFFSET IN BYTE 37",
    ]
    with whole_file(path) as partial:
        cdps = np.ones(len(gather.samples), np.int64)
        partial.write_bytes(file_header_bytes(gather, cards) + record_bytes(gather, 1, cdp=cdps))
