"""`fieldqc predict`: a log, carried from the tied wells to every sample of the sections."""

from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import save
from fieldqc.deliver.figures.wells import validation_figure
from fieldqc.jobs.maps.common import Outcome
from fieldqc.jobs.study.inverting import Inverter
from fieldqc.jobs.study.sections import Line, write_result
from fieldqc.jobs.study.study_file import Study
from fieldqc.jobs.study.tying import TiedWell
from fieldqc.rocks.prediction import Example, learn
from fieldqc.seismic.processing.attributes import trace_attributes
from fieldqc.words import nearest

_NEEDS = {
    "porosity": "a density log",
    "gas_content": "density, resistivity and water_resistivity_ohm_m",
    "water_saturation": "density, resistivity and water_resistivity_ohm_m",
    "sonic_porosity": "a sonic log and pore_aspect",
}
_FEWEST_SAMPLES = 20
_MARGIN = 0.25  # of the logs' range: rock between the wells may pass it, but a line fitted so far is a guess


class Target(NamedTuple):
    name: str
    unit: str
    logs: list[tuple[TiedWell, Floats]]  # in depth

    @property
    def logarithmic(self) -> bool:
        """Resistivity spans decades, and a fit to it would heed only the highest."""
        return self.unit == "ohm m"


def _target(inverter: Inverter, asked: str) -> Target:
    study, derived = inverter.study, asked.lower() in _NEEDS
    name, logs, units = asked.lower() if derived else asked.upper(), [], {}
    for tied in inverter.wells:
        well = tied.site.well
        values, unit = (
            (well.properties.get(name), "fraction") if derived else well.curves.get(name, (None, ""))
        )
        window = tied.in_window(inverter.wavelet.interval_ms)
        if (
            values is not None
            and np.isfinite(inverter.on_trace(tied, values)[window]).sum() >= _FEWEST_SAMPLES
        ):
            logs.append((tied, values))
            units[unit.casefold()] = unit
        else:
            study.warnings.append(f"{well.name} has no {name} where it is tied, and is not learnt from.")
    if len(logs) < 2:
        known = sorted({*_NEEDS, *(curve for tied in inverter.wells for curve in tied.site.well.curves)})
        remedy = f"It needs {_NEEDS[name]}." if derived else "Add a well." if logs else nearest(asked, known)
        raise study.error(f"{name} must be in two tied wells, and is in {len(logs)}. {remedy}")
    if len(units) > 1:
        raise study.error(
            f"the wells give {name} in {' and '.join(map(repr, units.values()))}. Use one unit."
        )
    return Target(name, next(iter(units.values())), logs)


def _attributes(
    inverter: Inverter, line: Line, rows: slice = slice(None), without: TiedWell | None = None
) -> dict[str, Floats]:
    found, section = inverter.invert(line, rows, without), line.section
    own = trace_attributes(section.samples[rows], section.interval_ms, inverter.wavelet.band_hz)
    return {"impedance": found.log_impedance, "impedance trend": found.prior, **own}


def _example(inverter: Inverter, well: TiedWell, values: Floats) -> tuple[Floats, Example]:
    """The well's own log is out of the inversion, as it is between the wells. With the samples' times."""
    (rows, at), line = inverter.near(well), well.site.line
    log = inverter.in_band(well, inverter.on_trace(well, values))
    known = np.isfinite(log) & well.in_window(inverter.wavelet.interval_ms)
    found = {name: part[at, known] for name, part in _attributes(inverter, line, rows, well).items()}
    return line.axis_ms[known], Example(log[known], found)


def run_predict(study: Study, quantity: str) -> Outcome:
    inverter = Inverter(study, least_wells=2)
    target = _target(inverter, quantity)
    name, unit, logs = target
    if target.logarithmic:
        unit, logs = "log10 ohm m", [(well, np.log10(np.where(log > 0, log, np.nan))) for well, log in logs]
    times_ms, examples = zip(*(_example(inverter, *log) for log in logs), strict=True)
    every = np.concatenate([example.log for example in examples])
    limits = np.array([every.min(), every.max()]) + _MARGIN * np.ptp(every) * np.array([-1, 1])
    low, high = limits.clip(0, 1) if unit == "fraction" else limits
    found = learn(examples, (low, high))
    verdict = "can be predicted" if found.predictable else "CANNOT BE PREDICTED: do not use the sections"
    errors = f"{found.validation_error:.3g} at a well left out, {found.training_error:.3g} in training"
    for line in inverter.lines:
        inverter.check_scale(line)
        values = found.rule.apply(_attributes(inverter, line))
        cards = [f"{name} in {target.unit or 'no unit'}; it {verdict}", f"Error (rms): {errors}"]
        write_result(study, line, name, 10**values if target.logarithmic else values, cards)
        inverter.draw(
            line, name, values, (unit or name) + ("" if found.predictable else f"; it {verdict}"), logs
        )
    names = [well.site.well.name for well, _ in logs]
    panels = zip(names, times_ms, (example.log for example in examples), found.left_out, strict=True)
    save(
        validation_figure(f"{name}: {errors}", unit, list(panels)), study.result(f"{name}-validation", ".png")
    )
    study.lines.append(f"{name} {verdict}. Attributes: {', '.join(found.rule.names) or 'none helps'}.")
    study.lines.append(
        f"Error (rms, {unit or 'no unit'}): {errors}, and {found.mean_error:.3g} from the other wells' mean."
    )
    if found.predictable and set(found.rule.names) <= {"time", "impedance trend"}:
        study.warnings.append(f"only the trend of {name} with depth is predicted; the sections add nothing.")
    facts = {
        key: getattr(found, key)
        for key in ("validation_error", "training_error", "mean_error", "predictable")
    }
    return study.outcome(facts | {"unit": unit, "attributes": found.rule.names, "wells": names})
