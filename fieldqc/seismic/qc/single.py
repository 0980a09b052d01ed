"""Judge one record alone, with no geometry and no history."""

import numpy as np

from fieldqc.formats.records import Gather
from fieldqc.seismic.qc.attributes import measure_traces
from fieldqc.seismic.qc.measure import comparable
from fieldqc.seismic.qc.traces import Contrasts, Thresholds, judge_traces


def faulty_channels(gather: Gather) -> dict[str, list[int]]:
    """Channels by kind of fault; every kind is a key, and those that hum are among the noisy too.

    Channels count from 1 in the order recorded. Auxiliary traces are counted, but not judged.
    """
    rows = np.arange(len(gather.samples))
    if gather.auxiliary is not None and not gather.auxiliary.all():
        rows = rows[~gather.auxiliary]
    seismic, _ = comparable(gather.take(rows))
    traces, _ = measure_traces(seismic.samples, gather.interval_ms, gather.delay_ms)
    faults = judge_traces(Contrasts(traces), [], Thresholds())
    faults["noisy"] |= faults["hum"]
    return {kind: (rows[found] + 1).tolist() for kind, found in faults.items()}
