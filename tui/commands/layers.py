"""`layers`."""

from pathlib import Path

import click

from .common import PATH, json_option, out_option
from .maps import show


@click.command()
@click.argument("file", type=PATH)
@out_option("NAME-layers", "FILE")
@click.option("--example", is_flag=True, help="Write an example to FILE first.")
@json_option
def layers(file: Path, out: Path | None, example: bool, as_json: bool) -> None:
    """What level layers of rock would echo, and which rocks fit a gather.

    FILE is a TOML file of layers, from sea level down.
    """
    from fieldqc.jobs.layers.modelling import run_layers
    from fieldqc.jobs.toml_file import write_example

    if example:
        write_example("layers", file)
    show(run_layers(file, out), as_json)
