"""An archived cruise's self-crossings of free-air gravity."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.fields.crossovers import LONGEST_SEGMENT_M, find_crossings
from fieldqc.fields.sphere import points_m, steps_m
from fieldqc.formats.mgd77 import Cruise
from fieldqc.times import iso

LONGEST_GAP_S = 1800.0
_BERTH_M = 100.0
_STAY_HOURS = 6
_UNDER_WAY_M_S = 0.5


@dataclass(frozen=True)
class CruiseSummary:
    """What `inspect` says of an MGD77 or MGD77T file; the fields are its keys."""

    format: str
    survey: str
    records: int
    first_time: str | None
    last_time: str | None
    normal_gravity: str | None
    free_air_records: int
    magnetic_records: int
    depth_records: int
    crossovers: int
    mistie_rms_mgal: float | None
    mistie_worst_mgal: float | None
    crossovers_under_way: int
    mistie_under_way_rms_mgal: float | None
    warnings: list[str]


def summarise_cruise(cruise: Cruise) -> CruiseSummary:
    placed = np.isfinite(cruise.time_s + cruise.latitude_deg + cruise.longitude_deg)
    time_s, free_air = cruise.time_s[placed], _filled(cruise.time_s[placed], cruise.free_air_mgal[placed])
    points = points_m(cruise.latitude_deg[placed], cruise.longitude_deg[placed])
    length_m, lasts_s = steps_m(points), abs(np.diff(time_s))
    drawn = (lasts_s <= LONGEST_GAP_S) & np.isfinite(np.diff(free_air))
    under_way = length_m >= _UNDER_WAY_M_S * lasts_s
    moored = drawn & _moored(time_s, points, under_way)
    leaps = drawn & (length_m > LONGEST_SEGMENT_M)
    kept = np.flatnonzero(drawn & ~moored & ~leaps)

    crossings = find_crossings(points[kept], points[kept + 1])
    earlier, later = crossings.values(free_air[kept], free_air[kept + 1])
    mistie = later - earlier
    sailing = under_way[kept][crossings.first] & under_way[kept][crossings.second]

    warnings = list(cruise.warnings)
    if moored.any():
        warnings.append(
            f"The ship lay moored for {lasts_s[moored].sum() / 3600:.0f} h: no crossover counts there."
        )
    if leaps.any():
        warnings.append(
            f"The position leaps over {LONGEST_SEGMENT_M / 1000:.0f} km between records {leaps.sum()} times, "
            f"first at {iso(1000 * time_s[leaps.argmax()])}: no crossover counts there."
        )
    times = cruise.time_s[np.isfinite(cruise.time_s)]
    return CruiseSummary(
        format=cruise.format,
        survey=cruise.survey,
        records=len(cruise.time_s),
        first_time=iso(1000 * times.min()) if len(times) else None,
        last_time=iso(1000 * times.max()) if len(times) else None,
        normal_gravity=cruise.normal_gravity,
        free_air_records=int(np.isfinite(cruise.free_air_mgal).sum()),
        magnetic_records=int((np.isfinite(cruise.total_field_nt) | np.isfinite(cruise.anomaly_nt)).sum()),
        depth_records=int(np.isfinite(cruise.depth_m).sum()),
        crossovers=len(mistie),
        mistie_rms_mgal=_rms(mistie),
        mistie_worst_mgal=round(float(abs(mistie).max()), 2) if len(mistie) else None,
        crossovers_under_way=int(sailing.sum()),
        mistie_under_way_rms_mgal=_rms(mistie[sailing]),
        warnings=warnings,
    )


def _rms(values: Floats) -> float | None:
    return round(float(np.sqrt(np.mean(values**2))), 2) if len(values) else None


def _filled(time_s: Floats, values: Floats) -> Floats:
    """Gravity may be in one record of five: carry it to those between, unless they lie in a gap."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < 2:
        return values
    after = np.searchsorted(known, np.arange(len(values))).clip(1, len(known) - 1)
    a, b = known[after - 1], known[after]
    span_s = time_s[b] - time_s[a]
    share = (time_s - time_s[a]) / np.where(span_s > 0, span_s, np.nan)
    between = (span_s <= LONGEST_GAP_S) & (share >= 0) & (share <= 1) & np.isnan(values)
    return np.where(between, values[a] + share * (values[b] - values[a]), values)


def _moored(time_s: Floats, points: Floats, under_way: Bools) -> Bools:
    """The segments of stays at a berth, where the noise of the fixes crosses itself without end."""
    if len(time_s) < 2:
        return np.zeros(0, bool)
    new_hour = np.diff(time_s // 3600, prepend=-np.inf) != 0
    starts, hour = np.flatnonzero(new_hour), np.cumsum(new_hour)[:-1] - 1
    still = (np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)).max(axis=1) < _BERTH_M
    stay = np.cumsum(~still)
    long = still & (np.bincount(stay, still)[stay] >= _STAY_HOURS)
    beside = np.convolve(long, [1, 1, 1])[1:-1] > 0
    moored: Bools = long[hour] | (beside[hour] & ~under_way)
    return moored
