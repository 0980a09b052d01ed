"""Steps of the position or the heading that stay. One side of each is wrong."""

from collections.abc import Iterator

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.log.tables.navigation import STEPS, Step
from fieldqc.navigation.drift import STANDS_S, standing
from fieldqc.navigation.geodesy import bearing_deg, towards
from fieldqc.navigation.reckoning import LEG_S
from fieldqc.recorder.stage import Job
from fieldqc.recorder.stages.navigation.instruments import Instruments

BACK_MS = round(3000 * STANDS_S)  # far enough to find the step that an old one undid
POSITION, HEADING = "position", "heading"


def write(job: Job, aboard: Instruments) -> None:
    job.write(STEPS, [step for step in _steps(aboard) if job.owns(step.t_ms)])


def _steps(aboard: Instruments) -> Iterator[Step]:
    if len(aboard.receivers) == 1:  # a second receiver says how far out the first may be
        time_s, step = aboard.receivers[0].fixes.time_s, aboard.receivers[0].jumps.step
        for n in np.flatnonzero(step):
            size_m, towards_deg = round(abs(step[n]), 1), round(float(bearing_deg(step[[n]])[0]))
            yield Step(round(1000 * time_s[n]), POSITION, size_m, towards_deg)
    if aboard.gyros:
        time_s, leaps_deg = aboard.gyros[0].time_s, aboard.gyros[0].leaps_deg()
        for n in np.flatnonzero(leaps_deg):
            yield Step(round(1000 * time_s[n]), HEADING, round(leaps_deg[n], 1), 0)


def _read(job: Job, quantity: str) -> Floats:
    rows = [(s.t_ms / 1000, s.size, s.towards_deg) for s in job.rows(STEPS) if s.quantity == quantity]
    return np.array(rows, np.float64).reshape(-1, 3).T


def doubt(job: Job, quantity: str, at_s: Floats) -> Floats:
    """How far the steps have left it from where it was: in metres, or in degrees."""
    time_s, size, towards_deg = _read(job, quantity)
    return standing(at_s, time_s, size * towards(towards_deg))


def turned_deg(job: Job, start_s: Floats) -> Floats:
    """The sum of the heading's steps so far, as a mean over each leg."""
    time_s, size_deg, _ = _read(job, HEADING)
    return np.asarray(((start_s[:, None] + LEG_S - time_s) / LEG_S).clip(0, 1) @ size_deg)
