"""One line's gravity and magnetics: its statistics, and its profiles on a distance axis."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.fields.diagnosis import cross_coupling, eotvos_leak, meter_lag, ripple
from fieldqc.log.queries import fields as queries
from fieldqc.log.reader import Log
from fieldqc.log.table import Columns
from fieldqc.log.tables.fields import (
    DEPTH,
    FREE_AIR,
    GRAVITY,
    MAGNETIC_ANOMALY,
    NEWEST,
)
from fieldqc.log.tables.fields import FieldLine as FieldLine
from fieldqc.series import rms
from fieldqc.settings.fields import MONITORS
from fieldqc.survey import Survey
from fieldqc.times import iso

EOTVOS, BOUGUER, SEABED_VELOCITY = "eotvos_mgal", "bouguer_mgal", "velocity_m_s"
_TRACK_STEP_MS = 5000


@dataclass(frozen=True)
class LineStatistics:
    """Of the values that bear no mark. None is "not measured"."""

    line: str
    sequence: int | None
    start: str
    length_km: float | None
    steady_percent: float | None  # of the gravity values
    free_air_min_mgal: float | None
    free_air_max_mgal: float | None
    ripple_mgal: float | None
    eotvos_mgal: float | None
    eotvos_sigma_mgal: float | None
    eotvos_correlation: float | None
    lag_s: float | None  # beyond the `lag_s` in force
    cross_coupling: dict[str, float] | None  # the gains that would leave least ripple
    cross_coupling_ripple_mgal: float | None
    anomaly_min_nt: float | None
    anomaly_max_nt: float | None
    crossovers: int
    over_limit: int
    mistie_rms_mgal: float | None
    mistie_rms_nt: float | None
    mistie_rms_m: float | None


class Curve(NamedTuple):
    distance_m: Floats
    values: Floats
    marked: Bools


class Crossed(NamedTuple):
    """Another line's value where it crosses this one."""

    quantity: str
    distance_m: float
    value: float
    line: str
    over_limit: bool


@dataclass(frozen=True)
class Profiles:
    line: FieldLine
    curves: dict[str, Curve]  # by the name of the views' column; only those that have values
    crossed: list[Crossed]


def _number(value: float | None) -> float | None:
    return round(float(value), 2) if value is not None and np.isfinite(value) else None


def _range(values: Floats) -> tuple[float | None, float | None]:
    return _number(np.fmin.reduce(values, initial=np.nan)), _number(np.fmax.reduce(values, initial=np.nan))


def _unmarked(found: Columns, field: str) -> Floats:
    return np.where(found.texts("mark") == "", found.floats(field), np.nan)


def _sailed_m(track: Columns) -> Floats:
    east, north = track.floats("easting_m"), track.floats("northing_m")
    return np.cumsum(np.hypot(np.diff(east, prepend=east[:1]), np.diff(north, prepend=north[:1])))


def line_statistics(log: Log, survey: Survey, line: FieldLine) -> LineStatistics:
    span, settings = queries.line_span(line), survey.at(line.t_ms).gravity
    with log.snapshot():
        gravity = queries.reduced(log, "gravity", (FREE_AIR, EOTVOS, "eotvos_sigma_mgal", "mark"), *span)
        monitors = log.columns(GRAVITY, *span, MONITORS)
        magnetics = queries.reduced(log, "magnetics", (MAGNETIC_ANOMALY, "mark"), *span)
        track, crossings = queries.track_in_steps(log, _TRACK_STEP_MS, *span), queries.crossovers(log, *span)
    time_s, free_air, eotvos = gravity.seconds(), _unmarked(gravity, FREE_AIR), _unmarked(gravity, EOTVOS)
    steady = np.isfinite(free_air)
    leak = eotvos_leak(time_s, free_air, eotvos, settings.filter_s)
    fit = cross_coupling(
        time_s, free_air, np.array([monitors.floats(m) for m in MONITORS]), settings.filter_s
    )
    gains = None
    if fit:
        totals = fit.gains + np.array([getattr(settings.cross_coupling, name) for name in MONITORS])
        gains = {name: float(f"{gain:.4g}") for name, gain in zip(MONITORS, totals, strict=True)}

    def mistie_rms(quantity: str) -> float | None:
        return _number(rms(np.array([x.mistie for x in crossings if x.quantity == quantity])))

    return LineStatistics(
        line.line,
        line.sequence,
        iso(line.t_ms),
        _number(_sailed_m(track)[-1] / 1000) if len(track) else None,
        _number(100 * steady.sum() / judged) if (judged := (gravity.texts("mark") != NEWEST).sum()) else None,
        *_range(free_air),
        ripple_mgal=_number(rms(ripple(time_s, free_air, settings.filter_s))),
        eotvos_mgal=_number(eotvos[steady].mean()) if steady.any() else None,
        eotvos_sigma_mgal=_number(rms(_unmarked(gravity, "eotvos_sigma_mgal"))),
        eotvos_correlation=_number(leak.correlation) if leak else None,
        lag_s=lag.lag_s if (lag := meter_lag(time_s, free_air, eotvos, settings.filter_s)) else None,
        cross_coupling=gains,
        cross_coupling_ripple_mgal=_number(fit.after_mgal) if fit else None,
        anomaly_min_nt=_range(_unmarked(magnetics, MAGNETIC_ANOMALY))[0],
        anomaly_max_nt=_range(_unmarked(magnetics, MAGNETIC_ANOMALY))[1],
        crossovers=len(crossings),
        over_limit=sum(crossing.over_limit for crossing in crossings),
        mistie_rms_mgal=mistie_rms(FREE_AIR),
        mistie_rms_nt=mistie_rms(MAGNETIC_ANOMALY),
        mistie_rms_m=mistie_rms(DEPTH),
    )


def line_profiles(log: Log, line: FieldLine) -> Profiles:
    """Distance is sailed from the line's start, and each value lies where it was measured."""
    span, place = queries.line_span(line), ("easting_m", "northing_m")
    with log.snapshot():
        track = queries.track_in_steps(log, _TRACK_STEP_MS, *span)
        gravity = queries.reduced(log, "gravity", (EOTVOS, FREE_AIR, BOUGUER, "mark"), *span)
        magnetics = queries.reduced(log, "magnetics", (MAGNETIC_ANOMALY, "mark", *place), *span)
        seabed, crossings = queries.seabed_velocities(log, line.sequence), queries.crossovers(log, *span)
    if len(track) < 2:
        return Profiles(line, {}, [])
    sailed_m = _sailed_m(track)
    gravity_m = np.interp(gravity.seconds(), track.seconds(), sailed_m)
    seabed_m = _abeam_m(track, *map(seabed.floats, place))
    order = np.argsort(seabed_m)
    curves = {
        DEPTH: Curve(sailed_m, track.floats(DEPTH), np.zeros(len(track), bool)),
        **{
            name: Curve(gravity_m, gravity.floats(name), gravity.texts("mark") != "")
            for name in (EOTVOS, FREE_AIR, BOUGUER)
        },
        MAGNETIC_ANOMALY: Curve(
            _abeam_m(track, *map(magnetics.floats, place)),
            magnetics.floats(MAGNETIC_ANOMALY),
            magnetics.texts("mark") != "",
        ),
        SEABED_VELOCITY: Curve(
            seabed_m[order], seabed.floats(SEABED_VELOCITY)[order], np.zeros(len(order), bool)
        ),
    }

    crossed = []
    crossings_m = _abeam_m(track, *(np.array([getattr(x, axis) for x in crossings]) for axis in place))
    for x, distance_m in zip(crossings, crossings_m.tolist(), strict=True):
        value, other = (x.earlier_value, x.earlier_line) if span[0] <= x.t_ms < span[1] else (x.value, x.line)
        crossed.append(Crossed(x.quantity, distance_m, value, other, x.over_limit))
    measured = {name: curve for name, curve in curves.items() if np.isfinite(curve.values).any()}
    return Profiles(line, measured, crossed)


def _abeam_m(track: Columns, easting_m: Floats, northing_m: Floats) -> Floats:
    """How far along the track each place lies, before its start and past its end too."""
    from scipy.spatial import KDTree

    sailed = np.column_stack([track.floats("easting_m"), track.floats("northing_m")])
    places = np.column_stack([easting_m, northing_m])
    known = np.isfinite(easting_m + northing_m)
    nearest = KDTree(sailed).query(np.where(known[:, None], places, sailed[0]))[1]
    ahead = sailed[np.minimum(nearest + 3, len(sailed) - 1)] - sailed[np.maximum(nearest - 3, 0)]
    beyond = ((places - sailed[nearest]) * ahead).sum(axis=1) / np.linalg.norm(ahead, axis=1).clip(1e-9)
    distance: Floats = _sailed_m(track)[nearest] + beyond
    return distance
