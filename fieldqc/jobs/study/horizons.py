"""`fieldqc horizons`: picks to depths, tables, maps and pictures."""

from dataclasses import replace

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.maps import grid_figure
from fieldqc.deliver.figures.study import section_figure
from fieldqc.deliver.maps.extra import require_extra
from fieldqc.deliver.maps.from_log import survey_crs
from fieldqc.deliver.maps.grids import grid_quantity, metric_crs
from fieldqc.errors import InputError
from fieldqc.fields.maps.grid import Grid, Points, Quantity
from fieldqc.jobs.maps.common import Outcome, survey_path
from fieldqc.jobs.maps.netcdf import write_grid
from fieldqc.jobs.maps.tables import write_table
from fieldqc.jobs.study.picking import Picks, levelling_ms, pick_horizons
from fieldqc.jobs.study.sections import Line, Site, load_lines, locate
from fieldqc.jobs.study.storage import screen
from fieldqc.jobs.study.study_file import Study
from fieldqc.jobs.study.tying import tie_sites
from fieldqc.jobs.study.wells import load_wells
from fieldqc.rocks.horizons import distance_weights
from fieldqc.rocks.logs import bridged
from fieldqc.seismic.processing.depth import FASTEST_M_S, SLOWEST_M_S, depths_m
from fieldqc.seismic.velocity import hung_field
from fieldqc.series import rms
from fieldqc.survey import load_survey


def run_horizons(study: Study) -> Outcome:
    if not study.file.horizon:
        raise study.error("there is no horizon. Add a [[horizon]].")
    lines, crs = load_lines(study), _crs(study)
    sites, ties_ms = _trusted(study, locate(study, load_wells(study), lines))
    picks = pick_horizons(study, lines)
    shifts_ms = dict(zip(picks.times_ms, levelling_ms(study, lines, picks).tolist(), strict=True))
    late_ms = [ties_ms[s.well.name] + shifts_ms[s.line.name] if s.well.name in ties_ms else 0 for s in sites]
    converter, names = _Converter(study, lines, sites, late_ms), [entry.name for entry in study.file.horizon]
    every = {
        "section": np.concatenate([[line.name] * len(line.section.cdp) for line in lines]),
        "cdp": np.concatenate([line.section.cdp for line in lines]),
        "easting_m": converter.places_m[:, 0],
        "northing_m": converter.places_m[:, 1],
    }
    grids, tops_m, facts = {}, {}, {}
    for n, name in enumerate(names):
        time_ms = np.concatenate([picks.times_ms[line.name][:, n] for line in lines])
        depth_m, error_m, how = converter.next_layer(name, time_ms + [shifts_ms[s] for s in every["section"]])
        tops_m[name], picked = converter.tops_m, np.isfinite(time_ms)
        columns = every | {"time_ms": time_ms.round(2), "depth_m": depth_m.round(2)}
        write_table(study.result(name, ".csv"), {key: values[picked] for key, values in columns.items()})
        study.lines.append(f"{name}: picked on {picked.mean():.0%} of the traces; {how}.")
        facts[name] = {"picked": float(picked.mean()), "depth_error_m": error_m}
        several = len(set(every["section"][picked])) > 1
        if several and (grid := _map(study, name, converter.places_m, depth_m, crs)):
            grids[name] = grid
    for line in lines:
        _draw(study, line, picks, sites)
    storage = [screen(study, entry, grids.get(entry.top), sites, tops_m) for entry in study.file.storage]
    return study.outcome({"shifts_ms": shifts_ms, "horizons": facts, "storage": storage})


def _crs(study: Study) -> str | None:
    general = study.file.study
    if general.crs:
        return metric_crs(general.crs, f"{study.path}: [study] crs")
    return general.survey and survey_crs(load_survey(survey_path(study.path.parent / general.survey)))


def _trusted(study: Study, sites: list[Site]) -> tuple[list[Site], dict[str, float]]:
    """Without the wells that fail their tie, and the shifts of those that pass it.

    One that cannot be tried is taken on trust.
    """
    ties = tie_sites(study, [site for site in sites if site.well.has("sonic")])
    tried = {well.site.well.name: well for well in ties.tried} if ties else {}
    kept = [site for site in sites if site.well.name not in tried or tried[site.well.name].used]
    return kept, {name: well.match.shift_ms for name, well in tried.items() if well.match.tied}


class _Converter:
    """From time to depth, a layer at a time from the top down. Arrays run through all the sections."""

    def __init__(self, study: Study, lines: list[Line], sites: list[Site], late_ms: list[float]) -> None:
        """`late_ms` is how much later than in each well's own times a bed lies on the levelled sections."""
        self._study, self._lines, self._sites, self._late_ms = study, lines, sites, np.array(late_ms)
        self._starts = np.cumsum([0, *(len(line.section.cdp) for line in lines)])
        starts = {line.name: start for line, start in zip(lines, self._starts, strict=False)}
        self._at = np.array([starts[site.line.name] + site.trace for site in sites], int)
        self.places_m = np.vstack([line.places_m for line in lines])
        self._above_ms, self._above_m = np.zeros((2, len(self.places_m)))
        self.tops_m = np.zeros(len(sites))  # of the last horizon, in each well

    def next_layer(self, name: str, time_ms: Floats) -> tuple[Floats, float | None, str]:
        """A horizon's depths, their rms error at a well left out, and words for how they were found."""
        unbroken_ms = self._unbroken(time_ms)
        took_ms, at = unbroken_ms - self._above_ms, self._at
        # A well must have a pick on each side of it, on its own section.
        picked = [np.isfinite(part) for part in np.split(time_ms, self._starts[1:-1])]
        amid = np.concatenate([(part.cumsum() > 0) & (part[::-1].cumsum()[::-1] > 0) for part in picked])
        wells_ms = np.where(amid, unbroken_ms, np.nan)[at]
        own_ms = wells_ms - self._late_ms
        given_m = np.array([_top_m(site, name, ms) for site, ms in zip(self._sites, own_ms, strict=True)])
        with np.errstate(divide="ignore", invalid="ignore"):
            speeds_m_s = 2000 * (given_m - self._above_m[at]) / took_ms[at]
        good = (speeds_m_s >= SLOWEST_M_S) & (speeds_m_s <= FASTEST_M_S) & np.isfinite(wells_ms)
        for n in np.flatnonzero(np.isfinite(given_m + wells_ms) & ~good):
            self._study.warnings.append(
                f"{self._sites[n].well.name}: its top of {name} and the pick give {speeds_m_s[n]:.0f} m/s "
                "for the layer above, and are not used for depth. Check that they are the same bed."
            )
        error_m = None
        if good.any():
            at, speeds_m_s = at[good], speeds_m_s[good]
            weights = distance_weights(self.places_m, self.places_m[at])
            depth_m = self._above_m + weights @ speeds_m_s * took_ms / 2000
            how = "depth from one well, with no other to check it"
            if len(at) > 1:
                others = weights[at] * (1 - np.eye(len(at)))
                misses_m = (others @ speeds_m_s / others.sum(axis=1) - speeds_m_s) * took_ms[at] / 2000
                error_m = round(rms(misses_m), 1)
                how = f"depth from {len(at)} wells, with the layer above {error_m} m out at one left out"
        elif np.isfinite(dix_m := self._dix_m(unbroken_ms) - self._dix_m(self._above_ms)).any():
            depth_m, how = self._above_m + dix_m, "depth by Dix from stacking velocities, checked by no well"
        else:
            self.tops_m = given_m
            return (
                time_ms * np.nan,
                None,
                "no depth, which needs a well's top on it, or a survey's velocities",
            )
        self._above_ms, self._above_m = unbroken_ms, depth_m
        self.tops_m = np.where(np.isnan(given_m), depth_m[self._at], given_m)
        return np.where(np.isnan(time_ms), np.nan, depth_m), error_m, how

    def _unbroken(self, time_ms: Floats) -> Floats:
        """Across each section's gaps; a section with no pick takes the nearest on another."""
        from scipy.spatial import KDTree

        parts = np.split(time_ms, self._starts[1:-1])
        time_ms = np.concatenate([bridged(np.arange(len(part), dtype=float), part) for part in parts])
        placed = np.isfinite(self.places_m).all(axis=1)
        known, wanted = placed & np.isfinite(time_ms), placed & np.isnan(time_ms)
        if known.any():
            time_ms[wanted] = time_ms[known][KDTree(self.places_m[known]).query(self.places_m[wanted])[1]]
        return time_ms

    def _dix_m(self, time_ms: Floats) -> Floats:
        depth_m = time_ms * np.nan
        for line, start in zip(self._lines, self._starts, strict=False):
            if line.analyses:
                axis_ms = line.axis_ms
                field_m_s = hung_field(line.section.cdp.astype(float), axis_ms, line.analyses)[0]
                for trace, rms_m_s in enumerate(field_m_s, start):
                    depth_m[trace] = np.interp(time_ms[trace], axis_ms, depths_m(axis_ms, rms_m_s))
        return depth_m


def _top_m(site: Site, name: str, time_ms: float) -> float:
    """The well's top of that name, or else the depth that its own times give."""
    tops = {top.casefold(): depth_m for top, depth_m in site.well.entry.tops.items()}
    return tops.get(name.casefold(), float(site.well.times.depth_at(time_ms)) if site.well.times else np.nan)


def _map(study: Study, name: str, places_m: Floats, depth_m: Floats, crs: str | None) -> Grid | None:
    known = np.isfinite(depth_m + places_m.sum(axis=1))
    if not known.any():
        return None
    points = Points(places_m[known, 0], places_m[known, 1], depth_m[known])
    try:
        require_extra()
        made = grid_quantity(points, Quantity("depth_m", f"Depth of {name}", "m"))
    except InputError as error:
        study.warnings.append(f"{name} has no map: {str(error).split('. ')[0]}.")
        return None
    grid = replace(made.grid, crs=crs, history=f"fieldqc horizons {study.path.name}")
    write_grid(study.result(name, ".nc"), grid)
    save(grid_figure(grid, points, made.gap), study.result(name, ".png"))
    return grid


def _draw(study: Study, line: Line, picks: Picks, sites: list[Site]) -> None:
    names = [entry.name for entry in study.file.horizon]
    horizons = dict(zip(names, picks.times_ms[line.name].T, strict=True))
    wells = {site.well.name: site.cdp for site in sites if site.line is line}
    figure = section_figure(f"{line.name}: horizons", line.section, line.section.samples, horizons, wells)
    save(figure, study.result("horizons", ".png", line.name))
