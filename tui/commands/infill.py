"""`infill`: what to shoot next."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from fieldqc.deliver.infill import write_preplot
from fieldqc.errors import InputError
from fieldqc.formats.nmea_sentences import KNOT_M_S
from fieldqc.log.reader import open_log
from fieldqc.survey import load_survey
from fieldqc.times import duration
from fieldqc.watch.infill import plan_infill, usual_handling, why_no_ledger

from .common import PATH, json_option, survey_argument
from .output import console, echo_json, print_table


@click.command()
@survey_argument
@click.option("--out", type=PATH, help="Also write the list to this file, as a preplot.")
@click.option("--reshoots", is_flag=True, help="Only the reshoots, and not the lines that are still to go.")
@click.option("--speed-kn", type=click.FloatRange(0.1, 50), help="Default: as on the last lines.")
@click.option("--turn-radius-m", type=click.FloatRange(1, 50_000), help="Default: half the tow's length.")
@click.option("--run-in-m", type=click.FloatRange(0, 50_000), help="Default: 1.5 times the tow's length.")
@json_option
def infill(
    survey: Path,
    out: Path | None,
    reshoots: bool,
    speed_kn: float | None,
    turn_radius_m: float | None,
    run_in_m: float | None,
    as_json: bool,
) -> None:
    """The outstanding ground as passes for the bridge, in sailing order, with their times."""

    settings, screen = load_survey(survey), console()
    given: dict[str, Any] = {
        "speed_m_s": speed_kn and speed_kn * KNOT_M_S,
        "turn_radius_m": turn_radius_m,
        "run_in_m": run_in_m,
    }
    with open_log(settings.folder.log) as log:
        if why := why_no_ledger(log):
            raise InputError(f"{log.path}: {why}")
        handling = replace(usual_handling(log, settings), **{k: v for k, v in given.items() if v is not None})
        plan = plan_infill(log, handling, reshoots)
    if out:
        write_preplot(plan, out, settings)
    if as_json:
        unplaced = [
            {"line": r.line, "first_shot": r.first_shot, "last_shot": r.last_shot} for r in plan.unplaced
        ]
        answer = {"passes": plan.rows(), "minutes": round(plan.seconds / 60, 1), "unplaced": unplaced}
        echo_json(answer)
        return
    rows = [
        (
            each.name,
            each.shots and "{}-{}".format(*each.shots),
            *(f"{point.real:.0f} {point.imag:.0f}" for point in each.points[[0, -1]]),
            *(row["grid_heading_deg"], each.length_m / 1000, duration(1000 * each.seconds(handling))),
        )
        for each, row in zip(plan.passes, plan.rows(), strict=True)
    ]
    print_table("pass|SP|start E N|end E N|>heading:05.1f|>km:.2f|>time", rows)
    if plan.passes:
        length_km = sum(each.length_m for each in plan.passes) / 1000
        screen.print(
            f"{length_km:.2f} km in {duration(1000 * plan.seconds)}, at {handling.speed_m_s / KNOT_M_S:.1f} "
            f"kn with run-ins of {handling.run_in_m:.0f} m and turns of {handling.turn_radius_m:.0f} m "
            "radius.\nPositions are the source's, and headings are on the grid."
        )
    else:
        screen.print(
            "No reshoot is outstanding on the planned lines."
            if reshoots
            else "The planned lines are all shot."
        )
    for each in plan.passes:
        if each.steer or len(each.fills) > 1:
            where = f"{each.steer} of {each.line}" if each.steer else f"on {each.line}"
            screen.print(f"{each.name} is {where}, to fill the bins of {' and '.join(each.fills)}.")
    for r in plan.unplaced:
        screen.print(f"Also outstanding, with no place on the preplot: {r.line} {r.where}.")
    if out:
        screen.print(f"Wrote {out}.")
