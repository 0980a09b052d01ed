"""What a flow hands out, written as it comes. Only thinned copies stay in memory, for the pictures."""

import csv
import math
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from fieldqc.arrays import Floats
from fieldqc.deliver.figures.canvas import image_bytes
from fieldqc.deliver.figures.flow import crossplot_figure, result_figure
from fieldqc.flow.recipe import Flow
from fieldqc.flow.step import AvoPoints, GasSearch, Product, Written
from fieldqc.flow.traces import Traces, joined, shifted
from fieldqc.formats.segy_section import DEPTH_CARD
from fieldqc.formats.segy_write import Section, append_section, write_section
from fieldqc.jobs.reprocess.plain_file import Input
from fieldqc.jobs.reprocess.source import LineShots
from fieldqc.seismic.processing.bright import BrightPick, BrightSpot, bright_spots

PICTURE_TRACES = 1600
TRACES_A_WRITE = 256
MOST_POINTS = 40_000
TEXT_CARDS, CARD_LETTERS = 38, 76
GAS_COLUMNS = "first_cdp last_cdp length_m cdp shot easting_m northing_m time_ms below_seabed_ms strength"


@dataclass
class _Saving:
    path: Path
    cards: list[str]
    first: Written
    waiting: list[Traces] = field(default_factory=list)
    shown: list[Traces] = field(default_factory=list)
    count: int = 0  # of the traces written
    pending: int = 0  # of those waiting


class Results:
    """`begin` turns a file's name into the path to write it at."""

    def __init__(self, source: Input, flow: Flow, begin: Callable[[str], Path]) -> None:
        self._source, self._flow, self._begin = source, flow, begin
        self._stride = math.ceil(len(source.cdps) / PICTURE_TRACES)
        self._sections: dict[str, _Saving] = {}
        self._points: list[Floats] | None = None
        self._point_count, self._points_given, self._point_stride = 0, 0, 1
        self._picks: list[BrightPick] = []
        self.search: GasSearch | None = None
        self.gas: list[BrightSpot] = []

    def take(self, product: Product) -> None:
        if isinstance(product, Written):
            self._take_traces(product)
        elif isinstance(product, AvoPoints):
            self._take_points(product)
        else:
            self._picks += product.picks
            so_far = self.search or product._replace(picks=[], traces=0, searched=0)
            self.search = so_far._replace(
                traces=so_far.traces + product.traces, searched=so_far.searched + product.searched
            )

    def finish(self) -> None:
        if self.search:
            linking = self.search.fewest_cdps, self.search.pulse_ms, self._source.cdps.step
            late_ms = self._source.late_ms(np.array([pick.cdp for pick in self._picks], np.int64)).tolist()
            picks = (
                p._replace(time_ms=round(p.time_ms - ms, 3))
                for p, ms in zip(self._picks, late_ms, strict=True)
            )
            self.gas = bright_spots(picks, *linking)
            self._write_gas()
        for name, saving in self._sections.items():
            self._flush(saving)
            in_depth = saving.first.traces.in_depth
            title = f"{self._source.title}: {name}"
            marks = self.gas if name == "stack" and not in_depth else []
            figure = result_figure(
                self._section(joined(saving.shown)), title, in_depth, saving.first.unit, marks
            )
            self._begin(f"{name}.png").write_bytes(image_bytes(figure))
        if self._points is not None:
            a, b = np.concatenate([np.zeros((2, 0)), *self._points], axis=1)
            figure = crossplot_figure(a, b, f"{self._source.title}: AVO")
            self._begin("crossplot.png").write_bytes(image_bytes(figure))

    def _take_traces(self, product: Written) -> None:
        if product.name not in self._sections:
            cards = text_cards(self._source, self._flow, product)
            self._sections[product.name] = _Saving(self._begin(f"{product.name}.sgy"), cards, product)
        saving = self._sections[product.name]
        if (read := self._source.has(product.traces.cdps)).any():
            saving.waiting.append(product.traces.rows(read))
            saving.pending += int(read.sum())
        if saving.pending >= TRACES_A_WRITE:
            self._flush(saving)

    def _flush(self, saving: _Saving) -> None:
        if not saving.waiting:
            return
        block, saving.waiting, saving.pending = self._at_datum(joined(saving.waiting)), [], 0
        if saving.count:
            append_section(saving.path, self._section(block))
        else:
            write_section(saving.path, self._section(block), saving.cards)
        thinned = block.rows(slice(-saving.count % self._stride, None, self._stride))
        saving.shown.append(replace(thinned, samples=thinned.samples.copy()))
        saving.count += len(block.cdps)

    def _at_datum(self, traces: Traces) -> Traces:
        """The tide comes off last, as in the brute stack, since the velocities were picked with it on."""
        if not (late := self._source.late_ms(traces.cdps)).any():
            return traces
        if traces.in_depth:
            late = late * self._source.line.subline.water_velocity_m_s / 2000
        return shifted(traces, -late)

    def _section(self, traces: Traces) -> Section:
        places = self._source.positions_m(traces.cdps)
        return Section(
            traces.samples,
            traces.interval_ms,
            traces.cdps,
            *places,
            traces.fold,
            self._source.shots_at(traces.cdps),
        )

    def _take_points(self, product: AvoPoints) -> None:
        """Those of every CDP at first, then of every second, every fourth and so on."""
        self._points = self._points or []
        if self._points_given % self._point_stride == 0:
            self._points.append(np.array(product))
            self._point_count += len(product.intercept)
        self._points_given += 1
        if self._point_count > MOST_POINTS:
            self._points, self._point_stride = self._points[::2], 2 * self._point_stride
            self._point_count = sum(points.shape[1] for points in self._points)

    def _write_gas(self) -> None:
        with self._begin("gas.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(
                [GAS_COLUMNS.split(), *(_gas_row(self._source, spot) for spot in self.gas)]
            )


def _gas_row(source: Input, spot: BrightSpot) -> list[object]:
    pick, at = spot.brightest, np.array([spot.brightest.cdp])
    length_m = ((spot.last_cdp - spot.first_cdp) / source.cdps.step + 1) * source.line.cdp_interval_m
    place = ["" if np.isnan(metres) else f"{metres:.1f}" for (metres,) in source.positions_m(at)]
    found = f"{pick.time_ms:g}", f"{pick.below_seabed_ms:g}", f"{pick.strength:.2f}"
    shot = "" if (shots := source.shots_at(at)) is None else shots[0]
    return [spot.first_cdp, spot.last_cdp, f"{length_m:g}", pick.cdp, shot, *place, *found]


def text_cards(source: Input, flow: Flow, product: Written) -> list[str]:
    """The SEG-Y text header: what the section is, and the steps that made it."""
    line, traces = source.line, product.traces
    axis = "DEPTH, {:g} " + DEPTH_CARD if traces.in_depth else "TWO-WAY TIME, {:g} MS A SAMPLE"
    crs = source.survey.survey.crs if isinstance(source, LineShots) else "IN METRES"
    cards = [
        *source.origin,
        f"SECTION {product.name}, STATIC {traces.static_ms:g} MS",
        axis.format(traces.interval_ms),
        f"CDP IN BYTE 21, X AND Y IN 181 AND 185 (SCALAR IN 71), {crs}",
        f"FIELDQC FLOW {Path(flow.source).name}; SURVEY BAND {line.low_hz:g} TO {line.high_hz:g} HZ",
    ]
    steps = flow.steps[: flow.writer_of(product.name) + 1]
    full = [
        card
        for number, step in enumerate(steps, 1)
        for card in textwrap.wrap(
            f"{number:2} {step.describe()}", CARD_LETTERS, subsequent_indent="     ", max_lines=3
        )
    ]
    if len(cards) + len(full) > TEXT_CARDS:
        brief = "; ".join(step.describe(defaults=False) for step in steps)
        full = textwrap.wrap(brief, CARD_LETTERS, max_lines=TEXT_CARDS - len(cards))
    return cards + full
