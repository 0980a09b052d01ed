"""`wells`, `tie`, `horizons`, `invert` and `predict`."""

from collections.abc import Callable
from inspect import cleandoc
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .common import PATH, json_option, out_option
from .maps import show
from .output import echo

if TYPE_CHECKING:
    from fieldqc.jobs.study.study_file import Study


def _study_command(function: Callable[..., None]) -> click.Command:
    function.__doc__ = (
        f"{cleandoc(function.__doc__ or '')}\n\nSTUDY is a TOML file of wells, sections and horizons."
    )
    example = click.option("--example", is_flag=True, help="Only write a commented example to STUDY.")
    for add in json_option, example, out_option("NAME-results", "STUDY"), click.argument("study", type=PATH):
        function = add(function)
    return click.command()(function)


def _open(study: Path, out: Path | None, example: bool) -> "Study":
    from fieldqc.jobs.study.study_file import Study, StudyFile
    from fieldqc.jobs.toml_file import read_toml, write_example

    if example:
        write_example("study", study)
        echo(f"Wrote {study}. Put your own sections and wells in it.")
        raise click.exceptions.Exit
    return Study(study, read_toml(study, StudyFile), out or study.with_name(f"{study.stem}-results"))


@_study_command
def wells(as_json: bool, **given: Any) -> None:
    """Time, velocity, porosity and gas from well logs."""
    from fieldqc.jobs.study.wells import run_wells

    show(run_wells(_open(**given)), as_json)


@_study_command
def tie(as_json: bool, **given: Any) -> None:
    """Tie wells to sections, and find the wavelet."""
    from fieldqc.jobs.study.tying import run_tie

    show(run_tie(_open(**given)), as_json)


@_study_command
def horizons(as_json: bool, **given: Any) -> None:
    """Follow horizons, map their depths, and screen them for storage."""
    from fieldqc.jobs.study.horizons import run_horizons

    show(run_horizons(_open(**given)), as_json)


@_study_command
def invert(as_json: bool, **given: Any) -> None:
    """Invert sections for acoustic impedance."""
    from fieldqc.jobs.study.inverting import run_invert

    show(run_invert(_open(**given)), as_json)


@_study_command
@click.argument("quantity", default="porosity")
def predict(quantity: str, as_json: bool, **given: Any) -> None:
    """Predict a log between the wells.

    QUANTITY is porosity (the default), gas_content,
    water_saturation, sonic_porosity or a LAS mnemonic.
    """
    from fieldqc.jobs.study.predicting import run_predict

    show(run_predict(_open(**given), quantity), as_json)
