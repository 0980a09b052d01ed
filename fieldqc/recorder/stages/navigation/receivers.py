"""The position feeds, as one job sees them: on the logger's clock, screened, and merged."""

from dataclasses import dataclass, replace

import numpy as np

from fieldqc.arrays import Bools, Floats
from fieldqc.log.tables.feeds import FIXES
from fieldqc.log.tables.navigation import RANGE_FIXES
from fieldqc.navigation.clock import compare_clocks
from fieldqc.navigation.fixes import (
    EXCURSION_S,
    NO_FIXES,
    Fixes,
    Jumps,
    fall_back,
    find_jumps,
    gnss_sigma_m,
    one_a_second,
)
from fieldqc.navigation.geodesy import from_ship, moved
from fieldqc.navigation.ranges import is_poor_cut
from fieldqc.navigation.reckoning import Motion
from fieldqc.navigation.series import sampled_deg
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.sensors import Stream, streams

RESIDUAL_SIGMAS = 4.5
UNMEASURED = {0: "void", 6: "dead-reckoned", 7: "typed in"}  # by GGA's quality
LEAST_SATELLITES = 4


@dataclass(frozen=True)
class Receiver:
    """Every array has an entry for each of the fixes."""

    feed: str
    fixes: Fixes
    values: dict[str, Floats]  # what the feed said of each, and `ahead_s`: the logger's lead
    jumps: Jumps
    void: Bools  # no measurement, or one that contradicts itself
    poor: Bools  # of use only where there is nothing better

    @property
    def sound(self) -> Bools:
        sound: Bools = ~self.void & (self.jumps.wild_m == 0)
        return sound


def receivers(job: Job, motion: Motion | None, role: str = "ship") -> list[Receiver]:
    """In the survey file's order. With the ship's motion, each is moved from its antenna to the ship's."""
    order = [feed.name for feed in job.survey.feed]
    found = [_gnss(job, s) for s in streams(job, FIXES, *FIXES.fields[2:], role=role)]
    found += [_ranged(job, s) for s in streams(job, RANGE_FIXES, *RANGE_FIXES.fields[2:], role=role)]
    found.sort(key=lambda each: order.index(each.feed))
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
    return found


def merged(found: list[Receiver], gap_s: float) -> Fixes:
    """The first feed's good fixes, then each other's in the gaps, and poor ones only in long gaps."""
    chosen = NO_FIXES
    for receiver in found:
        chosen = fall_back(chosen, receiver.fixes[receiver.sound & ~receiver.poor], min(gap_s, 3))
    for receiver in found:
        chosen = fall_back(chosen, receiver.fixes[receiver.sound & receiver.poor], EXCURSION_S)
    return chosen


def _gnss(job: Job, stream: Stream) -> Receiver:
    settings = job.survey.navigation
    timing = compare_clocks(stream.time_s, stream.values["fix_ms"] / 1000, settings.latency_s)
    kept = one_a_second(timing.time_s)
    values = {name: column[kept] for name, column in (stream.values | {"ahead_s": timing.ahead_s}).items()}
    sigma_m = gnss_sigma_m(values["quality"], values["hdop"])
    if settings.fix_sigma_m:
        sigma_m[:] = settings.fix_sigma_m
    void = np.isin(values["quality"], list(UNMEASURED))
    poor = (values["hdop"] > job.survey.limits.hdop) | (values["satellites"] < LEAST_SATELLITES)
    return _screened(job, stream.feed, timing.time_s[kept], values, sigma_m, void, poor)


def _ranged(job: Job, stream: Stream) -> Receiver:
    settings, kept = job.survey.navigation, one_a_second(stream.time_s)
    values = {name: column[kept] for name, column in stream.values.items()}
    void = values["residual_m"] > RESIDUAL_SIGMAS * settings.range_sigma_m
    poor = is_poor_cut(values["cut_deg"])
    time_s = stream.time_s[kept] - (settings.latency_s or 0)
    return _screened(job, stream.feed, time_s, values, values["sigma_m"], void, poor)


def _screened(
    job: Job, feed: str, time_s: Floats, values: dict[str, Floats], sigma_m: Floats, void: Bools, poor: Bools
) -> Receiver:
    fixes = Fixes.of(time_s, values["latitude"], values["longitude"], sigma_m)
    found = find_jumps(fixes[~void], job.survey.navigation.jump_m)
    wild_m, step_m = np.zeros((2, len(fixes)))
    wild_m[~void], step_m[~void] = found.wild_m, found.step_m
    # In coarse steps, or each new fix would change every row of its tile.
    scatter_m = 2 ** (np.round(3 * np.log2(max(found.scatter_m, 1e-3))) / 3)
    fixes = replace(fixes, sigma_m=np.maximum(sigma_m, scatter_m), stepped=step_m > 0)
    return Receiver(feed, fixes, values, Jumps(wild_m, step_m, found.scatter_m), void, poor & ~void)
