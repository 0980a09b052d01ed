"""From a gravimeter's readings and the ship's track to filtered gravity."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, spans
from fieldqc.fields.bridging import MOST_LOST, foretold
from fieldqc.fields.corrections import eotvos_mgal, eotvos_sigma_mgal
from fieldqc.fields.filtering import beat_s, low_pass, missed_beats, room
from fieldqc.fields.motion import BRIDGED_GAP_S, Motion
from fieldqc.series import interpolate, mean_between, spikes, usual_interval_s

VALUES_PER_FILTER = 48
_SMOOTHED_BEAT_S = 8.0  # A meter this slow cannot resolve the swell, so it has taken that out itself.
_SPIKE_MGAL = 500.0
_SOUNDING_GAP_S = 60.0
_BRIDGING_MGAL = 0.2  # the standard error that filled-in readings may add to a filtered value


@dataclass(frozen=True)
class Readings:
    """One meter's calibrated readings in the order sent, NaN where it reports a fault."""

    time_s: Floats  # the stamp, less the meter's lag
    gravity_mgal: Floats
    monitors: Floats  # shaped (monitors, readings); NaN from a meter with none


@dataclass(frozen=True)
class Filtered:
    """Series that have all passed through the same filter."""

    time_s: Floats
    gravity_mgal: Floats  # as read, without the Eötvös correction
    eotvos_mgal: Floats
    eotvos_sigma_mgal: Floats
    depth_m: Floats
    monitors: Floats
    newest: Bools  # the second half of the filter has yet to come
    slow: bool  # the readings were smooth already, so a gap costs no more than itself
    breaks: list[tuple[float, float, str]]  # from, to and why, wherever the filter had to stop
    bridged: list[tuple[float, float]]  # the readings on either side of those that were filled in


def value_step_s(filter_s: float) -> float:
    """How often a filtered value is worth keeping."""
    return max(1, round(filter_s / VALUES_PER_FILTER))


def filter_gravity(readings: Readings, motion: Motion, filter_s: float) -> Filtered:
    """Gravity, its Eötvös correction and the depth, low-passed alike. No position, no value."""
    time_s = readings.time_s
    interval_s = beat_s(time_s)
    if not interval_s > 0:
        nothing = np.empty(0)
        return Filtered(
            nothing, nothing, nothing, nothing, nothing, readings.monitors[:, :0], nothing > 0, False, [], []
        )
    slow = interval_s >= _SMOOTHED_BEAT_S
    readings, bridged = (readings, []) if slow else _bridged(readings, interval_s, filter_s)
    time_s = readings.time_s

    def on_beat(values: Floats) -> Floats:
        sampled = motion.at(time_s, values)
        if not interval_s > 1.5 * usual_interval_s(motion.time_s):
            return sampled
        # Picking one value of a faster track would alias each wave's surge into the correction.
        mean = mean_between(time_s - interval_s / 2, time_s + interval_s / 2, motion.time_s, values)
        return np.where(np.isnan(sampled), np.nan, mean)

    velocity = motion.latitude_deg, motion.east_m_s, motion.north_m_s
    eotvos = on_beat(eotvos_mgal(*velocity))
    faulty = np.isnan(readings.gravity_mgal)
    wild = _wild(readings.gravity_mgal)
    causes = {"fault": faulty, "spike": wild, "no_position": np.isnan(eotvos)}
    good = ~(faulty | wild | np.isnan(eotvos))
    broken = np.diff(time_s) > 1.5 * interval_s if slow else missed_beats(time_s, interval_s)

    wanted = good & (np.diff(time_s // value_step_s(filter_s), prepend=-np.inf) > 0)
    full = round(filter_s / 2 / interval_s)
    index, centres, halves = _windows(wanted, good, broken, full, slow)
    sigma = motion.at(time_s, eotvos_sigma_mgal(*velocity, motion.speed_sigma_m_s))
    depth = interpolate(time_s, motion.time_s, motion.depth_m, _SOUNDING_GAP_S)
    # A short line has a reading, but no monitors.
    monitors = [interpolate(time_s, time_s, monitor, BRIDGED_GAP_S) for monitor in readings.monitors]
    series = np.vstack([readings.gravity_mgal, eotvos, sigma, depth, *monitors])
    smooth = low_pass(series, centres, halves)
    return Filtered(
        time_s=time_s[index],
        gravity_mgal=smooth[0],
        eotvos_mgal=smooth[1],
        eotvos_sigma_mgal=smooth[2],
        depth_m=np.where(np.isnan(smooth[3]), depth[index], smooth[3]),
        monitors=smooth[4:],
        newest=_newest(good, full)[index],
        slow=slow,
        breaks=_breaks(time_s, broken, causes),
        bridged=bridged,
    )


def _wild(gravity_mgal: Floats) -> Bools:
    known = np.isfinite(gravity_mgal)
    wild = np.zeros(len(known), bool)
    wild[known] = spikes(gravity_mgal[known], _SPIKE_MGAL)
    return wild


def _bridged(
    readings: Readings, interval_s: float, filter_s: float
) -> tuple[Readings, list[tuple[float, float]]]:
    """The readings with the odd lost or wild one filled in, where that can be done well enough."""
    lost = np.round(np.diff(readings.time_s) / interval_s).astype(np.int64) - 1
    lost *= missed_beats(readings.time_s, interval_s) & (lost > 0) & (lost <= MOST_LOST)
    wild = _wild(readings.gravity_mgal)
    if not (lost.any() or wild.any()):
        return readings, []
    beat = np.arange(len(wild)) + np.r_[0, np.cumsum(lost)]
    time_s = np.interp(np.arange(beat[-1] + 1), beat, readings.time_s)
    series = np.full((1 + len(readings.monitors), len(time_s)), np.nan)
    series[:, beat] = np.vstack([readings.gravity_mgal, readings.monitors])
    kept, holes = np.zeros(len(time_s), bool), np.ones(len(time_s), bool)
    kept[beat], holes[beat] = True, wild
    sound, bridged = np.where(holes, np.nan, series[0]), []
    # The middle of a Blackman window weighs 1 / 0.42 of its mean.
    most_error = _BRIDGING_MGAL * 0.42 * filter_s / interval_s
    for start, stop in spans(holes):
        if (filled := foretold(sound, start, stop, interval_s, most_error)) is not None:
            series[0, start:stop], kept[start:stop] = filled, True
            bridged.append((float(time_s[start - 1]), float(time_s[stop])))
    return Readings(time_s[kept], series[0, kept], series[1:, kept]), bridged


def _windows(wanted: Bools, good: Bools, broken: Bools, full: int, slow: bool) -> tuple[Ints, Ints, Ints]:
    """The samples that get a value, and the centre and half-width of each one's window.

    Beside a gap a narrower window would let the swell through, so there is no value, unless the
    readings are smooth already. For the same reason the newest samples hold the last whole window.
    """
    before, after = room(good, broken)
    if slow:
        index = np.flatnonzero(wanted)
        return index, index, np.minimum(np.minimum(before, after), full)[index]
    behind = (full - after).clip(0)
    index = np.flatnonzero(wanted & (before >= full + behind) & ((behind == 0) | _newest(good, full)))
    return index, index - behind[index], np.full(len(index), full)


def _newest(good: Bools, full: int) -> Bools:
    """The samples within half a filter of the last good one."""
    return np.cumsum(good[::-1])[::-1] <= full


def _breaks(time_s: Floats, broken: Bools, causes: dict[str, Bools]) -> list[tuple[float, float, str]]:
    found = [(float(time_s[at]), float(time_s[at + 1]), "lost") for at in np.flatnonzero(broken)]
    for cause, mask in causes.items():
        found += [(float(time_s[start]), float(time_s[stop - 1]), cause) for start, stop in spans(mask)]
    return sorted(found)
