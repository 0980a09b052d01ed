"""The `fieldqc` command. A command's module is imported only when it is called, so `--help` is instant."""

import sqlite3
import sys
from typing import Any

import click

from fieldqc.bounds import check_bounds
from fieldqc.errors import InputError
from fieldqc.formats.text import printable
from fieldqc.tuning import import_for_good, tune_process

# name: (module under commands/, what it does)
GROUPS = {
    "On watch": {
        "run": ("record", "Record and process live, on screen."),
        "view": ("view", "Watch a survey, during or after a run."),
        "status": ("status", "Feeds, lag, open alarms and verdicts."),
        "note": ("operator", "Write in the operator's log."),
        "report": ("report", "Daily reports, line logs and the summary."),
        "serve": ("serve", "Show a survey in a browser, read-only."),
        "manual": ("manual", "Read or search the manual; look up an alarm."),
        "relief": ("relief", "Sum up the watch, and sign on."),
    },
    "Getting started": {
        "demo": ("demo", "Watch a simulated survey being recorded."),
        "init": ("init", "Write a survey file from a folder of data."),
        "inspect": ("inspect", "What a file holds, and what is wrong with it."),
        "doctor": ("doctor", "Try the feeds, clocks and disk in port."),
        "simulate": ("demo", "Feed a dry run in port."),
        "bench": ("bench", "Time this computer."),
    },
    "The operator's log": {
        "activity": ("operator", "Say what the ship is doing."),
        "kill": ("operator", "Leave channels out, or bring them back."),
        "ack": ("operator", "Acknowledge alarms."),
        "abort": ("operator", "End a sequence at its last good shot."),
        "overrule": ("operator", "Change a verdict, with a name and a reason."),
    },
    "The recorder and the hand-over": {
        "process": ("record", "Process all the input there is, and end."),
        "stop": ("record", "Stop a running recorder."),
        "rebuild": ("record", "Make the log again from the files."),
        "export": ("export", "Write the package for the shore."),
        "verify": ("export", "Check a package, and the shot files against it."),
    },
    "A closer look": {
        "lines": ("status", "Each sequence against the limits; outstanding reshoots."),
        "infill": ("infill", "What to shoot next, as a list and as a preplot."),
        "postplot": ("navigation", "The post-plot check."),
        "ranges": ("navigation", "The preplot list of ranges, and the lattice chart."),
        "velocity": ("velocity", "Velocity analyses."),
        "refraction": ("refraction", "The seabed's velocity along the lines."),
        "gravity": ("gravity", "Gravity and magnetic profiles, and misties."),
        "reprocess": ("reprocess", "Run the end-of-line flow."),
        "steps": ("reprocess", "List the steps that a flow can have."),
    },
    "Maps and models": {
        "grid": ("maps", "Grid a survey's values, or a table."),
        "transform": ("maps", "Filter a grid."),
        "depths": ("maps", "Depths to sources, from a grid or a profile."),
        "model": ("maps", "Compute and fit a model along a line."),
        "layers": ("layers", "What rocks would echo, and which fit a gather."),
    },
    "From the stack to the rock": {
        "wells": ("study", "Time, velocity, porosity and gas from well logs."),
        "tie": ("study", "Tie wells to sections, and find the wavelet."),
        "horizons": ("study", "Follow horizons, map them, and screen for storage."),
        "invert": ("study", "Invert sections for acoustic impedance."),
        "predict": ("study", "Predict porosity, gas or any log between wells."),
    },
}
COMMANDS = {name: entry for group in GROUPS.values() for name, entry in group.items()}


def _within_bounds(ctx: click.Context, parameter: click.Parameter, value: Any) -> Any:
    try:
        check_bounds(parameter.name or "", value)
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from None
    return value


class LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(
            import_for_good(f".commands.{COMMANDS[cmd_name][0]}", __package__), cmd_name
        )
        for parameter in command.params:
            parameter.callback = parameter.callback or _within_bounds
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for title, group in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), summary) for name, (_, summary) in group.items()])

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise click.ClickException(printable(str(error))) from None
        except click.ClickException as error:
            if (message := printable(error.message)) == error.message:
                raise
            plain = click.UsageError if isinstance(error, click.UsageError) else click.ClickException
            raise plain(message) from None
        except BrokenPipeError:
            raise
        except OSError as error:
            place = printable(f"{error.filename}: ") if error.filename else ""
            remedy = "Check the path, its permissions and the free disk."
            raise click.ClickException(f"{place}{error.strerror or error}. {remedy}") from None
        except MemoryError:
            remedy = "Close other programs, or ask for a smaller part, a coarser step or a shorter window."
            raise click.ClickException(f"This needs more memory than the computer has. {remedy}") from None
        except sqlite3.DatabaseError as error:
            remedy = "If the disk is not full and the file not in use, `fieldqc rebuild` makes it again."
            raise click.ClickException(f"survey.db: {error}. {remedy}") from None


@click.group(cls=LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="fieldqc")
def fieldqc() -> None:
    """Onboard QC for marine seismic, gravity and magnetic surveys.

    SURVEY is a survey file, or the folder that holds survey.toml.
    """


def main() -> None:
    tune_process()
    for stream in sys.stdout, sys.stderr:
        if reconfigure := getattr(stream, "reconfigure", None):
            # Windows would write a file or a pipe in its code page, which lacks a Greek line's letters.
            reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    # On Windows, click would expand the words of a note as if they were paths.
    fieldqc(prog_name="fieldqc", windows_expand_args=False)
