"""A model's time horizons, placed along its profile."""

from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import Profile
from fieldqc.jobs.maps.model_file import Horizon, Model
from fieldqc.jobs.maps.tables import Sheet

# Gravity cannot see detail much finer than this share of a profile, and each node costs time in a fit.
NODES = 200
# A section that lies farther to the side than this share of the profile's length shows other ground.
MOST_ASIDE = 0.05


def _read_picks(path: Path, horizon: Horizon, profile: Profile, warnings: list[str]) -> Floats:
    """From a table of distances, or of map positions as `fieldqc horizons` writes it."""
    sheet = Sheet(path, ("time_ms",), "distance_m,time_ms")
    times_ms, aside_m = sheet.values("time_ms"), np.zeros(1)
    if sheet.first_of(["distance_m", "easting_m"]) == "distance_m":
        along_m = sheet.column("distance_m")
    elif profile.start_m is None or profile.bearing_deg is None:
        raise InputError(f"{path}: its picks are on the map. Give origin_m and bearing_deg under [profile].")
    else:
        places = sheet.column("easting_m") + 1j * sheet.column(sheet.first_of(["northing_m"]))
        turned = (places - complex(*profile.start_m)) / (1j * np.exp(-1j * np.radians(profile.bearing_deg)))
        along_m, aside_m = turned.real, abs(turned.imag)
    names = [name for _, name in sheet.cells("section")] if "section" in sheet.titles else [""] * len(along_m)
    if (horizon.section not in names) if horizon.section else len(set(names)) > 1:
        listed = ", ".join(dict.fromkeys(names)) or "none"
        raise InputError(f"{path}: say which `section` the horizon is on. It has: {listed}.")
    kept = sheet.whole([along_m, times_ms], warnings) & (np.array(names) == (horizon.section or names[:1]))
    if not kept.any() or times_ms[kept].min() < 0:
        raise InputError(f"{path}: it has no picks, or negative ones. Give two-way times from sea level.")
    if (far_m := np.broadcast_to(aside_m, kept.shape)[kept].max()) > MOST_ASIDE * np.ptp(profile.distance_m):
        warnings.append(f"{path}: its picks lie up to {far_m:.0f} m beside the profile. Check `section`.")
    return np.array([along_m[kept], times_ms[kept]])


def horizon_picks(model: Model, folder: Path, profile: Profile, warnings: list[str]) -> list[Floats]:
    """For each horizon, distances and two-way times, at the same distances for all. Its ends go on level."""
    picks = [
        _read_picks(folder / one.file, one, profile, warnings) if one.file else np.array(one.times_ms).T
        for one in model.horizon
    ]
    if not picks:
        return []
    for number, (along_m, _) in enumerate(picks, 1):
        if len(along_m) > 1 and (
            along_m.max() < profile.distance_m[0] or along_m.min() > profile.distance_m[-1]
        ):
            warnings.append(f"no pick of horizon {number} lies under the profile. Check their distances.")
    nodes_m = np.unique(np.concatenate([along_m for along_m, _ in picks]))
    if len(nodes_m) > NODES:
        nodes_m = np.linspace(nodes_m[0], nodes_m[-1], NODES)
    nodes_m = np.union1d(nodes_m, [distance_m for one in model.horizon for distance_m, _ in one.nudges_ms])
    return [np.array([nodes_m, np.interp(nodes_m, *own[:, own[0].argsort()])]) for own in picks]
