"""Inverting a study's sections, and `fieldqc invert`."""

from collections.abc import Sequence
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.study import Column, section_figure
from fieldqc.jobs.maps.common import Outcome
from fieldqc.jobs.study.picking import pick_horizons
from fieldqc.jobs.study.sections import Line, load_lines, locate, write_result
from fieldqc.jobs.study.study_file import Study
from fieldqc.jobs.study.tying import TiedWell, required_ties
from fieldqc.jobs.study.wells import load_wells
from fieldqc.rocks.inversion import WellLog, invert, low_passed, spread
from fieldqc.rocks.logs import bridged, in_time
from fieldqc.series import rms

UNIT = "g/cm3 m/s"
_NOISE_SHARES = 0.25, 0.5  # the range that the Adriatic study found to work
_SIDE_TRACES = 12  # farther traces have no say in the impedance at a well
_POSSIBLE = 500.0, 30_000.0  # wider than from gassy mud to anhydrite
_SEA_WATER = 1500 * 1.03
_SCALES = 0.5, 2.0  # of a section's amplitude over the wells' traces; geology seldom does more


class Inverted(NamedTuple):
    log_impedance: Floats
    prior: Floats
    residual: Floats


class Inverter:
    """The sections, the tied wells and the horizons, ready to invert any traces with any of the wells."""

    def __init__(self, study: Study, least_wells: int = 1) -> None:
        if not find_spec("pylops"):
            raise study.error('inversion needs the extra `rocks`. Install it: pip install ".[rocks]"')
        self.study, self.lines = study, load_lines(study)
        ties = required_ties(study, locate(study, load_wells(study), self.lines), least_wells)
        self.wells, self.wavelet = ties.tied, ties.wavelet
        self.picks = pick_horizons(study, self.lines)
        self._horizons_ms = {line.name: self.picks.unbroken_ms(line) for line in self.lines}
        correlation = np.mean([well.match.correlation for well in self.wells])
        self._noise_share = float(np.clip(np.sqrt(1 - correlation**2) / correlation, *_NOISE_SHARES))
        named = ", ".join(f"{well.site.well.name} ({well.match.correlation:.2f})" for well in self.wells)
        study.lines.append(f"Wells used, with their correlations: {named}.")
        if not study.file.horizon:
            study.warnings.append("there is no [[horizon]], so the wells are spread flat in time.")

    def on_trace(self, well: TiedWell, values: Floats) -> Floats:
        return in_time(well.time_ms, values, well.site.line.axis_ms)

    def in_band(self, well: TiedWell, trace: Floats) -> Floats:
        """As much of a log in time as the seismic band can show."""
        line = well.site.line
        smooth = low_passed(bridged(line.axis_ms, trace), line.section.interval_ms, self.wavelet.band_hz[1])
        return smooth + 0 * trace

    def spread(
        self, logs: Sequence[tuple[TiedWell, Floats]], line: Line, rows: slice = slice(None)
    ) -> Floats:
        """Logs in depth, carried along the horizons to some of a section's traces."""
        wells = []
        for well, values in logs:
            site = well.site
            horizons_ms = self._horizons_ms[site.line.name][site.trace]
            wells.append(WellLog(site.line.axis_ms, self.on_trace(well, values), site.place_m, horizons_ms))
        return spread(wells, line.places_m[rows], self._horizons_ms[line.name][rows], line.axis_ms)

    def invert(self, line: Line, rows: slice = slice(None), without: TiedWell | None = None) -> Inverted:
        logs = [(well, np.log(well.site.well.impedance)) for well in self.wells if well is not without]
        wavelet = self.wavelet.every(line.section.interval_ms)
        model = self.spread(logs, line, rows)
        if self.study.file.horizon and self.study.file.horizon[0].name.casefold() == "seabed":
            model[line.axis_ms < self._horizons_ms[line.name][rows, :1]] = np.log(_SEA_WATER)
        prior = low_passed(model, wavelet.interval_ms, self.wavelet.band_hz[0])
        found, residual = invert(line.section.samples[rows], wavelet, prior, self._noise_share)
        return Inverted(found.clip(*np.log(_POSSIBLE)), prior, residual)

    def near(self, well: TiedWell) -> tuple[slice, int]:
        """The traces round a well, and which of them is the well's."""
        first = max(well.site.trace - _SIDE_TRACES, 0)
        return slice(first, well.site.trace + _SIDE_TRACES + 1), well.site.trace - first

    def logged(self, line: Line) -> slice:
        """The samples over which some well was tied."""
        ends = [end for well in self.wells for end in (well.pair.window.start, well.pair.window.stop)]
        ends_ms = np.array([min(ends), max(ends)]) * self.wavelet.interval_ms
        return slice(*np.searchsorted(line.axis_ms, ends_ms).tolist())

    def check_scale(self, line: Line) -> None:
        """One wavelet serves all sections, so one with another gain would give false contrasts."""
        samples = line.section.samples[:, self.logged(line)]
        usual = np.mean([well.pair.trace[well.pair.window].std() for well in self.wells])
        if samples.any() and not _SCALES[0] < (ratio := samples[samples != 0].std() / usual) < _SCALES[1]:
            self.study.warnings.append(
                f"{line.name} is {ratio:.2g} times as strong as the traces at the wells, and so are its "
                "contrasts. Give all sections the same processing and gain."
            )

    def draw(
        self, line: Line, name: str, values: Floats, unit: str, logs: Sequence[tuple[TiedWell, Floats]] = ()
    ) -> None:
        """A result, with each well's own log set into it."""
        here = [well.site for well in self.wells if well.site.line is line]
        columns = [
            Column(well.site.trace, self.in_band(well, self.on_trace(well, log)))
            for well, log in logs
            if well.site.line is line
        ]
        names = [entry.name for entry in self.study.file.horizon]
        horizons = dict(zip(names, self.picks.times_ms[line.name].T, strict=True))
        wells, title = {site.well.name: site.cdp for site in here}, f"{line.name}: {name}"
        figure = section_figure(
            title, line.section, values, horizons, wells, unit, columns, self.logged(line)
        )
        save(figure, self.study.result(name, ".png", line.name))


def run_invert(study: Study) -> Outcome:
    inverter, sections = Inverter(study), {}
    logs = [(well, well.site.well.impedance) for well in inverter.wells]
    for line in inverter.lines:
        inverter.check_scale(line)
        found, logged = inverter.invert(line), inverter.logged(line)
        impedance = np.exp(found.log_impedance)
        write_result(study, line, "impedance", impedance, [f"ACOUSTIC IMPEDANCE in {UNIT}"])
        write_result(study, line, "residual", found.residual, ["RESIDUAL: the section less its synthetic"])
        inverter.draw(line, "impedance", impedance, UNIT, logs)
        inverter.draw(line, "residual", found.residual, "")
        left, whole = (
            float(np.linalg.norm(part[:, logged]))
            for part in (found.residual, line.section.samples.astype(float))
        )
        share = left / (whole or 1)
        sections[line.name] = {"residual_share": round(share, 3)}
        study.lines.append(f"{line.name}: the residual is {share:.0%} of the section, where wells are tied.")
    wells = {well.site.well.name: _at_well(inverter, well) for well in inverter.wells}
    low_hz, high_hz = inverter.wavelet.band_hz
    study.lines.append(
        f"From {low_hz:.0f} to {high_hz:.0f} Hz it is from the sections; below, from the wells."
    )
    return study.outcome({"sections": sections, "wells": wells})


def _at_well(inverter: Inverter, well: TiedWell) -> dict[str, object]:
    """The error against the well's own log, with that log out of the model if there is another."""
    (rows, at), blind = inverter.near(well), len(inverter.wells) > 1
    found = inverter.invert(well.site.line, rows, well if blind else None)
    log = inverter.on_trace(well, np.log(well.site.well.impedance))
    known = np.isfinite(log) & well.in_window(inverter.wavelet.interval_ms)
    error, prior_error = (
        100 * rms(inverter.in_band(well, part[at] - log)[known])
        for part in (found.log_impedance, found.prior)
    )
    how = "left out of the model" if blind else "which is in the model, so expect more elsewhere"
    inverter.study.lines.append(
        f"{well.site.well.name}, {how}: impedance {error:.1f}% out (rms), and {prior_error:.1f}% without "
        "the section."
    )
    return {"error_percent": round(error, 2), "left_out": blind}
