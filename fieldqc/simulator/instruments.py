"""What each instrument says during a stretch of the voyage, with its errors and its planted faults."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.simulator import potential, sea
from fieldqc.simulator.chance import generator, sway
from fieldqc.simulator.scenario import KNOT_M_S, FeedFault, Gnss, Gravimeter, Magnetometer, Transit
from fieldqc.simulator.truth import Truth
from fieldqc.simulator.voyage import Track, moved

NO_BOTTOM_M = 9999.9
NO_READING = 99999.0
TARE_MGAL = 15.0
PULSE_NT, PULSE_EVERY = 150.0, 4  # readings


class Said(NamedTuple):
    """Lines of text, and when each reaches the logger."""

    time_s: Floats
    texts: list[str]

    def unless(self, lost: Bools) -> "Said":
        if not lost.any():
            return self
        return Said(self.time_s[~lost], [self.texts[index] for index in np.flatnonzero(~lost)])


def _in_order(parts: list[Said]) -> Said:
    time_s = np.concatenate([part.time_s for part in parts])
    texts = [text for part in parts for text in part.texts]
    order = np.argsort(time_s, kind="stable")
    return Said(time_s[order], [texts[index] for index in order.tolist()])


def _faults(truth: Truth, kind: str) -> list[FeedFault]:
    return [fault for fault in truth.scenario.faults if isinstance(fault, FeedFault) and fault.kind == kind]


def _during(truth: Truth, faults: Iterable[FeedFault], time_s: Floats) -> Bools:
    elapsed_s, inside = time_s - truth.start_s, np.zeros(len(time_s), dtype=bool)
    for fault in faults:
        inside |= (elapsed_s >= fault.start_s) & (elapsed_s < fault.start_s + fault.duration_s)
    return inside


def _with_gaps(truth: Truth, feed: str, said: Said) -> Said:
    return said.unless(_during(truth, (f for f in _faults(truth, "feed_gap") if f.feed == feed), said.time_s))


def _sentences(time_s: Floats, bodies: list[str]) -> Said:
    if not bodies:
        return Said(time_s, [])
    starts = np.cumsum([0, *map(len, bodies[:-1])])
    sums = np.bitwise_xor.reduceat(np.frombuffer("".join(bodies).encode("ascii"), np.uint8), starts).tolist()
    endings = [f"*{value:02X}" for value in range(128)]
    return Said(time_s, ["$" + body + endings[value] for body, value in zip(bodies, sums, strict=True)])


def _angles(degrees: Floats, width: int, decimals: int, signs: str) -> list[str]:
    """Degrees and minutes, rounded as whole numbers so that minutes never read 60."""
    whole, minutes = np.divmod(np.round(abs(degrees) * 60 * 10**decimals), 60 * 10**decimals)
    form = f"%0{width + 3 + decimals}.{decimals}f,%s"
    values = (100 * whole + minutes / 10**decimals).tolist()
    return [form % (value, signs[minus]) for value, minus in zip(values, (degrees < 0).tolist(), strict=True)]


def _clocks(time_s: Floats) -> list[str]:
    second = time_s.astype(np.int64) % 86_400
    return [
        f"{value:06d}.00"
        for value in (second // 3600 * 10_000 + second // 60 % 60 * 100 + second % 60).tolist()
    ]


def as_fixed(truth: Truth, track: Track, error_m: Floats) -> tuple[Floats, Floats]:
    """Latitudes and longitudes as the receiver gives them: wrong by (east, north), and on its own datum."""
    wrong = moved(track.latitude, track.longitude, np.degrees(np.arctan2(*error_m)), np.hypot(*error_m))
    return truth.voyage.on_fix_datum(*wrong)


def _places(truth: Truth, track: Track, error_m: Floats, decimals: int) -> list[str]:
    latitude, longitude = as_fixed(truth, track, error_m)
    pairs = zip(_angles(latitude, 2, decimals, "NS"), _angles(longitude, 3, decimals, "EW"), strict=True)
    return [f"{north},{east}" for north, east in pairs]


def _gnss(truth: Truth, gnss: Gnss, track: Track, rng: np.random.Generator) -> list[Said]:
    time_s = track.time_s
    error_m = rng.normal(0, gnss.sigma_m, (2, len(time_s)))
    for fault in _faults(truth, "bad_fix"):
        error_m[1, _during(truth, [fault], time_s)] += fault.error_m
    for fault in _faults(truth, "excursion"):
        part = ((time_s - truth.start_s - fault.start_s) / fault.duration_s).clip(0, 1)
        error_m[1] += fault.error_m * np.sin(np.pi * part) ** 2
    clocks, places = _clocks(time_s), _places(truth, track, error_m, 5)
    for second in np.flatnonzero(_during(truth, _faults(truth, "frozen_fix"), time_s)).tolist():
        places[second] = places[max(second - 1, 0)]
    gga = [
        f"GNGGA,{clock},{place},2,14,0.8,14.2,M,38.1,M,3.0,0121"
        for clock, place in zip(clocks, places, strict=True)
    ]
    course = np.round(track.course_deg + rng.normal(0, 0.2, len(time_s)), 1) % 360
    knots = abs(track.speed_m_s + rng.normal(0, 0.01, len(time_s))) / KNOT_M_S
    vtg = [
        f"GNVTG,{c:.1f},T,,M,{k:.2f},N,{k * 1.852:.2f},K,D"
        for c, k in zip(course.tolist(), knots.tolist(), strict=True)
    ]
    zda = [
        f"GNZDA,{clock},{datetime.fromtimestamp(t, UTC):%d,%m,%Y},00,00"
        for clock, t in zip(clocks[::10], time_s[::10].tolist(), strict=True)
    ]
    parts = (
        _sentences(time_s + 0.18, gga),
        _sentences(time_s + 0.2, vtg),
        _sentences(time_s[::10] + 0.21, zda),
    )
    return [_with_gaps(truth, "positions", part) for part in parts]


def _doppler(truth: Truth, transit: Transit, track: Track, rng: np.random.Generator) -> Said:
    current, heading = truth.scenario.ship.current_m_s, np.radians(track.heading_deg)
    speeds = []
    for east, north in (
        (track.east_m_s - current[0], track.north_m_s - current[1]),
        (track.east_m_s, track.north_m_s),
    ):
        speeds += [
            east * np.sin(heading) + north * np.cos(heading),
            east * np.cos(heading) - north * np.sin(heading),
        ]
    knots = np.transpose(speeds) * transit.doppler_scale / KNOT_M_S + rng.normal(0, 0.04, (len(heading), 4))
    lost = _during(truth, _faults(truth, "bottom_lock_lost"), track.time_s).tolist()
    bodies = [
        f"VDVBW,{k[0]:.2f},{k[1]:.2f},A," + (",,V" if blind else f"{k[2]:.2f},{k[3]:.2f},A")
        for k, blind in zip(knots.tolist(), lost, strict=True)
    ]
    return _sentences(track.time_s + 0.1, bodies)


def _transit_fixes(truth: Truth, transit: Transit, from_s: float, to_s: float) -> Said:
    """Those sent in this stretch. A bad fix is a low pass of its own, so no good one is lost to it."""
    good_s = np.arange(transit.first_fix_s, truth.end_s - truth.start_s, transit.fix_interval_s)
    bad = _faults(truth, "bad_fix")
    fix_s = truth.start_s + np.round(np.concatenate([good_s, [fault.start_s for fault in bad]]))
    rng, count = generator(truth.scenario.seed, "transit"), len(fix_s)
    sent_s = fix_s + np.round(rng.uniform(360, 540, count), 3)
    elevation, error_m = rng.uniform(20, 65, count), rng.normal(0, transit.sigma_m, (2, count))
    elevation[len(good_s) :] = 6.0
    error_m[1, len(good_s) :] += [fault.error_m for fault in bad]
    now = np.flatnonzero((sent_s >= from_s) & (sent_s < to_s))
    if not len(now):
        return Said(sent_s[now], [])
    places = _places(truth, truth.track(fix_s[now]), error_m[:, now], 3)
    bodies = [
        f"TRTRF,{datetime.fromtimestamp(fix_s[n], UTC):%H%M%S.00,%d%m%y},{place},{elevation[n]:.1f},"
        f"3,{20 + int(elevation[n] / 4)},0.1,{(120, 130, 140, 190, 200)[n % 5]},A"
        for n, place in zip(now, places, strict=True)
    ]
    return _with_gaps(truth, "positions", _sentences(sent_s[now], bodies))


def navigation(truth: Truth, track: Track) -> Said:
    scenario, time_s = truth.scenario, track.time_s
    system, draft_m = scenario.navigation, scenario.ship.draft_m
    rng = generator(scenario.seed, "navigation", int(time_s[0] - truth.start_s))
    if isinstance(system, Gnss):
        parts, bias_deg = _gnss(truth, system, track, rng), 0.0
    else:
        fixes = _transit_fixes(truth, system, time_s[0], time_s[-1] + 1)
        parts, bias_deg = [_doppler(truth, system, track, rng), fixes], system.gyro_bias_deg
    wrong_deg = sum(f.error_deg * _during(truth, [f], time_s) for f in _faults(truth, "gyro_error"))
    heading = np.round(track.heading_deg + bias_deg + wrong_deg + rng.normal(0, 0.05, len(time_s)), 1) % 360
    parts.append(_sentences(time_s + 0.05, [f"HEHDT,{value:.1f},T" for value in heading.tolist()]))
    depth_m = truth.depth_m(track.easting_m[::2], track.northing_m[::2]) + sea.tide_m(scenario, time_s[::2])
    below_m = depth_m - draft_m + rng.normal(0, 0.08, len(depth_m))
    below_m[_during(truth, _faults(truth, "no_bottom"), time_s[::2])] = NO_BOTTOM_M
    parts.append(
        _sentences(time_s[::2] + 0.3, [f"SDDPT,{value:.1f},{draft_m:.1f}" for value in below_m.tolist()])
    )
    return _with_gaps(truth, "navigation", _in_order(parts))


def motion_sensor(truth: Truth, track: Track) -> Said:
    """Heave at the antenna, four times a second."""
    time_s = (track.time_s[:, None] + np.arange(4) / 4).ravel()
    heave_m = sea.lift_m(truth.scenario, truth.track(time_s).easting_m, time_s)
    return Said(time_s, [f"{value:.2f}" for value in heave_m.tolist()])


def tide_gauge(truth: Truth, track: Track) -> Said:
    """Once a minute."""
    time_s = track.time_s[(track.time_s - truth.start_s) % 60 == 0]
    return Said(time_s, [f"{value:.2f}" for value in sea.tide_m(truth.scenario, time_s).tolist()])


def tide_table(truth: Truth) -> Said:
    """Twelve entries a period, from two before the voyage to two after it."""
    step_s = truth.scenario.sea.tide_period_s // 12
    time_s = np.arange(truth.start_s - 2 * step_s, truth.end_s + 3 * step_s, step_s, dtype=float)
    return Said(time_s, [f"{value:.2f}" for value in sea.tide_m(truth.scenario, time_s).tolist()])


def _meter_fault(truth: Truth, feed: str, kind: str, time_s: Floats) -> Bools:
    return _during(truth, (fault for fault in _faults(truth, kind) if fault.feed == feed), time_s)


def _meter_said(truth: Truth, feed: str, time_s: Floats, readings: Floats, decimals: int) -> Said:
    for n in np.flatnonzero(_meter_fault(truth, feed, "frozen_reading", time_s)).tolist():
        readings[n] = readings[max(n - 1, 0)]
    readings[_meter_fault(truth, feed, "fill_code", time_s)] = NO_READING
    return _with_gaps(truth, feed, Said(time_s, [f"{value:.{decimals}f}" for value in readings.tolist()]))


def gravimeter(truth: Truth, meter: Gravimeter, track: Track) -> Said:
    seed, elapsed_s = truth.scenario.seed, track.time_s - truth.start_s
    field = potential.gravity(truth.geology, meter, track)
    mgal = field.normal_mgal + field.free_air_mgal - field.eotvos_mgal
    mgal += (
        meter.heave_mgal * sway(seed, "heave", elapsed_s, 6, 11) + meter.drift_mgal_day * elapsed_s / 86_400
    )
    mgal += generator(seed, "gravimeter", int(elapsed_s[0])).normal(0, meter.noise_mgal, len(mgal))
    mgal += TARE_MGAL * _meter_fault(truth, "gravimeter", "tare", track.time_s)
    return _meter_said(truth, "gravimeter", track.time_s, (mgal - meter.bias_mgal) / meter.scale, 2)


def magnetometer(truth: Truth, sensor: Magnetometer, track: Track) -> Said:
    elapsed_s = track.time_s - truth.start_s
    field = truth.magnetics(track.time_s[elapsed_s % sensor.interval_s == 0])
    rng = generator(truth.scenario.seed, "magnetometer", int(elapsed_s[0]))
    total_nt = field.igrf_nt + field.anomaly_nt + rng.normal(0, sensor.noise_nt, len(field.time_s))
    struck = (field.time_s - truth.start_s) // sensor.interval_s % PULSE_EVERY == 0
    total_nt[struck & _meter_fault(truth, "magnetometer", "interference", field.time_s)] += PULSE_NT
    return _meter_said(truth, "magnetometer", field.time_s, total_nt, 1)
