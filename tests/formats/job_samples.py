"""A sound sample of each file that a job ashore reads, and the call that reads it."""

import json
from functools import partial
from importlib.resources import files

import numpy as np
import xarray

from fieldqc.deliver.export.manifest import MANIFEST, read_manifest
from fieldqc.fields.maps.grid import QUANTITIES
from fieldqc.flow.recipe import load_flow, shipped
from fieldqc.jobs.layers.layers_file import Layers
from fieldqc.jobs.maps.model_file import Model
from fieldqc.jobs.maps.netcdf import read_grid
from fieldqc.jobs.maps.tables import read_points, read_profile
from fieldqc.jobs.study.study_file import StudyFile
from fieldqc.jobs.toml_file import read_toml
from tests.formats.text_samples import lines

PACKAGE = dict.fromkeys(("fieldqc", "survey", "vessel", "day", "created"), "1") | {
    "format": 1,
    "survey_files": ["../survey.toml"],
    "notes": [],
    "files": [{"path": "L1/stack.sgy", "bytes": 1, "sha256": "00", "description": "A stack."}],
    "settings": [{"from": None}],
}


def bare(text):
    """Without its comments, where an edit would change nothing."""
    return lines(filter(None, (line.partition("#")[0].strip() for line in text.splitlines())))


def example(name, tables):
    text = files("fieldqc.config").joinpath("models", f"{name}.toml").read_text(encoding="utf-8")
    return bare(text), partial(read_toml, tables=tables)


def grid():
    axes = {"y": 4_750_000 + 50.0 * np.arange(9), "x": ("x", 440_000 + 50.0 * np.arange(9), {"units": "m"})}
    values = ("y", "x"), np.eye(9, dtype=np.float32), {"units": "mGal", "height_m": 0.0}
    return bytes(xarray.Dataset({"z": values}, axes).to_netcdf(engine="scipy"))


def package(path):
    path.with_name(MANIFEST).write_bytes(path.read_bytes())
    return read_manifest(path.parent)


JOB_SAMPLES = {
    "flow": (bare(shipped()["hard-seabed"]), lambda path: load_flow(str(path))),
    "model": example("magnetic", Model),
    "horizons model": example("horizons", Model),
    "layers": example("layers", Layers),
    "study": example("study", StudyFile),
    "grid": (grid(), read_grid),
    "points": (
        lines(["easting_m;northing_m;value", *(f"{440_000 + 90 * n};4750{n}00;{n},5" for n in range(4))]),
        lambda path: read_points(path, None, 50, []),
    ),
    "profile": (
        lines(["distance_m,value,depth_m", *(f"{90 * n},{n}.5,30" for n in range(4))]),
        lambda path: read_profile(path, list(QUANTITIES.values()), []),
    ),
    "manifest": (json.dumps(PACKAGE).encode(), package),
}
