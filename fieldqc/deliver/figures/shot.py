"""One shot's record, with its flags and first breaks, beside its spectrum."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fieldqc.deliver.figures.canvas import BLUE, ORANGE, RED, draw_traces, new_figure
from fieldqc.log.tables.refraction import Trusted
from fieldqc.watch.record import ShotRecord


def shot_figure(
    record: ShotRecord, faults: Mapping[str, Sequence[int]], picks: Trusted | None, title: str
) -> Figure:
    figure = new_figure(title, 7, 12)
    axes, beside = figure.subplots(1, 2, width_ratios=(3, 1))
    first, last = int(record.channels[0]), int(record.channels[-1])
    traces = np.zeros((last - first + 1, record.gained.shape[1]), np.float32)
    traces[record.channels - first] = np.sign(record.gained) * np.sqrt(np.abs(record.gained))
    clip = float(np.percentile(np.abs(traces), 98)) or 1.0
    start_s = (record.delay_ms - record.interval_ms / 2) / 1000
    extent = first - 0.5, last + 0.5, start_s + traces.shape[1] * record.interval_ms / 1000, start_s
    draw_traces(axes, traces, clip, extent, interpolation="none")
    if picks is not None:
        axes.plot(picks.channel, picks.time_ms / 1000, "_", color=ORANGE, scalex=False, scaley=False)
    for kind, channels in faults.items():
        for channel in channels:
            axes.text(channel, start_s, f" {kind}", color=RED, rotation=90, ha="center", va="bottom", size=7)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(
        xlabel="Channel (square root of amplitude times time; black is positive)",
        ylabel="Time after the shot, s",
    )
    beside.plot(*record.spectrum_db(), color=BLUE, linewidth=0.8)
    beside.set(xlabel="Frequency, Hz", ylabel="Median spectrum, dB from its peak", ylim=(-70, 3))
    return figure
