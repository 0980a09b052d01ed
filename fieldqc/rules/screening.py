"""The screen that every reading passes, whatever format brought it: what each quantity can be and do."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from fieldqc.arrays import Bools, Floats, Ints, sliding


class Flaw(IntEnum):
    """Why a reading is set aside. A sound one has 0."""

    STATUS = 1  # the instrument says so itself
    FILL_CODE = 2
    SIGN = 3
    RANGE = 4
    RATE = 5
    FROZEN = 6
    INTERFERENCE = 7
    CONTRADICTED = 8  # by another instrument


@dataclass(frozen=True)
class Quantity:
    name: str
    unit: str
    kind: str  # of the finding
    instrument: str
    low: float = -np.inf
    high: float = np.inf
    slack: float = np.inf  # a change that may always come between one reading and the next
    rate: float | None = None  # the most that it can change in a second, beyond that
    swing: float = np.inf  # the furthest from its median, for a meter whose zero is not known
    turn: float | None = None  # the value at which an angle comes round
    restless: bool = False  # a working instrument never reads the same for long
    pulsed: bool = False  # other gear can put a pulse in it at each shot or ping


# A launch turns at 15 degrees a second, makes 50 knots, and gains two knots in a second, at the most.
HEADING = Quantity("heading", "degrees", "bad_heading", "gyro", 0, 360, slack=10, rate=15, turn=360)
SPEED = Quantity("speed", "m/s", "bad_speed", "Doppler sonar", -26, 26, slack=2, rate=1)
# The Challenger Deep is 10,935 m. A cliff changes the depth at any rate.
DEPTH = Quantity("depth", "m", "bad_depth", "sounder", 0, 11_500, slack=10, pulsed=True)
# Radio ranging reaches some hundreds of kilometres.
RANGE = Quantity("range", "m", "bad_fix", "ranging set", 0, 2e6, slack=200)
# A LORAN-C chain's delays run from 11,000 us to its period. At 50 knots one changes by 0.17 us a second,
# and the slack lies between a reading's scatter and a slipped cycle of 10 us.
TIME_DIFFERENCE = Quantity("time difference", "us", "bad_fix", "LORAN-C receiver", 9000, 1e5, 3, 0.2)
# A launch in a gale stays within these, and her bow rises at no more than 5 m/s.
ATTITUDE = {
    "roll_deg": Quantity("roll", "degrees", "bad_attitude", "motion sensor", -60, 60, slack=10, rate=30),
    "pitch_deg": Quantity("pitch", "degrees", "bad_attitude", "motion sensor", -40, 40, slack=10, rate=20),
    "heave_m": Quantity("heave", "m", "bad_attitude", "motion sensor", -15, 15, slack=1, rate=5),
}
# The greatest tides have a range of 16 m, and a bore brings a metre or two at once.
TIDE = Quantity("water level", "m", "tide", "tide gauge", -20, 20, slack=2, rate=0.005)
# A storm heaves a meter by a fifth of g.
GRAVITY = Quantity("gravity", "mGal", "gravity_fault", "gravimeter", slack=500, swing=2e5, restless=True)
# The main field runs from 22,000 to 67,000 nT, and rocks at sea add some thousands.
FIELD = Quantity(
    "total field", "nT", "magnetic_spike", "magnetometer", 15_000, 85_000, 20, restless=True, pulsed=True
)
GEAR = {
    "gun_timing": Quantity("gun timing", "ms", "bad_sensor", "gun controller", -500, 500),
    "gun_pressure": Quantity("gun pressure", "bar", "bad_sensor", "pressure gauge", -5, 500),
    "gun_depth": Quantity("gun depth", "m", "bad_sensor", "depth sensor", -2, 90),
    "cable_depth": Quantity("cable depth", "m", "bad_sensor", "depth sensor", -2, 600),
}

STILL_S = 3600.0  # under way, no restless instrument reads the same for so long
# What loggers write for "no value", of either sign: nines, IAGA's 88888, LAS's 999.25, and full registers.
_CODES = np.sort(
    [0, 88_888, 999.25]
    + [round(10**digits - 10.0**-decimals, 3) for digits in range(3, 9) for decimals in range(4)]
    + [round(2**bits - less, 0) / per for bits in (15, 16, 31, 32) for less in (0, 1) for per in (1, 10, 100)]
)
_STANDS_OUT = 8.0  # times the usual step
_NEIGHBOURS = 20
_HELD_TIMES = 10  # longer than any value near it was held
_HELD_S = 15.0
_SLOW_S = 8.0  # readings so far apart are averages, which may well repeat on a moored ship
_TRAIN = 8  # pulses in step; rocks and noise do not keep a beat for so long
_GAINS_IN_S = 15.0  # a ship takes at least so long to reach her greatest rate of turn
_SLIPS = {3.281: "feet for metres", 1.944: "knots for metres a second", 1.829: "fathoms for metres"}


def screen(
    quantity: Quantity,
    time_s: Floats,
    values: Floats,
    faulty: Bools | None = None,
    under_way: Bools | None = None,
) -> Ints:
    """The flaw of each of one instrument's readings. Each test sees only what those before it left.

    `faulty` is the instrument's own word. `under_way` is left out for an instrument ashore.
    """
    flaws = np.zeros(len(values), np.int64)
    if faulty is not None:
        flaws[faulty] = Flaw.STATUS
    moving = np.zeros(len(values), np.bool_) if under_way is None else under_way
    tests: tuple[tuple[Flaw, Callable[[Ints], Bools]], ...] = (
        (Flaw.FILL_CODE, lambda at: _fill_codes(quantity, values[at])),
        (Flaw.SIGN, lambda at: ~_possible(quantity, values[at]) & _possible(quantity, -values[at])),
        (Flaw.RANGE, lambda at: ~_possible(quantity, values[at])),
        (Flaw.FILL_CODE, lambda at: _parked(quantity, time_s[at], values[at])),
        (Flaw.FROZEN, lambda at: _frozen(quantity, time_s[at], values[at], moving[at])),
        (Flaw.RANGE, lambda at: _beyond_swing(quantity, values[at])),
        (Flaw.INTERFERENCE, lambda at: _pulses(quantity, values[at])),
        (Flaw.RATE, lambda at: _too_fast(quantity, time_s[at], values[at])),
    )
    for flaw, test in tests:
        if len(left := np.flatnonzero((flaws == 0) & np.isfinite(values))):
            flaws[left[test(left)]] = flaw
    return flaws


def holds(*series: Floats) -> tuple[Ints, Ints]:
    """The start and the stop of each run of readings that are the same to the last digit."""
    changes = np.flatnonzero((np.diff(series) != 0).any(axis=0)) + 1
    return np.append(0, changes), np.append(changes, len(series[0]))


def leaps(quantity: Quantity, time_s: Floats, values: Floats) -> Floats:
    """At each reading, the change since the last known one if the ship cannot have made it; otherwise 0.

    She can change at `rate`, but not from one second to the next: the readings round a leap limit it too.
    """
    found, known = np.zeros(len(values)), np.flatnonzero(np.isfinite(values))
    steps, waits_s = _difference(quantity, np.diff(values[known])), np.diff(time_s[known])
    assert quantity.rate
    for n in np.flatnonzero(abs(steps) > quantity.slack).tolist():
        # By the whole span's time, since a logger may stamp its lines in bunches.
        around = slice(max(n - _NEIGHBOURS // 2, 0), n + _NEIGHBOURS // 2)
        usual_s = float(waits_s[around].mean())
        usual = np.percentile(abs(steps[around]), 75) / max(usual_s, 1e-3)
        wait_s = max(waits_s[n], usual_s)
        lately = _STANDS_OUT * usual + quantity.rate * wait_s / _GAINS_IN_S
        if abs(steps[n]) > min(quantity.slack + quantity.rate * wait_s, lately * wait_s):
            found[known[n + 1]] = steps[n]
    return found


def unit_slip(ratio: float) -> str | None:
    """The mix-up that would make one witness read this many times another, within 3%."""
    ratio = max(ratio, 1 / ratio) if ratio > 0 else np.nan
    slips = _SLIPS | {10: "a factor of ten", 100: "a factor of a hundred"}
    return next((name for factor, name in slips.items() if abs(ratio / factor - 1) < 0.03), None)


def _possible(quantity: Quantity, values: Floats) -> Bools:
    return (values >= quantity.low) & (values <= quantity.high)


def _beyond_swing(quantity: Quantity, values: Floats) -> Bools:
    middle = np.median(values) if np.ptp(values) > quantity.swing else values
    found: Bools = abs(values - middle) > quantity.swing
    return found


def _fill_codes(quantity: Quantity, values: Floats) -> Bools:
    """A sea can be 999.9 m deep, so a code that is possible must also stand out from the other readings."""
    coded: Bools = _CODES.take(_CODES.searchsorted(abs(values)), mode="clip") == abs(values)
    if quantity.turn or quantity.low < 0 < quantity.high < np.inf:
        coded &= values != 0  # north, or stopped
    if not coded.any():
        return coded
    others = np.flatnonzero(~coded & _possible(quantity, values))
    if len(others) < 2:
        return np.where(values == 0, coded & ~_possible(quantity, values), coded)
    steps, after = abs(np.diff(values[others])), np.searchsorted(others, np.arange(len(values)))
    beside = values[others[np.clip([after - 1, after], 0, len(others) - 1)]]
    apart = abs(values - beside).min(axis=0) > max(quantity.slack, _STANDS_OUT * np.median(steps))
    start, stop = holds(values)
    held = (np.repeat(stop - start, stop - start) >= 4) & (np.mean(steps == 0) < 0.05)
    found: Bools = coded & (apart | held | ~_possible(quantity, values))
    return found


def _parked(quantity: Quantity, time_s: Floats, values: Floats) -> Bools:
    """Any other code: a value that is held to the last digit, a leap away from readings that are lively."""
    found = np.zeros(len(values), np.bool_)
    start, stop = holds(values)
    steps, waits_s = abs(_difference(quantity, np.diff(values[start]))), np.diff(time_s)
    counts = stop - start
    leaps = np.concatenate([[False], steps > quantity.slack, [False]])
    for n in np.flatnonzero((counts >= 4) & (leaps[:-1] | leaps[1:])).tolist():
        for edge, beside in (n - 1, slice(max(n - 7, 0), max(n - 1, 0))), (n, slice(n + 1, n + 7)):
            if len(steps[beside]) >= 5 and counts[n] > 3 * counts[beside].max():
                wait_s = waits_s[stop[edge] - 1]
                usual = _STANDS_OUT * np.median(steps[beside])
                leap = steps[edge] > max(quantity.slack + (quantity.rate or 0) * wait_s, usual)
                found[start[n] : stop[n]] |= leap and wait_s <= 3 * np.median(waits_s)
    return found


def _difference(quantity: Quantity, apart: Floats) -> Floats:
    """The short way round, for an angle."""
    return (apart + quantity.turn / 2) % quantity.turn - quantity.turn / 2 if quantity.turn else apart


def _frozen(quantity: Quantity, time_s: Floats, values: Floats, under_way: Bools) -> Bools:
    """The repeats of a value that is held far longer than the instrument held any beside it."""
    found = np.zeros(len(values), np.bool_)
    if not quantity.restless:
        return found
    start, stop = holds(values)
    counts = stop - start
    for n in np.flatnonzero(counts >= _HELD_TIMES):
        lasts_s, moved = time_s[stop[n] - 1] - time_s[start[n]], under_way[start[n] : stop[n]].mean() > 0.5
        sides = counts[max(n - _NEIGHBOURS, 0) : n], counts[n + 1 : n + 1 + _NEIGHBOURS]
        unlike = any(len(side) >= 5 and counts[n] >= _HELD_TIMES * side.max() for side in sides)
        sudden = unlike and lasts_s >= _HELD_S and (moved or lasts_s / counts[n] < _SLOW_S)
        found[start[n] + 1 : stop[n]] = sudden or (moved and lasts_s >= STILL_S)
    return found


def _pulses(quantity: Quantity, values: Floats) -> Bools:
    """Readings that leave the line between their neighbours at a steady beat.

    Where every other reading is hit, nothing says which half is true, and both are found.
    """
    found = np.zeros(len(values), np.bool_)
    if not quantity.pulsed or np.count_nonzero(abs(np.diff(values)) > quantity.slack) < _TRAIN:
        return found
    for width in 1, 2, 3, 5:
        before, after = values[: -2 * width], values[2 * width :]
        pulse = values[width:-width] - (before + after) / 2
        lone = abs(pulse) > np.maximum(quantity.slack, 6 * abs(after - before))
        if width > 1 and (side := np.sign(np.sign(pulse[lone]).sum())):
            lone &= np.sign(pulse) == side  # a sound reading between two pulses looks like a dip
        at = np.flatnonzero(lone)
        fronts = at if width == 1 else at[np.diff(at, prepend=-2) > 1]
        if len(fronts) >= _TRAIN:
            beats = sliding(np.diff(fronts), _TRAIN - 1)
            for n in np.flatnonzero(np.ptp(beats, axis=1) <= np.maximum(1, beats.min(axis=1) // 10)):
                train = slice(fronts[n], fronts[n + _TRAIN - 1] + width)
                found[width:-width][train] = lone[train]
        if found.any():
            level = abs(np.diff(values)) < quantity.slack
            for _ in range(width - 1):  # out to the edges of each pulse
                found = found | np.append(False, found[:-1] & level) | np.append(found[1:] & level, False)
            break
    return found


def _too_fast(quantity: Quantity, time_s: Floats, values: Floats) -> Bools:
    """Up to three readings in a row that lie further from those round them than the ship could go."""
    if quantity.rate is None or len(values) < 7 or abs(np.diff(values)).max() <= quantity.slack:
        return np.zeros(len(values), np.bool_)
    apart = _difference(quantity, sliding(np.pad(values, 3, "reflect"), 7) - values[:, None])
    wait_s = abs(sliding(np.pad(time_s, 3, "reflect"), 7) - time_s[:, None])
    found: Bools = (abs(apart) > quantity.slack + quantity.rate * wait_s).sum(axis=1) >= 4
    return found
