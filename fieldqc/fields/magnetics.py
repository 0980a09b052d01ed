"""A towed magnetometer: where it is, and the reference field there."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.fields.motion import BRIDGED_GAP_S, Motion
from fieldqc.fields.sphere import points_m, steps_m
from fieldqc.series import longest_step_s, spikes, usual_interval_s

IGRF_FIRST_S = datetime(1900, 1, 1, tzinfo=UTC).timestamp()
IGRF_LAST_S = datetime(2030, 1, 1, tzinfo=UTC).timestamp()
LONGEST_TOW_S = 1800.0

_CLOSE_S = 15.0
_DAY_S = 86400
_PATCH_DEG = 2
_PATCH_STEPS = 16  # Between nodes an eighth of a degree apart, the field is linear to 0.05 nT.


def find_spikes(time_s: Floats, field_nt: Floats, spike_nt: float) -> Bools:
    """Among the readings that are not NaN.

    The further apart the readings, the more the rocks can do to one alone; across a gap, anything.
    """
    found = np.zeros(len(time_s), np.bool_)
    known, step_s = np.flatnonzero(np.isfinite(field_nt)), usual_interval_s(time_s)
    least_nt = spike_nt * max(1, step_s / _CLOSE_S)
    for stretch in np.split(known, np.flatnonzero(np.diff(time_s[known]) > longest_step_s(time_s, 2.5)) + 1):
        found[stretch] = spikes(field_nt[stretch], least_nt)
    return found


def igrf_nt(time_s: Floats, latitude_deg: Floats, longitude_deg: Floats) -> Floats:
    """The IGRF's total field at sea level on each reading's day: held after its span, NaN before it."""
    field = np.full(len(time_s), np.nan)
    known = np.flatnonzero(np.isfinite(latitude_deg + longitude_deg) & (time_s >= IGRF_FIRST_S))
    north, east = np.minimum(latitude_deg[known], 89.9999) / _PATCH_DEG, longitude_deg[known] / _PATCH_DEG
    keys = np.column_stack([np.minimum(time_s[known], IGRF_LAST_S) // _DAY_S, north // 1, east // 1]).astype(
        int
    )
    patches, patch_of = np.unique(keys, axis=0, return_inverse=True)
    for number, patch in enumerate(patches.tolist()):
        here, nodes = patch_of == number, _patch_nt(*patch)
        up, right = north[here] % 1 * _PATCH_STEPS, east[here] % 1 * _PATCH_STEPS
        row, column = (np.minimum(steps.astype(int), _PATCH_STEPS - 1) for steps in (up, right))
        up, right = up - row, right - column
        lower = nodes[row, column] * (1 - right) + nodes[row, column + 1] * right
        upper = nodes[row + 1, column] * (1 - right) + nodes[row + 1, column + 1] * right
        field[known[here]] = lower * (1 - up) + upper * up
    return field


@lru_cache(maxsize=64)
def _patch_nt(day: int, row: int, column: int) -> Floats:
    """One call to the model costs as much as an hour's reduction, so it is made once a day and patch."""
    import ppigrf

    nodes = np.linspace(0, _PATCH_DEG, _PATCH_STEPS + 1)
    longitude, latitude = np.meshgrid(column * _PATCH_DEG + nodes, row * _PATCH_DEG + nodes)
    noon = datetime(1970, 1, 1) + timedelta(seconds=min((day + 0.5) * _DAY_S, IGRF_LAST_S))  # noqa: DTZ001 - ppigrf refuses a zone
    components = ppigrf.igrf(longitude, latitude.clip(-89.9999, 89.9999), 0, noon)
    total: Floats = np.linalg.norm(components, axis=0)[0]
    return total


def sensor_positions(
    time_s: Floats, motion: Motion, layback_m: float
) -> tuple[Floats, Floats, Floats, Floats]:
    """Latitude, longitude, easting and northing of a sensor that follows in the antenna's track.

    Where too little track is known, as at the start of a log, the rest of the cable lies straight astern.
    """
    track_s = motion.time_s
    if layback_m == 0 or len(track_s) < 2:
        when_s = time_s if layback_m == 0 else np.full(len(time_s), np.nan)
        return (
            *motion.position_at(when_s),
            motion.at(when_s, motion.easting_m),
            motion.at(when_s, motion.northing_m),
        )
    run_m = _run_m(motion)
    sensor_m = np.where(
        np.isnan(motion.at(time_s, motion.latitude_deg)), np.nan, np.interp(time_s, track_s, run_m)
    )
    sensor_m -= layback_m
    when_s = np.maximum(np.interp(sensor_m, run_m, track_s), time_s - LONGEST_TOW_S)
    passed_m = np.interp(when_s, track_s, run_m)
    ahead_s = np.interp(passed_m + layback_m / 2, run_m, track_s)
    ahead_m = np.interp(ahead_s, track_s, run_m) - passed_m
    # A ship that has not moved streams no cable.
    beyond = (passed_m - sensor_m) / np.where(ahead_m > layback_m / 4, ahead_m, np.nan)

    def along(values: Floats) -> Floats:
        passed = np.interp(when_s, motion.time_s, values)
        return passed - beyond * (np.interp(ahead_s, motion.time_s, values) - passed)

    longitude = (along(np.unwrap(motion.longitude_deg, period=360)) + 180) % 360 - 180
    return along(motion.latitude_deg), longitude, along(motion.easting_m), along(motion.northing_m)


def _run_m(motion: Motion) -> Floats:
    """The distance sailed. The noise of close fixes would lengthen it, so between those it goes by speed."""
    lasts_s, speed = np.diff(motion.time_s), np.hypot(motion.east_m_s, motion.north_m_s)
    reckoned_m = lasts_s * (speed[1:] + speed[:-1]) / 2
    apart_m = steps_m(points_m(motion.latitude_deg, motion.longitude_deg))
    sailed_m = np.where(np.isnan(reckoned_m) | (lasts_s > BRIDGED_GAP_S), apart_m, reckoned_m)
    return np.concatenate([[0.0], np.cumsum(sailed_m)])
