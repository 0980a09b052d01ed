"""The velocity family scan of a whole line: its stack, made with each function of the family."""

from typing import NamedTuple

import numpy as np

from fieldqc.flow.recipe import parse_flow
from fieldqc.flow.runner import Runner, every_core, stages_of, thread_pool
from fieldqc.flow.traces import Line, Traces
from fieldqc.formats.segy_write import Section
from fieldqc.jobs.reprocess.source import LineShots
from fieldqc.seismic.processing.avo import mean_of
from fieldqc.seismic.scans import EACH_SIDE, CdpGather, corrected, family_m_s, family_step_ms
from fieldqc.seismic.velocity import VelocityFunction

MOST_CDPS = 1000  # as many as a picture shows
# Levelled, so that no trace and no time outweighs another.
_GATHERS = 'step = [{ do = "resample" }, { do = "bandpass" }, { do = "agc" }, { do = "sort" }]'
_STEPS = np.arange(-EACH_SIDE, EACH_SIDE + 1)


class Member(NamedTuple):
    extra_moveout_ms: float  # at the far offset
    section: Section
    power: float  # that of the picks' own stack is 1


def _stacks(gather: Traces, line: Line) -> np.ndarray:
    times_ms, seabed_ms = gather.times_ms, float(line.seabed_ms(gather.cdps[:1])[0])
    function = VelocityFunction(tuple(times_ms), tuple(line.velocities_under(gather)))
    traces = CdpGather(gather.samples, gather.interval_ms, gather.offsets_m, gather.cdps)
    members_m_s = family_m_s(function, times_ms, seabed_ms, gather.offsets_m.max(), line.mutes, _STEPS)
    flattened = (corrected(traces, member_m_s, seabed_ms, line.mutes) for member_m_s in members_m_s)
    return np.array([mean_of(flat, flat != 0) for flat in flattened])


def family_sections(source: LineShots) -> list[Member]:
    """Slowest first. A long line is stacked at every so many CDPs."""
    line, threads = source.line, every_core()
    flow = parse_flow(_GATHERS, "the family scan").fitted(line)
    states, shown = flow.states(line, source.start), source.cdps[:: -(-len(source.cdps) // MOST_CDPS)]
    with thread_pool(threads) as pool:
        gathers = Runner(pool, threads, line).stream(stages_of(flow.steps, states, line), source.traces())
        stacked = [
            (gather.cdps[0], gather.samples.any(axis=1).sum(), _stacks(gather, line))
            for gather in gathers
            if int(gather.cdps[0]) in shown
        ]
    cdps, fold, stacks = (np.array(column) for column in zip(*stacked, strict=True))
    # Weighed by fold, since a few traces stack as strongly at any velocity.
    powers = fold**2 @ np.square(stacks).sum(axis=2)
    return [
        Member(
            float(-step * family_step_ms(line.mutes)),
            Section(stacks[:, n], states[-1].interval_ms, cdps, fold=fold),
            float(powers[n] / powers[EACH_SIDE]),
        )
        for n, step in enumerate(_STEPS)
    ]
