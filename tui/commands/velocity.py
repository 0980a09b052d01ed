"""`fieldqc velocity`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from fieldqc.errors import InputError
from fieldqc.folder import safe_name
from fieldqc.log.places import run_start_ms, sub_run
from fieldqc.log.queries.sequences import shot_sequences_of
from fieldqc.log.queries.stack import near_trace_section, stack_cdps, stack_section
from fieldqc.log.queries.velocities import every_picked, picked_near
from fieldqc.log.reader import Log, open_log
from fieldqc.seismic.picking import Origin
from fieldqc.survey import Survey, load_survey
from fieldqc.watch.entries import save_velocities
from fieldqc.watch.panels import read_panels

from .common import (
    FOLDER,
    line_option,
    pairs_of,
    sequence_option,
    source_option,
    streamer_option,
    survey_argument,
)
from .output import echo, print_table, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


MOST_TRACES_DRAWN = 2000


class _Pass(NamedTuple):
    """One source and streamer on one sequence."""

    line: str
    sequence: int
    run: int  # of the sub-line
    gear: str = ""  # ends its title
    file_suffix: str = ""

    def __str__(self) -> str:
        return f"{self.line}, sequence {self.sequence}{self.gear}"


@click.command()
@survey_argument
@line_option
@sequence_option
@source_option
@streamer_option
@click.option("--cdp", type=int, metavar="N", help="One CDP in full, on the latest sequence chosen.")
@click.option("--out", type=FOLDER, metavar="DIR", help="Draw it, as PNG.")
@click.option(
    "--pick",
    "picks",
    multiple=True,
    metavar="MS:M_S",
    help="Set the CDP's function. Give one for each point.",
)
@click.option("--auto", is_flag=True, help="Withdraw the picks set at the CDP.")
@click.option(
    "--family", is_flag=True, help="With --out: draw the whole stack with each function of the family."
)
def velocity(
    survey: Path,
    line: str | None,
    sequence: int | None,
    source: str | None,
    streamer: str | None,
    cdp: int | None,
    out: Path | None,
    picks: tuple[str, ...],
    auto: bool,
    family: bool,
) -> None:
    """List the velocity analyses, look into one, or set its picks.

    With --cdp: the picks, their Dix velocities and the family scan. With --out too: semblance, the
    corrected gather, and constant-velocity stacks and gathers. With --out alone: each sequence's
    stack and near traces. With --family and --out: the latest sequence chosen, stacked nine times.

    Each source with each streamer has its own velocities. --cdp and --family take the first of those
    chosen; --pick and --auto change all of them.
    """

    if (picks or auto) and cdp is None:
        raise click.UsageError("--pick and --auto need --cdp.")
    if picks and auto:
        raise click.UsageError("Give either --pick or --auto.")
    if family and (cdp is not None or out is None):
        raise click.UsageError("--family draws whole sections: give --out, and no --cdp.")
    settings = load_survey(survey)
    with open_log(settings.folder.log) as log:
        passes = _passes(log, settings, line, sequence, source, streamer)
        latest = [one for one in passes if one.sequence == passes[-1].sequence]
        if family and out:
            _draw_family(settings, latest[0], out, source, streamer)
        elif cdp is None:
            for one in passes:
                _list_analyses(log, one)
                if out:
                    _draw_sections(log, one, out)
        elif picks or auto:
            _set_picks(log, settings, _with_cdp(log, latest, cdp), cdp, picks)
        else:
            _show_analysis(log, settings, _with_cdp(log, latest, cdp)[0], cdp, out)


def _passes(
    log: Log,
    survey: Survey,
    line: str | None,
    sequence: int | None,
    source: str | None,
    streamer: str | None,
) -> list[_Pass]:

    found = []
    for sailed in shot_sequences_of(log, line, sequence):
        if sailed.run and (layout := survey.at(sailed.run.t_ms).layout):
            for n in layout.chosen(source, streamer):
                gear = layout.title_suffix(n), layout.file_suffix(n)
                found.append(_Pass(sailed.line, sailed.sequence, sub_run(sailed.run.run, n), *gear))
        elif sailed.run:
            found.append(_Pass(sailed.line, sailed.sequence, sailed.run.run))
    return found


def _with_cdp(log: Log, passes: Sequence[_Pass], cdp: int) -> list[_Pass]:

    if found := [one for one in passes if cdp in stack_cdps(log, one.run)]:
        return found
    cdps = stack_cdps(log, passes[0].run)
    has = f"Its CDPs run from {cdps[0]} to {cdps[-1]}" if cdps else "None of its shots has been stacked"
    raise InputError(f"{log.path}: {passes[0]} has no CDP {cdp}. {has}.")


def _list_analyses(log: Log, one: _Pass) -> None:

    rows = []
    for picked in every_picked(log, one.run):
        found = [pick for pick in picked.picks if pick.picked_by not in (Origin.SEABED, Origin.ASSUMED)]
        deepest = f"{found[-1].velocity_m_s:.0f} m/s at {found[-1].time_ms:.0f} ms" if found else "none"
        by = found[-1].picked_by if found else "assumed"
        rows.append((picked.cdp, picked.picks[0].seabed_ms, len(found), deepest, by))
    echo(one if rows else f"{one}: no analysis, since none of its shots has been stacked.")
    print_table(">CDP|>seabed ms:.0f|>picks|>deepest|>by", rows, indent=2)


def _show_analysis(log: Log, survey: Survey, one: _Pass, cdp: int, out: Path | None) -> None:

    nearest = picked_near(log, one.run, cdp)
    picked = nearest if nearest and nearest.cdp == cdp else None
    echo(f"{one}, CDP {cdp}")
    if picked:
        rows = [
            (p.time_ms, p.velocity_m_s, p.error_m_s, p.interval_m_s, p.semblance, p.picked_by)
            for p in picked.picks
        ]
        heads = ">time ms:.0f|>stacking m/s:.0f|>within:.0f|>Dix m/s:.0f|>semblance:.2f|>by"
        print_table(heads, rows, indent=2)
    elif nearest:
        echo(f"No picks here: the stack interpolates. The nearest are at CDP {nearest.cdp}.")
    try:
        panels = read_panels(log, survey, one.run, cdp)
    except InputError:
        if out and picked:  # the log alone holds this much
            from fieldqc.deliver.figures.stack import semblance_figure

            _save(semblance_figure(picked, f"{one}, CDP {cdp}"), out, one, f"semblance-{cdp}")
        raise
    family, function = panels.family(), panels.function
    apart = f"{family.extra_moveout_ms[0] - family.extra_moveout_ms[1]:.3g} ms apart"
    echo(f"Family scan: the function that stacks best, of nine whose far-offset moveouts lie {apart}")
    scan = [
        (time_ms, velocity_m_s, best[1], best[0])
        for time_ms, velocity_m_s in zip(function.times_ms, function.velocities_m_s, strict=True)
        if panels.seabed_ms < time_ms < 0.97 * family.times_ms[-1] and (best := family.best_at(time_ms))
    ]
    print_table(">time ms:.0f|>in use m/s:.0f|>best m/s:.0f|>extra moveout ms:.3g", scan, indent=2)
    echo("A slower function may win on a multiple: look at the gather before you follow it.")
    if out:
        from fieldqc.deliver.figures.stack import analysis_figure

        _save(analysis_figure(panels, picked, f"{one}, CDP {cdp}"), out, one, f"velocity-{cdp}")


def _draw_sections(log: Log, one: _Pass, out: Path) -> None:
    from fieldqc.deliver.figures.stack import near_trace_figure, stack_figure

    if section := stack_section(log, one.run, most_traces=MOST_TRACES_DRAWN):
        _save(stack_figure(section, f"{one}: brute stack"), out, one, "stack")
    if section := near_trace_section(log, one.run, most_traces=MOST_TRACES_DRAWN):
        _save(near_trace_figure(section, f"{one}: near traces"), out, one, "near-traces")


def _draw_family(survey: Survey, one: _Pass, out: Path, fired: str | None, streamer: str | None) -> None:
    from fieldqc.deliver.figures.stack import stack_figure
    from fieldqc.jobs.reprocess.family import family_sections
    from fieldqc.jobs.reprocess.source import open_source

    source = open_source(survey, one.line, one.sequence, fired, streamer)
    if layout := survey.at(run_start_ms(one.run)).layout:  # the first chosen may have no good shot
        one = one._replace(
            gear=layout.title_suffix(source.subline), file_suffix=layout.file_suffix(source.subline)
        )
    if not source.line.analyses:
        raise InputError(f"{one} has no velocity analysis yet. Run `fieldqc process`.")
    members = family_sections(source)
    for number, (extra_ms, section, _) in enumerate(members, 1):
        title = f"{one}: stack with {extra_ms:+.3g} ms of moveout at the far offset"
        _save(stack_figure(section, title), out, one, f"family-{number}")
    rows = [(n, m.extra_moveout_ms, m.power) for n, m in enumerate(members, 1)]
    print_table(">picture|>extra moveout ms:+.3g|>stack power:.2f", rows, indent=2)
    echo("A slower function may win on a multiple: look at the sections before you follow it.")


def _save(figure: "Figure", out: Path, one: _Pass, name: str) -> None:
    save_figure(figure, out / f"{safe_name(one.line)}-{one.sequence}-{name}{one.file_suffix}.png")


def _set_picks(log: Log, survey: Survey, passes: Sequence[_Pass], cdp: int, picks: Sequence[str]) -> None:
    from fieldqc.recorder.batch import take_in_entries

    points = pairs_of(picks, float, "a time in ms and a velocity in m/s, such as 800:1650")
    done = f"{len(points)} picks set" if points else "back to the automatic picks"
    for one in passes:
        for warning in save_velocities(log, survey.folder, one.run, cdp, points):
            if one is passes[0]:
                echo(warning, err=True)
        echo(f"{one}, CDP {cdp}: {done}. That stretch is stacked again.")
    take_in_entries(survey.folder)
