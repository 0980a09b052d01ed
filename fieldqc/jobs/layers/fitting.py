"""Layers fitted to a recorded gather, with how well the gather fixes each value."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.errors import InputError
from fieldqc.formats.segy_section import open_section
from fieldqc.jobs.layers.layers_file import MOST_VS_SHARE, Layers, Shot
from fieldqc.jobs.maps.common import Outcome, check_outputs
from fieldqc.jobs.maps.model_bodies import Parameter
from fieldqc.rocks.elastic import Elastic
from fieldqc.rocks.gather_fit import FIXED_BELOW, Recorded, fit_gather

# A right model of a noisy gather explains this much; one that has missed its echoes does not.
LEAST_EXPLAINED = 0.5
# What is reported, as the powers of Vp, Vs and density that make it. A gather fixes the last two best.
POWERS = dict(zip(Elastic._fields, np.eye(3), strict=True))
POWERS |= {"impedance": np.array([1.0, 0, 1]), "vp_over_vs": np.array([1.0, -1, 0])}


def read_recorded(path: Path, shot: Shot, out: Path) -> Recorded:
    check_outputs(out / "gather.sgy", (".sgy",), path)
    file = open_section(path)
    if not np.ptp(file.offsets_m):
        raise InputError(f"{path}: its traces' offsets do not differ. Put them in byte 37.")
    if len(file.gathers) > 1:
        raise InputError(f"{path}: it holds {len(file.gathers)} CDPs (byte 21). Give one gather to fit.")
    try:
        shot.require_sampled(file.interval_ms)
    except ValueError as error:
        raise InputError(f"{path}: {error}.") from None
    return Recorded(file.read().astype(float), file.offsets_m, file.interval_ms / 1000, shot.frequency_hz)


def _parameters(
    name: str, was: Elastic, now: Elastic, fields: list[int], covariance: Floats
) -> Iterator[Parameter]:
    """`covariance` is that of the logarithms of the layer's free `fields`."""
    for key, powers in POWERS.items():
        if powers[fields].any() and (now.vs_m_s or not powers[1]):
            share = float(np.sqrt(powers[fields] @ covariance @ powers[fields]))
            start, value = (float(np.power(layer, powers).prod()) for layer in (was, now))
            yield Parameter(name, key, start, value, value * share if share < FIXED_BELOW else None)


def fit_layers(
    file: Layers, names: list[str], start: list[Elastic], bases_m: Floats, gather: Recorded, said: Outcome
) -> tuple[list[Elastic], Floats]:
    """The fitted layers and their gather. What there is to say of the fit is added to `said`."""
    free = sorted({(n, Elastic._fields.index(key)) for n, one in enumerate(file.layer) for key in one.free})
    try:
        fit = fit_gather(start, bases_m, free, gather)
    except ValueError as error:
        raise InputError(f"{error}, so its scale is unknown. Hold two neighbours that differ.") from None
    parameters, warn = list[Parameter](), said.warnings.append
    for n, (name, was, now) in enumerate(zip(names, start, fit.layers, strict=True)):
        own = [at for at, (layer, _) in enumerate(free) if layer == n]
        parameters += _parameters(name, was, now, [free[at][1] for at in own], fit.covariance[own][:, own])
        if own and now.vs_m_s > MOST_VS_SHARE * now.vp_m_s:
            warn(f"as fitted, {name} has a Vs that no rock has. Check the layers that are held.")
    if loose := ", ".join(f"{p.body} {p.key}" for p in parameters if p.sigma is None):
        warn(f"the gather does not fix {loose}: other values fit as well. Hold one, or use wider angles.")
    if not fit.converged:
        warn("the fit did not settle. Start nearer the answer, or mark fewer as free.")
    if fit.explained < LEAST_EXPLAINED:
        warn("the fit is poor, so its values mean little. Check base_m, the held layers and frequency_hz.")
    elif fit.scale < 0:
        warn("the gather's polarity is reversed, or the held layers are wrong.")
    said.lines.append(f"The fit explains {fit.explained:.1%} of the echoes' energy; scale {fit.scale:.4g}.")
    said.lines.extend(parameter.text for parameter in parameters)
    said.facts["parameters"] = [parameter._asdict() for parameter in parameters]
    said.facts["fit"] = {"scale": fit.scale, "explained": fit.explained}
    return fit.layers, fit.modelled
