"""`run`, `process`, `stop` and `rebuild`."""

from pathlib import Path

import click

from fieldqc.survey import load_survey

from .common import stop_on_signal, survey_argument


@click.command()
@survey_argument
@click.option("--timings", is_flag=True, help="Print the seconds spent in each stage.")
def process(survey: Path, timings: bool) -> None:
    """Read all the input there is, compute every result, and end."""
    from fieldqc.recorder import recorder

    with stop_on_signal() as stop:
        seconds = recorder.process(load_survey(survey), stop.is_set)
    for stage, spent in seconds.items() if timings else ():
        click.echo(f"{spent:8.2f} s  {stage}")
