"""Judge one record alone, with no geometry and no history."""

import numpy as np

from fieldqc.formats.records import Gather
from fieldqc.seismic.qc.attributes import measure_traces
from fieldqc.seismic.qc.traces import Contrasts, Thresholds, judge_traces


def faulty_channels(gather: Gather) -> dict[str, list[int]]:
    """Channels, from 1, by kind of fault; every kind is a key. Auxiliary traces are left out."""
    rows = np.arange(len(gather.samples))
    if gather.auxiliary is not None and not gather.auxiliary.all():
        rows = rows[~gather.auxiliary]
    traces, _ = measure_traces(gather.samples[rows], gather.interval_ms, rows + 1)
    faults = judge_traces(Contrasts(traces), [], Thresholds())
    return {kind: traces.channel[found].tolist() for kind, found in faults.items()}
