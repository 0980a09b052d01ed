"""Tying a study's wells, and `fieldqc tie`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.wells import tie_figure, wavelet_figure
from fieldqc.jobs.maps.common import Outcome
from fieldqc.jobs.maps.tables import write_table
from fieldqc.jobs.study.sections import Site, load_lines, locate
from fieldqc.jobs.study.study_file import Study
from fieldqc.jobs.study.wells import load_wells, remark_on_density
from fieldqc.rocks.logs import sonic_times
from fieldqc.rocks.tie import (
    LEAST_SIGNIFICANCE,
    MOST_SHIFT_MS,
    Match,
    Pair,
    Wavelet,
    reflectivity,
    resampled,
    tie_wells,
)

_FEWEST_SAMPLES = 32  # fewer give no spectrum
_REVERSED_DEG = 135  # nearer to 180 than to a quarter turn


class TiedWell(NamedTuple):
    site: Site
    pair: Pair
    match: Match

    @property
    def used(self) -> bool:
        return self.match.tied or self.pair.trusted

    def in_window(self, interval_ms: float) -> Bools:
        """Which samples of its section it was tied over. `interval_ms` is the wavelet's."""
        at = self.site.line.axis_ms / interval_ms
        return np.asarray((at >= self.pair.window.start) & (at < self.pair.window.stop))

    @property
    def time_ms(self) -> Floats:
        """Of the log's samples, on the section."""
        return self.site.well.time_ms + self.match.shift_ms


class Ties(NamedTuple):
    wavelet: Wavelet
    phase_deg: float
    tried: list[TiedWell]

    @property
    def tied(self) -> list[TiedWell]:
        return [well for well in self.tried if well.used]


def _pair(site: Site, interval_ms: float) -> Pair | str:
    """Or else the reason why there is none."""
    well, line = site.well, site.line
    logged_ms = well.time_ms[np.isfinite(well.time_ms + well.impedance)]
    if len(logged_ms) < 2:
        return "it needs a sonic log and time_depth"
    axis_ms = np.arange(0, line.axis_ms[-1] + 1e-6, interval_ms)
    samples = line.section.samples[site.trace]
    live_ms, asked_ms = line.axis_ms[samples != 0], well.entry.window_ms or (0, np.inf)
    top_ms, base_ms = max(logged_ms[0], live_ms[0], asked_ms[0]), min(logged_ms[-1], live_ms[-1], asked_ms[1])
    window = slice(*np.searchsorted(axis_ms, [top_ms, base_ms]).tolist())
    if window.stop - window.start < _FEWEST_SAMPLES:
        return (
            f"its log ({logged_ms[0]:.0f} to {logged_ms[-1]:.0f} ms), the trace ({live_ms[0]:.0f} to "
            f"{live_ms[-1]:.0f} ms) and any window_ms have too little time in common"
        )
    echoes = reflectivity(well.time_ms, well.impedance, axis_ms)
    trace = resampled(line.axis_ms, samples.astype(float), axis_ms)
    if (
        abs(echoes[window]).max() < 1e-9
        or np.ptp(samples[(line.axis_ms >= top_ms) & (line.axis_ms < base_ms)]) == 0
    ):
        return "its impedance, or the trace, does not change over the window"
    return Pair(echoes, trace, window, well.entry.trusted)


def tie_sites(study: Study, sites: list[Site]) -> Ties | None:
    """None if no well can be tried. Each well that does not tie is named in a warning."""
    interval_ms = min((site.line.section.interval_ms for site in sites), default=0)
    usable = []
    for site in sites:
        if isinstance(pair := _pair(site, interval_ms), str):
            study.warnings.append(f"{site.well.name} cannot be tied: {pair}.")
        else:
            usable.append((site, pair))
    if not usable:
        return None
    wavelet, phase_deg, matches = tie_wells([pair for _, pair in usable], interval_ms)
    tried = [TiedWell(*both, match) for both, match in zip(usable, matches, strict=True)]
    for site, pair, match in tried:
        if not match.tied:
            fate = "is used only because it is `trusted`" if pair.trusted else "is left out"
            study.warnings.append(
                f"{site.well.name} does not tie, and {fate}: a correlation of {match.correlation:.2f} "
                "over its window could be chance. Check its place, time_depth and window_ms."
            )
        elif abs(match.shift_ms) > 0.95 * MOST_SHIFT_MS:
            study.warnings.append(
                f"{site.well.name}: its shift is at the end of the search. Correct its time_depth."
            )
    return Ties(wavelet, phase_deg, tried)


def required_ties(study: Study, sites: list[Site], least: int = 0) -> Ties:
    ties = tie_sites(study, sites)
    if not ties or len(ties.tied) < least:
        wanted = "two tied wells, so that one can be left out" if least > 1 else "a well that ties"
        remedy = "A [[well]] needs a sonic log and time_depth; `fieldqc tie` draws each tie."
        raise study.error("\n".join([f"this needs {wanted}. {remedy}", *study.warnings]))
    for well in ties.tried:
        remark_on_density(study, well.site.well)
    return ties


def _other_ways(well: TiedWell, interval_ms: float) -> Iterator[tuple[str, Site]]:
    """Each half of its window, with its check shots and with the sonic alone, and the keys that say so."""
    own, window = well.site.well, well.pair.window
    quarters_ms = np.linspace(window.start, window.stop, 5) * interval_ms
    halves = [(round(quarters_ms[n], -1), round(quarters_ms[n + 2], -1)) for n in range(3)]
    times = {"": own.times}
    if own.drift_ms is not None and np.isfinite(own.drift_ms).sum() > 1:
        # From the check shot of middling drift, so that the others lie within the search either way.
        pair = own.entry.time_depth[int(np.nanargmin(abs(own.drift_ms - np.nanmedian(own.drift_ms))))]
        keys = f" and only time_depth = [[{pair[0]:g}, {pair[1]:g}]]"
        times[keys] = sonic_times(own.depth_m, own.vp_m_s, np.array([pair]))[0]
    for (keys, hung), half in product(times.items(), halves):
        entry = own.entry.model_copy(update={"window_ms": half})
        site = well.site._replace(well=replace(own, entry=entry, times=hung))
        yield f"window_ms = [{half[0]:g}, {half[1]:g}]{keys}", site


def _suggest(study: Study, ties: Ties, well: TiedWell) -> None:
    """A bad stretch of hole, or a wrong check shot, spoils a whole tie. Say so if a part of it would do.

    Each try is one more chance of a false tie, so the part is only named, and the user must choose it.
    """
    interval_ms, others = ties.wavelet.interval_ms, [other.pair for other in ties.tied if other is not well]
    tries = [
        (tie_wells([*others, pair], interval_ms).matches[-1], keys)
        for keys, site in _other_ways(well, interval_ms)
        if isinstance(pair := _pair(site, interval_ms), Pair)
    ]
    if good := [(match, keys) for match, keys in tries if match.tied]:
        match, keys = max(good, key=lambda both: both[0].significance)
        study.warnings.append(
            f"{well.site.well.name} would tie with {keys}: correlation {match.correlation:.2f}, significance "
            f"{match.significance:.1f}. That is the best of {len(tries)} tries, so look at its picture."
        )


def run_tie(study: Study) -> Outcome:
    wells = load_wells(study)
    ties = required_ties(study, locate(study, wells, load_lines(study)))
    wavelet, keys = ties.wavelet, ("section", "cdp", "distance_m", "shift_ms", "correlation", "significance")
    facts: dict[str, object] = {well.name: dict.fromkeys(keys) | {"tied": False} for well in wells}
    for site, pair, match in ties.tried:
        name, figures = site.well.name, (site.away_m, match.shift_ms, match.correlation, match.significance)
        values = site.line.name, site.cdp, *(round(figure, 3) for figure in figures)
        facts[name] = dict(zip(keys, values, strict=True)) | {"tied": match.tied}
        verdict = (
            f"{name}: {'tied' if match.tied else 'NOT TIED'} to {site.line.name} CDP {site.cdp}, "
            f"{site.away_m:.0f} m away. Shift {match.shift_ms:+.1f} ms, correlation {match.correlation:.2f}, "
            f"significance {match.significance:.1f} (a tie needs {LEAST_SIGNIFICANCE})."
        )
        study.lines.append(verdict)
        tops = site.well.entry.tops.items()
        tops_ms = {
            top: float(site.well.times.time_at(m)) + match.shift_ms for top, m in tops if site.well.times
        }
        log = site.well.time_ms + match.shift_ms, site.well.impedance
        figure = tie_figure(verdict, site.line.section, site.trace, pair, match, wavelet, log, tops_ms)
        save(figure, study.result("tie", ".png", name))
    for well in ties.tried:
        if not well.match.tied:
            _suggest(study, ties, well)
    low_hz, high_hz = wavelet.band_hz
    title = f"Wavelet: phase {ties.phase_deg:+.0f} degrees, {low_hz:.0f} to {high_hz:.0f} Hz"
    study.lines.append(f"{title}.")
    if ties.tied and abs(ties.phase_deg) > _REVERSED_DEG:
        study.lines.append("On these sections, a harder bed gives a trough.")
    if len(ties.tied) < 2:
        doubt = "one well, and may trade against its shift" if ties.tied else "no tied well: do not use it"
        study.warnings.append(f"the wavelet's phase rests on {doubt}.")
    write_table(study.result("wavelet", ".csv"), {"time_ms": wavelet.times_ms, "amplitude": wavelet.samples})
    save(wavelet_figure(title, wavelet), study.result("wavelet", ".png"))
    return study.outcome({"phase_deg": ties.phase_deg, "band_hz": [low_hz, high_hz], "wells": facts})
