"""Each figure of a sequence, drawn once for all the reports that show it."""

import warnings
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial

from matplotlib.figure import Figure

from fieldqc.deliver.figures.bins import bins_figure
from fieldqc.deliver.figures.fields import profiles_figure
from fieldqc.deliver.figures.gear import cable_depth_figure, sections_figure, velocities_compared_figure
from fieldqc.deliver.figures.navigation import postplot_figure
from fieldqc.deliver.figures.pings import profile_figure, seabed_figure
from fieldqc.deliver.figures.qc import level_figure, noise_figure, signal_to_noise_figure, source_figure
from fieldqc.deliver.figures.refraction import sheet_figure
from fieldqc.deliver.figures.shot import shot_figure
from fieldqc.deliver.figures.stack import near_trace_figure, stack_figure
from fieldqc.deliver.postplot.check import plotted_line
from fieldqc.deliver.report.charts import velocities_figure
from fieldqc.deliver.report.document import Picture, Text
from fieldqc.deliver.report.ledger import Ledger
from fieldqc.deliver.report.pictures import Kind, picture_of
from fieldqc.errors import InputError
from fieldqc.log.places import sub_run
from fieldqc.log.queries.navigation import geodesy, preplot, thinned_track
from fieldqc.log.queries.pings import ping_levels
from fieldqc.log.queries.qc import cable_profiles, noise_panel, record_traces, shot_levels, source_drift
from fieldqc.log.queries.sequences import SequenceSummary, shots_of
from fieldqc.log.queries.stack import near_trace_section, stack_section
from fieldqc.log.queries.velocities import velocity_functions
from fieldqc.log.tables.fields import FREE_AIR, MAGNETIC_ANOMALY, FieldLine
from fieldqc.watch.field_lines import line_profiles
from fieldqc.watch.levels import MAPS, level_map
from fieldqc.watch.record import faults_of, gear_of, judgement_of, read_shot
from fieldqc.watch.seabed import LineSeabed, line_seabed

STACK, NOISE, NEAR = "Brute stack", "Noise by channel and shot", "Near-trace section"
VELOCITIES, REFRACTION, SOURCE = "Stacking velocities", "Seabed refraction", "Source and cable"
PROFILE, SEABED = "Section", "Seabed echo"
GATHER, CLARITY = "Sample gather and spectrum", "Signal-to-noise"
WINDOWS, CABLE = "Target window", "Depth along the cable"
SEISMIC = PROFILE, SEABED, GATHER, NOISE, WINDOWS, CLARITY, SOURCE, CABLE, NEAR, STACK, VELOCITIES, REFRACTION

_MOST_TRACES = 1100  # about the pixels across a section
_SECTIONS_A_PAGE = 4
_HEIGHTS_IN = {STACK: 6.5, NEAR: 4.8, NOISE: 4.5, REFRACTION: 6.8}

Plate = list[Picture | Text]  # empty where there is no data


class Plates:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._log = ledger, ledger.log
        self.seismic = lru_cache(maxsize=120)(self._seismic)
        self.profiles = lru_cache(maxsize=40)(self._profiles)

    def drawn(self, title: str, draw: Callable[[], Figure | None], kind: Kind = "png") -> Plate:
        """A figure that fails says so in its place, since the report is due all the same."""
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
                figure = draw()
                return [picture_of(figure, title, kind)] if figure else []
        except Exception as error:
            return [failure(title, error)]

    def bins(self) -> Plate:
        grid = self._ledger.survey.versions[-1].coverage
        return self.drawn("The 3D bins", lambda: bins_figure(self._log, grid))

    def postplot(self, sailed: Sequence[SequenceSummary], title: str, low: int, high: int) -> Plate:
        def draw() -> Figure | None:
            track, survey = thinned_track(self._log, low, high), self._ledger.survey
            if not len(track) or not sailed:
                return None
            lines = [plotted_line(self._log, each, survey.at(each.start_ms)) for each in sailed]
            names = {each.line.casefold() for each in sailed}
            planned = [line for line in preplot(self._log) if line.name.casefold() in names]
            point, grid = survey.at(low).navigation.plotted_point, geodesy(self._log, sailed[0].start_ms)
            figure = postplot_figure(lines, planned, track, point, title, grid.crs if grid else "")
            figure.set_figheight(6.5 if len(figure.axes) == 1 else 4.2 + 0.9 * len(figure.axes))
            return figure

        return self.drawn(title, draw)

    def _profiles(self, line: FieldLine) -> Plate:
        def draw() -> Figure | None:
            profiles = line_profiles(self._log, line)
            if not profiles.curves or (
                self._has_shots(line) and not {FREE_AIR, MAGNETIC_ANOMALY} & {*profiles.curves}
            ):
                return None
            figure = profiles_figure(profiles)
            figure.set_figheight(min(figure.get_figheight(), 6.8))
            return figure

        return self.drawn(f"{line.line}: profiles", draw)

    def _has_shots(self, line: FieldLine) -> bool:
        return any(each.run for each in self._ledger.sailed if each.sequence == line.sequence)

    def _seismic(self, what: str, sailed: SequenceSummary) -> Plate:
        title = f"{sailed.line}, sequence {sailed.sequence}: {what.lower()}"
        kind: Kind = "jpeg" if what in (PROFILE, STACK, NEAR, NOISE, GATHER, WINDOWS) else "png"
        draws = self._by_gear(what, sailed, title) or {title: partial(self._figure, what, sailed, title)}
        return [block for name, draw in draws.items() for block in self.drawn(name, draw, kind)]

    def _by_gear(
        self, what: str, sailed: SequenceSummary, title: str
    ) -> dict[str, Callable[[], Figure | None]]:
        """The figures that depend on the sources, the streamers or the windows; else none."""
        if sailed.run is None or sailed.is_profile:
            return {}
        log, run, survey = self._log, sailed.run.run, self._ledger.survey.at(sailed.run.t_ms)
        if what == WINDOWS and (survey.windows.noise_ms or survey.windows.target_ms):
            panel = cache(partial(noise_panel, log, run, _MOST_TRACES // 2))

            def levels(which: str, name: str) -> Figure | None:
                return (
                    level_figure(found, level_map(found, which, survey), name) if (found := panel()) else None
                )

            names = {f"{title.removesuffix(what.lower())}{which.lower()}": which for which in MAPS[1:]}
            return {name: partial(levels, which, name) for name, which in names.items()}
        if (layout := survey.layout) is None:
            return {}
        if what == CABLE:
            return {title: lambda: cable_depth_figure(cable_profiles(log, run), layout, title)}
        runs = {layout.subline_title(n): sub_run(run, n) for n in range(len(layout.sublines))}
        if what == SOURCE and len(layout.sources) > 1:

            def drift(source: int, name: str) -> Figure | None:
                return source_figure(found, name) if (found := source_drift(log, run, source)) else None

            titles = [f"{title} ({layout.title(n)})" for n in range(len(layout.sources))]
            return {name: partial(drift, n, name) for n, name in enumerate(titles)}
        if what == REFRACTION and len(runs) > 1:

            def sheet(subline: int) -> Figure | None:
                return (
                    sheet_figure(log, found)
                    if (found := hard_seabed(self._ledger, sailed, subline))
                    else None
                )

            return {f"{title} ({name})": partial(sheet, n) for n, name in enumerate(runs)}
        if what == VELOCITIES and len(runs) > 1:
            functions = (velocity_functions(log, each) for each in runs.values())
            return {title: lambda: velocities_compared_figure(list(functions), layout, title)}
        if what in (STACK, NEAR) and len(runs) > 1:
            read = stack_section if what == STACK else near_trace_section

            def sections(names: Sequence[str]) -> Figure | None:
                found = {
                    name: each for name in names if (each := read(log, runs[name], None, _MOST_TRACES // 2))
                }
                return sections_figure(found, title, by_shot=what == NEAR)

            pages = [list(runs)[n : n + _SECTIONS_A_PAGE] for n in range(0, len(runs), _SECTIONS_A_PAGE)]
            return {f"{title} ({page[0]} to {page[-1]})": partial(sections, page) for page in pages}
        return {}

    def _figure(self, what: str, sailed: SequenceSummary, title: str) -> Figure | None:
        if sailed.run is None:
            return None
        log, run, figure = self._log, sailed.run.run, None
        if sailed.is_profile:
            return self._of_pings(what, run, title, sailed)
        if what == STACK and (section := stack_section(log, run, most_traces=_MOST_TRACES)):
            figure = stack_figure(section, title)
        elif what == NEAR and (section := near_trace_section(log, run, most_traces=_MOST_TRACES)):
            figure = near_trace_figure(section, title)
        elif what == NOISE and (panel := noise_panel(log, run, _MOST_TRACES // 2)):
            figure = noise_figure(panel, title, self._ledger.survey.at(sailed.start_ms).limits.noise_microbar)
        elif what == SOURCE and (drift := source_drift(log, run)):
            figure = source_figure(drift, title)
        elif what == CLARITY:
            figure = signal_to_noise_figure(shot_levels(log, run), title)
        elif what == GATHER:
            figure = self._sample_gather(run, title)
        elif what == VELOCITIES:
            figure = velocities_figure(velocity_functions(log, run), title)
        elif what == REFRACTION and (seabed := hard_seabed(self._ledger, sailed)):
            figure = sheet_figure(log, seabed)
        if figure and what in _HEIGHTS_IN:
            figure.set_figheight(_HEIGHTS_IN[what])
        return figure

    def _sample_gather(self, run: int, title: str) -> Figure | None:
        """The good production record nearest the middle of the line. Ashore, its file may be away."""
        log, shots = self._log, shots_of(self._log, run)
        for _, shot in sorted(enumerate(shots), key=lambda pair: abs(2 * pair[0] - len(shots))):
            judged = judgement_of(log, shot)
            if shot.record_ms is None or not judged or judged.fault or judged.record_class != "production":
                continue
            try:
                record = read_shot(log, self._ledger.survey.folder, shot.record_ms)
            except InputError:
                return None
            faults = faults_of(log, shot, record_traces(log, shot.record_ms))
            named = title, f"SP {shot.shot}", gear_of(self._ledger.survey.at(shot.t_ms).layout, shot)
            return shot_figure(record, faults, None, ", ".join(filter(None, named))) if record else None
        return None

    def _of_pings(self, what: str, run: int, title: str, sailed: SequenceSummary) -> Figure | None:
        if what == PROFILE and (section := stack_section(self._log, run, most_traces=_MOST_TRACES)):
            return profile_figure(section, title)
        if what == SEABED and len(levels := ping_levels(self._log, run, _MOST_TRACES)):
            return seabed_figure(
                levels, title, self._ledger.survey.at(sailed.start_ms).limits.ping_signal_to_noise
            )
        return None


class Failure(Text):
    """Stands in for a figure. The cause is for whoever made the report, and is not printed in it."""

    cause = ""


def failure(title: str, error: Exception) -> Failure:
    failed = Failure(f"{title}: this figure could not be drawn.", "warn")
    failed.cause = f"{type(error).__name__}: {error}"
    return failed


def hard_seabed(ledger: Ledger, sailed: SequenceSummary, subline: int = 0) -> LineSeabed | None:
    """None unless head waves gave a velocity somewhere along the sequence."""
    seabed = line_seabed(ledger.log, ledger.survey, sailed, subline)
    return seabed if seabed and any(stretch.velocity_m_s for stretch in seabed.stretches) else None
