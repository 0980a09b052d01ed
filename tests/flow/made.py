"""Traces with known contents, and a way to put them through steps."""

from dataclasses import replace

import numpy as np

from fieldqc.flow.recipe import Flow, make_step
from fieldqc.flow.runner import Runner, stages_of, thread_pool
from fieldqc.flow.step import Domain, State, Written, one_by_one
from fieldqc.flow.traces import Line, Traces, joined
from fieldqc.rules.layout import straight
from fieldqc.seismic.stack import Mutes
from fieldqc.seismic.velocity import HungFunction, VelocityFunction

INTERVAL_MS = 4.0
TIMES_MS = np.arange(400) * INTERVAL_MS


def line_of(picks=((400, 2000),), static_ms=0.0, **changes):
    spread = {"channels": 48, "near_offset_m": 100.0, "group_interval_m": 25.0, "shot_interval_m": 25.0}
    subline = straight(*(changes.pop(key, usual) for key, usual in spread.items()))
    analysis = HungFunction(1, picks[0][0], VelocityFunction(*zip(*picks, strict=True)))
    mutes = Mutes(static_ms, 1.45, 200.0, 180.0, 5000.0)
    return replace(Line(subline, mutes, 5.0, 80.0, (analysis,)), **changes)


LINE = line_of()


def ricker(at_ms, hz=25.0, times_ms=TIMES_MS):
    """A trace for each time in `at_ms`, with a zero-phase pulse of height 1 there."""
    squared = (np.pi * hz * (times_ms - np.asarray(at_ms, float)[..., None]) / 1000) ** 2
    # The floor keeps quiet samples from being exactly 0, which would mean muted.
    return (1 - 2 * squared) * np.exp(-squared) + 1e-12


def causal(at_ms, times_ms=TIMES_MS):
    """A minimum-phase pulse that starts at each time."""
    age_s = (times_ms - np.asarray(at_ms, float)[..., None]).clip(0) / 1000
    return np.sin(2 * np.pi * 28 * age_s) * np.exp(-60 * age_s) + 1e-12


def offsets_m(line=LINE):
    return line.subline.streamer.astern_m + line.subline.group_interval_m * np.arange(line.subline.channels)


def hyperbola_ms(time_ms, velocity_m_s, offsets=None):
    return np.hypot(time_ms, 1000 * (offsets_m() if offsets is None else offsets) / velocity_m_s)


def shot(samples, number=0, line=LINE, interval_ms=INTERVAL_MS):
    ranks = np.arange(line.subline.channels)
    samples = np.broadcast_to(samples, (len(ranks), np.shape(samples)[-1])).astype(np.float32)
    cdps = line.subline.channels + round(number * line.subline.shot_interval_m / line.cdp_interval_m) - ranks
    numbers, fold = np.full(len(ranks), 1001 + number), np.ones(len(ranks), int)
    return Traces(
        samples, interval_ms, line.subline.group_interval_m, cdps, offsets_m(line), numbers, ranks + 1, fold
    )


def gather(samples, offsets, cdp=1):
    ones, spacing_m = np.ones(len(offsets), int), offsets[1] - offsets[0]
    return Traces(np.float32(samples), INTERVAL_MS, spacing_m, cdp * ones, offsets, ones, ones.cumsum(), ones)


def section(samples, line=LINE):
    zeros = np.zeros(len(samples), int)
    cdps = np.arange(1, len(zeros) + 1)
    return Traces(
        np.float32(samples), INTERVAL_MS, line.cdp_interval_m, cdps, 0.0 * zeros, zeros, zeros, zeros + 1
    )


def do(name, /, **parameters):
    return make_step({"do": name, **parameters}, "test")


def run(steps, stream, domain=Domain.SHOTS, line=LINE, threads=1):
    """What comes out of the last step, and what was handed out on the way."""
    flow = Flow("test", tuple(steps)).fitted(line)
    steps, states = flow.steps, flow.states(line, State(stream[0].interval_ms, domain))
    products = []
    with thread_pool(threads) as pool:
        runner = Runner(pool, threads, line, products.append)
        return list(runner.stream(stages_of(steps, states, line), stream)), products


def on_shot(samples, *steps, line=LINE):
    return run(steps, [shot(samples, line=line)], line=line)[0][0].samples


def on_section(samples, *steps, line=LINE):
    return joined(run(steps, one_by_one(section(samples, line)), Domain.SECTION, line)[0]).samples


def written(products, name):
    return joined([p.traces for p in products if isinstance(p, Written) and p.name == name]).samples


def db(part, whole):
    return 10 * np.log10(np.sum(np.square(part, dtype=float)) / np.sum(np.square(whole, dtype=float)))


def peak_ms(traces, interval_ms=INTERVAL_MS):
    """Where each trace is greatest, to a fraction of a sample."""
    traces = np.atleast_2d(traces)
    at = traces[:, 1:-1].argmax(axis=1) + 1
    early, top, late = (traces[np.arange(len(at)), at + step] for step in (-1, 0, 1))
    return (at + (early - late) / (2 * (early - 2 * top + late))) * interval_ms
