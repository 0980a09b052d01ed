"""Following the seabed from ping to ping, and taking the swell out of it."""

from dataclasses import dataclass

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, neighbours

_HALF = 5  # pings each side that say where the seabed should be
_RISE_MS_S = 4.0  # two-way: a metre a second of heave, and a 35 degree slope at 5 knots
_SIGNIFICANT = 0.25  # of the clearest echo: soft mud over rock is this loud, and a fish is not
_FARTHEST_DIRECT_MS = 30.0  # a boomer's hydrophone is towed within 45 m of it
# Swell has periods of 4 to 12 s. Smoothing with this spread takes out 90% at 10 s, and keeps 93% at 30 s.
SWELL_SIGMA_S = 4.0


@dataclass(frozen=True)
class Pings:
    """The echoes of successive pings, as (pings, echoes); NaN where a ping has fewer."""

    fired_s: Floats
    times_ms: Floats
    sizes: Floats
    clearness: Floats
    interval_ms: float
    has_outgoing: bool  # a transducer that hears its own pulse has no direct wave


def track_seabed(pings: Pings, direct_ms: float | None = None) -> Ints:
    """Which echo of each ping is the seabed; -1 where it is lost.

    It is the first significant echo that the neighbouring pings bear out. `direct_ms` is when the direct
    wave is due, if the offset is known.
    """
    chosen = _follow(pings, 0 if direct_ms is None else _clear_of(direct_ms, pings))
    if direct_ms is None and not pings.has_outgoing and (chosen >= 0).any():
        first_ms = picked(pings.times_ms, chosen)
        beyond = _follow(pings, _clear_of(float(np.nanmedian(first_ms)), pings))
        if _is_direct_wave(pings, first_ms, picked(pings.times_ms, beyond)):
            return beyond
    return chosen


def picked(values: Floats, chosen: Ints) -> Floats:
    return np.where(chosen >= 0, values[np.arange(len(chosen)), chosen], np.nan)


def _clear_of(direct_ms: float, pings: Pings) -> float:
    """A towed offset is known to a fifth or so, and the pulse has a length."""
    return 1.2 * direct_ms + 10 * pings.interval_ms * (direct_ms > 0)


def _is_direct_wave(pings: Pings, first_ms: Floats, beyond_ms: Floats) -> bool:
    """It is near and has no multiple; the echo beyond has one, or rides the swell while it does not."""
    if np.nanmedian(first_ms) > _FARTHEST_DIRECT_MS or np.isfinite(beyond_ms).mean() < 0.7:
        return False

    def repeated(times_ms: Floats) -> bool:
        near = abs(pings.times_ms / times_ms[:, None].clip(pings.interval_ms) - 2) < 0.08
        return bool(near.any(axis=1).mean() > 0.5)

    moves = np.nanstd(beyond_ms) > 2 * np.nanstd(first_ms) + pings.interval_ms
    return not repeated(first_ms) and (repeated(beyond_ms) or bool(moves))


def _median_around(values: Floats, half: int) -> Floats:
    """NaN where there are none."""
    near = np.sort(neighbours(values, half), axis=1)
    middle = (np.isfinite(near).sum(axis=1) - 1).clip(0) // 2
    return np.asarray(near[np.arange(len(near)), middle])


def _in_neighbours(pings: Pings, best: Ints) -> Bools:
    """Which echoes most of the four nearest pings have too, as fish and bursts of noise do not.

    How near they must be follows from how far the clearest echo moves between pings, in this sea.
    """
    times_ms, count = pings.times_ms, len(best)
    padded = np.pad(times_ms, ((2, 2), (0, 0)), constant_values=np.nan)
    apart_ms = np.array(
        [abs(times_ms[:, :, None] - padded[2 + n : 2 + n + count, None]) for n in (-2, -1, 1, 2)]
    )
    apart_ms = np.nan_to_num(apart_ms, nan=np.inf).min(axis=3)
    moves_ms = np.nan_to_num(_median_around(picked(apart_ms[2], best), 2 * _HALF), posinf=0)
    within_ms = (pings.interval_ms + 3 * moves_ms)[:, None] * np.array([1.5, 1, 1, 1.5])[:, None, None]
    neighbours = np.convolve(np.ones(count), [1, 1, 0, 1, 1])[2:-2]
    return np.asarray((apart_ms <= within_ms).sum(axis=0) >= np.floor(0.75 * neighbours)[:, None])


def _follow(pings: Pings, after_ms: float) -> Ints:
    usable: Bools = pings.times_ms > after_ms
    clearness, sizes = (np.where(usable, values, 0) for values in (pings.clearness, pings.sizes))
    best = clearness.argmax(axis=1)
    significant = usable & (clearness >= _SIGNIFICANT * picked(clearness, best)[:, None])
    significant &= sizes >= _SIGNIFICANT * picked(sizes, best)[:, None]
    significant &= _in_neighbours(pings, np.where(usable.any(axis=1), best, -1))
    first_ms = picked(pings.times_ms, np.where(significant.any(axis=1), significant.argmax(axis=1), -1))

    expected_ms = _median_around(first_ms, _HALF)
    wait_s = np.ptp(pings.fired_s) / max(len(first_ms) - 1, 1)
    most_ms = 3 * _RISE_MS_S * wait_s + 4 * pings.interval_ms
    agrees = abs(first_ms - expected_ms) <= most_ms
    borne_out = np.nanmean(neighbours(agrees.astype(np.float64), _HALF), axis=1) >= 0.5
    # The first echo stands if it is near enough; else any that is, for this ping alone.
    apart_ms = np.where(usable, abs(pings.times_ms - expected_ms[:, None]), np.inf)
    nearest = np.nan_to_num(apart_ms, nan=np.inf).argmin(axis=1)
    usual_ms = np.nan_to_num(_median_around(abs(np.diff(first_ms, prepend=np.nan)), 2 * _HALF))
    close = abs(first_ms - expected_ms) <= 4 * usual_ms + 2 * pings.interval_ms
    chosen = np.where(close, significant.argmax(axis=1), nearest)
    return np.where(borne_out & (picked(apart_ms, chosen) <= most_ms), chosen, -1)


def swell_ms(fired_s: Floats, seabed_ms: Floats, wanted: Bools) -> Floats:
    """How much later than in a flat calm each wanted ping's echoes came; 0 where that cannot be told.

    The calm seabed is a parabola fitted to the picks round each ping, with Gaussian weights: a local
    regression (Cleveland, 1979). A mound or a scarp also stands out from that, but seldom, whereas swell
    does all the time. So no ping is moved by more than three times what is usual.
    """
    known = np.flatnonzero(np.isfinite(seabed_ms))
    result = np.zeros(len(fired_s))
    if len(known) < 10 or (wait_s := float(np.median(np.diff(fired_s)))) > SWELL_SIGMA_S / 2:
        return result[wanted]
    half = int(np.ceil(3 * SWELL_SIGMA_S / max(wait_s, 0.01)))
    x = (neighbours(fired_s, half)[known] - fired_s[known, None]) / SWELL_SIGMA_S
    y = neighbours(seabed_ms, half)[known] - seabed_ms[known, None]
    weights = np.where(np.isfinite(y), np.exp(-x * x / 2), 0)
    x, y = np.nan_to_num(x), np.nan_to_num(y)
    powers = [weights]
    for _ in range(4):
        powers.append(powers[-1] * x)
    sums = np.array([power.sum(axis=1) for power in powers]).T
    normal = sums[:, np.add.outer(range(3), range(3))]
    # At a line's end a parabola would follow the swell itself, so there its curve and slope are held down.
    lopsided = abs(sums[:, 1]) * (abs(sums[:, 1]) > 0.05 * sums[:, 0])
    normal[:, 2, 2] += 10 * lopsided + 1e-6
    normal[:, 1, 1] += 1e-6
    right = np.array([(power * y).sum(axis=1) for power in powers[:3]]).T
    result[known] = -np.linalg.solve(normal, right[..., None])[:, 0, 0]
    most_ms = 3 * np.median(abs(result[known]))
    return np.asarray(result.clip(-most_ms, most_ms)[wanted])
