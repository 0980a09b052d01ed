"""The position feeds, as one job sees them: on the logger's clock, screened, and merged."""

from dataclasses import dataclass, replace

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.tables.feeds import FIXES
from fieldqc.log.tables.navigation import RANGE_FIXES
from fieldqc.navigation.clock import compare_clocks
from fieldqc.navigation.drift import COURSE_SHARE, DOPPLER_SHARE, calibrated, drift_m
from fieldqc.navigation.fixes import (
    EXCURSION_S,
    NO_FIXES,
    Fixes,
    Jumps,
    disagreement_m,
    fall_back,
    find_jumps,
    gnss_sigma_m,
    one_a_second,
    repeats,
)
from fieldqc.navigation.geodesy import Vectors, from_ship, moved
from fieldqc.navigation.projection import is_satellite_datum
from fieldqc.navigation.ranges import is_poor_cut
from fieldqc.navigation.reckoning import Motion
from fieldqc.navigation.witnesses import as_made_good, frozen_fixes, made_good_m_s
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.sensors import Stream, streams
from fieldqc.series import sampled, sampled_deg

RESIDUAL_SIGMAS = 4.5
UNMEASURED = {0: "void", 6: "dead-reckoned", 7: "typed in"}  # by GGA's quality
LEAST_SATELLITES = 4
_SHIP_LENGTH_M = 60.0  # allowed between two antennas whose places are not given
_DIFFER_S = 10.0  # a shorter disagreement is a wild fix
_USUAL_SHIFT_M = 200.0  # between a local datum and WGS 84
_GNSS = tuple(field for field in FIXES.fields[2:] if field != "talker")


@dataclass(frozen=True)
class Receiver:
    """Every array has an entry for each of the fixes."""

    feed: str
    name: str  # with the talker, if the feed has several
    fixes: Fixes
    values: dict[str, Floats]  # what the feed said of each, and `ahead_s`: the logger's lead
    jumps: Jumps
    void: Bools  # no measurement, or one that contradicts itself
    poor: Bools  # of use only where there is nothing better
    frozen: Bools  # these are void too
    own_sigma_m: Floats  # before any other receiver has had its say
    drift_m: Floats  # how far it may have drifted from dead reckoning

    @property
    def sound(self) -> Bools:
        sound: Bools = ~self.void & (self.jumps.wild_m == 0)
        return sound


def receivers(job: Job, motion: Motion | None, role: str = "ship") -> list[Receiver]:
    """In the survey file's order. With the ship's motion, each is moved from its antenna to the ship's."""
    order = [feed.name for feed in job.survey.feed]
    found = [_gnss(job, s, motion) for s in streams(job, FIXES, *_GNSS, role=role)]
    found += [_ranged(job, s, motion) for s in streams(job, RANGE_FIXES, *RANGE_FIXES.fields[2:], role=role)]
    # Of one feed's talkers, one that tells its fixes' quality comes before one that repeats them.
    found.sort(key=lambda each: (order.index(each.feed), not np.isfinite(each.values.get("hdop", 0)).any()))
    for number, receiver in enumerate(found):
        fixes = replace(receiver.fixes, source=np.full(len(receiver.fixes), number))
        antenna = next((each for each in job.survey.navigation.antenna if each.feed == receiver.feed), None)
        if antenna and motion:
            heading_deg = sampled_deg(fixes.time_s, motion.time_s, motion.heading_deg, 2)
            back_m = from_ship(heading_deg, -antenna.ahead_m, -antenna.starboard_m)
            latitude, longitude = moved(fixes.latitude, fixes.longitude, np.nan_to_num(back_m))
            unsure_m = np.isnan(heading_deg) * np.hypot(antenna.ahead_m, antenna.starboard_m) / 2
            fixes = replace(
                fixes, latitude=latitude, longitude=longitude, sigma_m=np.hypot(fixes.sigma_m, unsure_m)
            )
        found[number] = replace(receiver, fixes=fixes)
    for spare in found[1:]:
        found[0] = _widened(job, found[0], spare)
    return found


def disagreement(job: Job, first: Receiver, spare: Receiver) -> tuple[Floats, Floats, Bools, float]:
    """The times of the spare's good fixes, how far each is from the first's, which are too far, the limit."""
    settings, fixes = job.survey.navigation, spare.fixes[spare.sound & ~spare.poor]
    apart_m = disagreement_m(first.fixes[first.sound & ~first.poor], fixes)
    placed = any(antenna.feed in (first.feed, spare.feed) for antenna in settings.antenna)
    limit_m = settings.receivers_differ_m + (0 if placed else _SHIP_LENGTH_M)
    noise_m = 3 * np.hypot(fixes.sigma_m, np.median(first.own_sigma_m))
    return fixes.time_s, apart_m, apart_m > np.maximum(limit_m, noise_m), limit_m


def _widened(job: Job, first: Receiver, spare: Receiver) -> Receiver:
    """Either of two receivers that disagree may be the right one, so the error must reach the other."""
    time_s, apart_m, differ, _ = disagreement(job, first, spare)
    if not differ.any() or np.ptp(time_s[differ]) < _DIFFER_S:
        return first
    doubt_m = sampled(first.fixes.time_s, time_s, np.where(differ, apart_m, 0), EXCURSION_S)
    return replace(first, fixes=replace(first.fixes, sigma_m=np.fmax(first.fixes.sigma_m, doubt_m / 2)))


def against_reckoning(
    job: Job, found: list[Receiver], seconds: Floats, reckoned_m_s: Vectors, doppler: bool
) -> list[Receiver]:
    """The receiver in use is held against a velocity for each second. Its error must reach any drift."""
    if not found or not np.isfinite(reckoned_m_s).any():
        return found
    first = found[0]
    sailed_m_s = made_good_m_s(first.fixes[first.sound & ~first.poor], seconds)
    reckoned_m_s = as_made_good(calibrated(reckoned_m_s, sailed_m_s) if doppler else reckoned_m_s)
    least_m = max(2 * job.survey.navigation.jump_m, 3 * float(np.median(first.own_sigma_m)))
    apart_m = drift_m(sailed_m_s, reckoned_m_s, DOPPLER_SHARE if doppler else COURSE_SHARE, least_m)
    apart_m = np.interp(np.round(first.fixes.time_s), seconds, apart_m).round()
    fixes = replace(first.fixes, sigma_m=np.fmax(first.fixes.sigma_m, apart_m / 2))
    return [replace(first, fixes=fixes, drift_m=apart_m), *found[1:]]


def on_other_datum(job: Job, values: dict[str, Floats]) -> Bools:
    """The fixes that the receiver says are on WGS 84 while the survey file does not, or the reverse."""
    said = values["local_datum"]
    if np.isnan(said).all():
        return np.zeros(len(said), np.bool_)
    other: Bools = said == is_satellite_datum(job.survey.navigation.datum)
    return other


def merged(found: list[Receiver], gap_s: float) -> Fixes:
    """The first feed's good fixes, then each other's in the gaps, and poor ones only in long gaps."""
    chosen = NO_FIXES
    for receiver in found:
        chosen = fall_back(chosen, receiver.fixes[receiver.sound & ~receiver.poor], min(gap_s, 3))
    for receiver in found:
        chosen = fall_back(chosen, receiver.fixes[receiver.sound & receiver.poor], EXCURSION_S)
    return chosen


def _gnss(job: Job, stream: Stream, motion: Motion | None) -> Receiver:
    settings = job.survey.navigation
    detailed = np.isfinite(stream.values["hdop"]) | np.isfinite(stream.values["satellites"])
    fresh = ~repeats(stream.time_s, stream.values["fix_ms"] / 1000, detailed)
    read = {name: column[fresh] for name, column in stream.values.items()}
    timing = compare_clocks(stream.time_s[fresh], read["fix_ms"] / 1000, settings.latency_s)
    kept = one_a_second(timing.time_s)
    values = {name: column[kept] for name, column in (read | {"ahead_s": timing.ahead_s}).items()}
    sigma_m = gnss_sigma_m(values["quality"], values["hdop"])
    if settings.fix_sigma_m:
        sigma_m[:] = settings.fix_sigma_m
    # Receivers flatter themselves, so their own word may only widen the error.
    sigma_m = np.fmax(sigma_m, values["sigma_m"])
    shift_m = np.nan_to_num(values["datum_shift_m"], nan=_USUAL_SHIFT_M)
    sigma_m = np.hypot(sigma_m, np.where(on_other_datum(job, values), shift_m / 2, 0))
    void = np.isin(values["quality"], list(UNMEASURED))
    poor = (values["hdop"] > job.survey.limits.hdop) | (values["satellites"] < LEAST_SATELLITES)
    return _screened(job, stream, motion, timing.time_s[kept], values, sigma_m, void, poor)


def _ranged(job: Job, stream: Stream, motion: Motion | None) -> Receiver:
    settings, kept = job.survey.navigation, one_a_second(stream.time_s)
    values = {name: column[kept] for name, column in stream.values.items()}
    void = values["residual_m"] > RESIDUAL_SIGMAS * settings.range_sigma_m
    poor = is_poor_cut(values["cut_deg"])
    time_s = stream.time_s[kept] - (settings.latency_s or 0)
    return _screened(job, stream, motion, time_s, values, values["sigma_m"], void, poor)


def _screened(
    job: Job,
    stream: Stream,
    motion: Motion | None,
    time_s: Floats,
    values: dict[str, Floats],
    sigma_m: Floats,
    void: Bools,
    poor: Bools,
) -> Receiver:
    fixes = Fixes.of(time_s, values["latitude"], values["longitude"], sigma_m)
    logged_m_s, frozen = np.full(len(fixes), np.nan), np.zeros(len(fixes), np.bool_)
    if motion:
        logged_m_s = sampled(time_s, motion.time_s, np.abs(motion.ground_m_s), 1.5)
    frozen[~void] = frozen_fixes(fixes[~void], logged_m_s[~void])
    void = void | frozen
    found = find_jumps(fixes[~void], job.survey.navigation.jump_m)
    wild_m, step = np.zeros(len(fixes)), np.zeros(len(fixes), np.complex128)
    wild_m[~void], step[~void] = found.wild_m, found.step
    # In coarse steps, or each new fix would change every row of its tile.
    scatter_m = 2 ** (np.round(3 * np.log2(max(found.scatter_m, 1e-3))) / 3)
    fixes = replace(fixes, sigma_m=np.maximum(sigma_m, scatter_m), stepped=step != 0)
    jumps = Jumps(wild_m, step, found.scatter_m)
    flags = void, poor & ~void, frozen
    return Receiver(
        stream.feed, stream.name, fixes, values, jumps, *flags, fixes.sigma_m, np.zeros(len(fixes))
    )
