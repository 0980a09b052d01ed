"""A study's wells, cleaned and put in time, and `fieldqc wells`."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from fieldqc.arrays import Floats, spans
from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.wells import logs_figure
from fieldqc.errors import InputError
from fieldqc.formats.las import LOGS, Curve, Las, read_las
from fieldqc.jobs.maps.common import Outcome
from fieldqc.jobs.maps.tables import Sheet, write_table
from fieldqc.jobs.study.study_file import (
    CrossPlot,
    Rock,
    Study,
    WellEntry,
    impossible_times,
    one_time_a_depth,
)
from fieldqc.rocks import logs
from fieldqc.rocks.elastic import BRINE, Fluid, Mineral, gardner_g_cm3, self_consistent_porosity
from fieldqc.rocks.logs import TimeDepth
from fieldqc.series import rms
from fieldqc.words import nearest

# What a tool can truly read, in the units of `LOGS`. Slowness runs from dolomite to gassy mud.
_POSSIBLE = {"sonic": (110, 1250), "density": (1, 4), "resistivity": (0.01, 1e6), "gamma": (-1, 2000)}
# Of Gardner's density. Gas sand and salt stay above it; a pad that has left the wall reads the mud.
_LIGHTEST_SHARE, _LEAST_LIGHT_M = 0.75, 10.0
_FEWEST_TO_FIT = 20


@dataclass
class Well:
    entry: WellEntry
    rock: Rock
    depth_m: Floats  # below sea level; empty with no file, as is each log
    logs: dict[str, Floats]  # each of `LOGS`, cleaned, with NaN where it is lacking. The sonic is in us/m
    curves: dict[str, Curve]  # by mnemonic
    times: TimeDepth | None = None
    drift_ms: Floats | None = None  # at each pair of `time_depth`
    water_ohm_m: float | None = None

    @property
    def name(self) -> str:
        return self.entry.name

    def has(self, log: str) -> bool:
        return bool(np.isfinite(self.logs[log]).sum() > 1)

    @property
    def time_ms(self) -> Floats:
        return self.times.time_at(self.depth_m) if self.times else self.depth_m * np.nan

    @property
    def vp_m_s(self) -> Floats:
        return 1e6 / self.logs["sonic"]

    @property
    def impedance(self) -> Floats:
        """Gardner's density is scaled to meet the log at each end of a gap, where a step would echo."""
        gardner = gardner_g_cm3(self.vp_m_s)
        ratio = logs.smoothly_bridged(self.depth_m, self.logs["density"] / gardner)
        return self.vp_m_s * gardner * np.nan_to_num(ratio, nan=1)

    @cached_property
    def properties(self) -> dict[str, Floats]:
        rock = self.rock
        porosity = logs.density_porosity(
            self.logs["density"], rock.grain_density_g_cm3, rock.brine_density_g_cm3
        )
        wet = logs.water_saturation(
            self.logs["resistivity"], porosity, self.water_ohm_m or np.nan, rock.archie
        )
        found = {"porosity": porosity, "water_saturation": wet, "gas_content": porosity * (1 - wet)}
        if rock.pore_aspect:
            grains = Mineral(rock.grain_bulk_gpa, rock.grain_shear_gpa, rock.grain_density_g_cm3)
            brine = Fluid(BRINE.bulk_gpa, rock.brine_density_g_cm3)
            found["sonic_porosity"] = self_consistent_porosity(grains, brine, self.vp_m_s, rock.pore_aspect)
        return found


def load_wells(study: Study) -> list[Well]:
    wells = [_load(study, _with_check_shots(study, entry)) for entry in study.file.well]
    for plot in study.file.cross_plot:
        _supply(study, wells, plot)
    for well in wells:
        _put_in_time(study, well)
        well.water_ohm_m = _water_ohm_m(study, well)
    return wells


def _with_check_shots(study: Study, entry: WellEntry) -> WellEntry:
    if not entry.check_shots:
        return entry
    path = study.path.parent / entry.check_shots
    sheet = Sheet(path, ("depth_m", "time_ms"), "depth_m,time_ms")
    columns = np.array([sheet.values("depth_m"), sheet.values("time_ms")])
    depths_m, times_ms = columns[:, sheet.whole(list(columns), study.warnings)].tolist()
    if not (pairs := one_time_a_depth(zip(depths_m, times_ms, strict=True))):
        raise InputError(f"{path}: there are no check shots. Add rows of depth_m,time_ms.")
    if fault := impossible_times(pairs):
        raise InputError(f"{path}: it {fault}.")
    return entry.model_copy(update={"time_depth": pairs})


def _load(study: Study, entry: WellEntry) -> Well:
    if not entry.file:
        return Well(entry, study.file.rock, np.zeros(0), {log: np.zeros(0) for log in LOGS}, {})
    las = read_las(study.path.parent / entry.file)
    study.warnings.extend(f"{las.path}: {warning}" for warning in las.warnings)
    elevation_m = las.elevation_m if entry.elevation_m is None else entry.elevation_m
    if elevation_m is None:
        study.warnings.append(
            f"{las.path} gives no height of the rotary table (EKB or KB), so its depths are taken as from "
            f"sea level. Give elevation_m for well {entry.name}."
        )
    well = Well(entry, study.file.rock, las.depth_m - (elevation_m or 0), {}, dict(las.curves))
    for log in LOGS:
        name = _mnemonic(study, las, entry, log)
        well.logs[log] = _cleaned(study, las, log, name) if name else las.depth_m * np.nan
        if name and las.curves[name].unit == LOGS[log][0][0]:
            well.curves[name] = Curve(well.logs[log], las.curves[name].unit)
    return well


def _mnemonic(study: Study, las: Las, entry: WellEntry, log: str) -> str | None:
    given = next((name.upper() for key, name in entry.curves.items() if key == log), None)
    if given and given not in las.curves:
        raise study.error(f"well {entry.name}: {las.path} has no curve {given}. {nearest(given, las.curves)}")
    return given or las.mnemonic(log)


def _cleaned(study: Study, las: Las, log: str, name: str) -> Floats:
    (values, unit), usual = las.curves[name], LOGS[log][0]
    # A sonic and a density each come in two units, which only the file can tell apart.
    if unit not in usual and log in ("sonic", "density"):
        example = "US/F or US/M" if log == "sonic" else "G/C3 or K/M3"
        raise InputError(f"{las.path}: {name} is in {unit or 'no unit'}. Write {example} after it in ~Curve.")
    if unit and unit not in usual:
        study.warnings.append(f"{las.path}: {name} is in {unit}, not {usual[0]}, and is not used.")
        return values * np.nan
    low, high = _POSSIBLE.get(log, (-np.inf, np.inf))
    with np.errstate(divide="ignore"):
        values = 1e6 / values if unit == "m/s" else values
    kept, given = np.where((values >= low) & (values <= high), values, np.nan), np.isfinite(values).sum()
    if 2 * np.isfinite(kept).sum() < given:
        raise InputError(
            f"{las.path}: most of {name} is not what a {log} log can read: {np.nanmedian(values):.4g} "
            f"{usual[0]} is its median. Correct its unit in ~Curve."
        )
    if log == "sonic":
        kept = logs.without_skips(las.depth_m, kept)
    if dropped := given - np.isfinite(kept).sum():
        causes = "cycle skips or impossible" if log == "sonic" else "impossible"
        study.lines.append(f"{las.path.name}: {name}: {dropped} of {given} samples left out, as {causes}.")
    if log in ("sonic", "density"):
        measured = logs.without_padding(las.depth_m, kept)
        if padded := spans(np.isnan(measured) & np.isfinite(kept)):
            where = ", ".join(f"{las.depth_m[a]:.0f} to {las.depth_m[b - 1]:.0f} m" for a, b in padded)
            study.lines.append(f"{las.path.name}: {name}: left out at {where}, where it is a ruled line.")
        kept = measured
    return logs.short_gaps_filled(las.depth_m, kept)


def _supply(study: Study, wells: list[Well], plot: CrossPlot) -> None:
    """Fill a log's gaps from another log, by the fit over every well that has both."""
    pairs = [np.array([well.logs[plot.using], well.logs[plot.log]]) for well in wells]
    pairs = [both for pair in pairs if (both := pair[:, (pair > 0).all(axis=0)]).shape[1] >= _FEWEST_TO_FIT]
    if not pairs:
        raise study.error(
            f"[[cross_plot]]: no well has {plot.log} and {plot.using} at the same depths. Use another log."
        )
    others = [np.hstack(pairs[:n] + pairs[n + 1 :] or pairs) for n in range(len(pairs))]
    ratios = [logs.cross_plot(rest, own[0]) / own[1] for rest, own in zip(others, pairs, strict=True)]
    error = rms(np.concatenate(ratios) - 1)
    where = "on a well left out" if len(pairs) > 1 else "in the one well that has both, and more in others"
    for well in wells:
        if (lacking := np.isnan(well.logs[plot.log]) & (well.logs[plot.using] > 0)).any():
            well.logs[plot.log] = values = well.logs[plot.log].copy()
            values[lacking] = logs.cross_plot(np.hstack(pairs), well.logs[plot.using][lacking])
            study.warnings.append(
                f"{well.name}: {_metres(well, lacking)} of {plot.log} comes from its cross-plot with "
                f"{plot.using}, which is {error:.1%} out (rms) {where}."
            )


def _metres(well: Well, chosen: np.ndarray) -> str:
    return f"{np.gradient(well.depth_m)[chosen].sum():.0f} m"


def _put_in_time(study: Study, well: Well) -> None:
    pairs = np.array(well.entry.time_depth)
    if not len(pairs):
        if well.has("sonic"):
            study.warnings.append(f"{well.name} has no times. Give time_depth, to hang its sonic from.")
        return
    if not well.has("sonic"):
        well.times = logs.through_pairs(pairs)
        return
    well.times, well.drift_ms = logs.sonic_times(well.depth_m, well.vp_m_s, pairs)
    used = np.isfinite(well.drift_ms)
    logged_m = well.depth_m[np.isfinite(well.vp_m_s)]
    if (away_m := min(abs(logged_m - depth_m).min() for depth_m in pairs[used, 0])) > logs.NEAR_LOG_M:
        study.warnings.append(
            f"{well.name}: the nearest pair of time_depth is {away_m:.0f} m from the sonic, so its times "
            "are a guess. Give a pair within the log."
        )
    if (gaps := np.isnan(well.vp_m_s) & (well.depth_m > logged_m[0]) & (well.depth_m < logged_m[-1])).any():
        study.lines.append(
            f"{well.name}: the sonic has {_metres(well, gaps)} of gaps, bridged for its times."
        )
    if worst := logs.worst_drift(pairs[:, 1], well.drift_ms):
        (top_m, top_ms), (base_m, base_ms) = pairs[list(worst)]
        sonic_ms = base_ms - top_ms + well.drift_ms[worst[1]] - well.drift_ms[worst[0]]
        guessed = gaps & (well.depth_m > top_m) & (well.depth_m < base_m)
        bridged = f", with {_metres(well, guessed)} of gaps" if guessed.any() else ""
        study.warnings.append(
            f"{well.name}: from {top_m:.0f} to {base_m:.0f} m the check shots take {base_ms - top_ms:.0f} "
            f"ms, and the sonic {sonic_ms:.0f}{bridged}. Check that the times are two-way, and the sonic's "
            "unit. To trust the sonic alone, give one pair."
        )


def _water_ohm_m(study: Study, well: Well) -> float | None:
    if not (given := well.entry.self_potential):
        return study.file.rock.water_resistivity_ohm_m
    levels_mv = []
    for top_m, base_m in given.sand_m, given.clay_m:
        values = well.logs["sp"][(well.depth_m >= top_m) & (well.depth_m <= base_m)]
        if not np.isfinite(values).any():
            raise study.error(
                f"well {well.name} has no self-potential from {top_m:g} to {base_m:g} m. Correct the "
                'interval, or name the curve: curves = { sp = "SP" }.'
            )
        levels_mv.append(float(np.nanmedian(values)))
    deflection_mv = levels_mv[0] - levels_mv[1]
    water_ohm_m = logs.water_resistivity_ohm_m(deflection_mv, given.filtrate_ohm_m, given.temperature_c)
    study.lines.append(f"{well.name}: Rw is {water_ohm_m:.3g} ohm m, from an SP of {deflection_mv:.0f} mV.")
    return water_ohm_m


def remark_on_density(study: Study, well: Well) -> None:
    if (lacking := np.isfinite(well.vp_m_s) & np.isnan(well.logs["density"])).any():
        study.lines.append(f"{well.name}: {_metres(well, lacking)} has no density; Gardner's is used there.")
    light = well.logs["density"] < _LIGHTEST_SHARE * gardner_g_cm3(well.vp_m_s)
    if light.any() and np.gradient(well.depth_m)[light].sum() > _LEAST_LIGHT_M:
        top_m, base_m = well.depth_m[light][[0, -1]]
        study.lines.append(
            f"{well.name}: {_metres(well, light)} between {top_m:.0f} and {base_m:.0f} m is far too light "
            "for its sonic. Unless it is coal or soft mud, the hole is washed out: keep it out of window_ms."
        )


def run_wells(study: Study) -> Outcome:
    if not study.file.well:
        raise study.error("there is no well. Add a [[well]].")
    return study.outcome({"wells": {well.name: _report(study, well) for well in load_wells(study)}})


def _report(study: Study, well: Well) -> dict[str, object]:
    if len(well.depth_m):
        columns = {"depth_m": well.depth_m, "time_ms": well.time_ms, "vp_m_s": well.vp_m_s, **well.properties}
        columns |= {"density_g_cm3": well.logs["density"], "impedance": well.impedance}
        write_table(study.result("logs", ".csv", well.name), columns)
        drawn = columns | {log: well.logs[log] for log in ("gamma", "resistivity")}
        save(logs_figure(well.name, drawn, well.entry.tops), study.result("logs", ".png", well.name))
        held = ", ".join(log for log in LOGS if well.has(log)) or "no log that is known"
        study.lines.append(f"{well.name}: {well.depth_m[0]:.0f} to {well.depth_m[-1]:.0f} m, with {held}.")
        remark_on_density(study, well)
    else:
        study.lines.append(f"{well.name}: no logs.")
    if well.has("resistivity") and not well.water_ohm_m:
        study.lines.append("  Saturation needs water_resistivity_ohm_m under [rock], or self_potential.")
    drifts = zip(well.entry.time_depth, [] if well.drift_ms is None else well.drift_ms.tolist(), strict=False)
    shots = [{"depth_m": pair[0], "drift_ms": round(ms, 2)} for pair, ms in drifts if np.isfinite(ms)]
    if len(shots) > 1:
        drifts_ms = [shot["drift_ms"] for shot in shots]
        study.lines.append(
            f"  The sonic less {len(shots)} check shots, hung from the first: {min(drifts_ms):+.1f} to "
            f"{max(drifts_ms):+.1f} ms, and {drifts_ms[-1]:+.1f} at {shots[-1]['depth_m']:.0f} m."
        )
    velocities: dict[str, float | None] = {}
    for (name, top_m), (_, base_m) in pairwise(sorted(well.entry.tops.items(), key=lambda top: top[1])):
        took_ms = float(well.times.time_at(base_m) - well.times.time_at(top_m)) if well.times else np.nan
        velocities[name] = round(2000 * (base_m - top_m) / took_ms, 1) if took_ms > 0 else None
        speed = f"{velocities[name]:.0f} m/s" if velocities[name] else "velocity not measured"
        study.lines.append(f"  {name}, {top_m:.0f} to {base_m:.0f} m: {speed}")
    return {
        "interval_velocities_m_s": velocities,
        "check_shots": shots,
        "water_resistivity_ohm_m": well.water_ohm_m,
    }
