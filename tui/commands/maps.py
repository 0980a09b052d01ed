"""`grid`, `transform`, `depths` and `model`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .common import PATH, json_option
from .output import echo, echo_json

if TYPE_CHECKING:
    from fieldqc.jobs.maps.common import Outcome

FIELDS = ("free-air", "bouguer", "magnetic")
OPERATIONS = (
    *("upward", "downward", "derivative", "gradient", "maxima", "analytic-signal", "tilt"),
    *("local-phase", "local-wavenumber", "pole", "pseudo-gravity", "pseudo-magnetic"),
    *("regional", "residual", "band-shallow", "band-structure", "band-regional", "terrace"),
)

POSITIVE, ANGLE = click.FloatRange(1e-6), click.FloatRange(-360, 360)

source_argument = click.argument("source", type=PATH)
grid_out_option = click.option("--out", type=PATH, required=True, help="The grid to write, such as a.nc.")
inclination_option = click.option(
    "--inclination", type=click.FloatRange(-90, 90), help="Of the earth's field, in degrees down."
)
declination_option = click.option("--declination", type=ANGLE, help="In degrees east of the grid's north.")


def show(outcome: "Outcome", as_json: bool = False) -> None:
    if as_json:
        echo_json(outcome.facts | {"warnings": outcome.warnings})
        return
    for warning in outcome.warnings:
        echo(f"Warning: {warning}", err=True)
    echo("\n".join(outcome.lines))


def _region(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, ...] | None:
    if text is None:
        return None
    try:
        west, east, south, north = map(float, text.split("/"))
    except ValueError:
        raise click.BadParameter("write it as WEST/EAST/SOUTH/NORTH, in metres.") from None
    if not (-math.inf < west < east < math.inf and -math.inf < south < north < math.inf):
        raise click.BadParameter("west must be less than east, and south less than north.")
    return west, east, south, north


@click.command()
@source_argument
@grid_out_option
@click.option(
    "--spacing", "spacing_m", type=POSITIVE, help="Metres between nodes. [default: to suit the area]"
)
@click.option(
    "--quantity",
    type=click.Choice([*FIELDS, "depth", "seabed-velocity"], case_sensitive=False),
    help="What to grid, or what a table's values are. [default: the first that there is]",
)
@click.option("--crs", help="A table's map grid, such as EPSG:32636.")
@click.option("--land", type=PATH, help="A table of land stations to merge in.")
@click.option("--land-crs", help="Their map grid, if it is another.")
@click.option("--blank", "blank_m", type=POSITIVE, help="Blank nodes farther than this from data, in metres.")
@click.option("--region", metavar="W/E/S/N", callback=_region, help="Only this part, in metres.")
def grid(**request: Any) -> None:
    """Grid a survey's values, or a table.

    SOURCE is a survey, or a CSV file with easting_m,northing_m,value.
    """
    from fieldqc.jobs.maps.gridding import GridRequest, make_grid

    show(make_grid(GridRequest(**request)))


@click.command()
@source_argument
@click.argument("operation", type=click.Choice(OPERATIONS, case_sensitive=False), metavar="OPERATION")
@grid_out_option
@click.option("--height", type=POSITIVE, help="How far up or down, in metres.")
@click.option(
    "--cutoff", type=POSITIVE, help="The shortest wave kept, in metres. [default: twice the height]"
)
@click.option("--direction", type=click.Choice(["down", "east", "north"]), help="[default: down]")
@click.option("--order", type=click.IntRange(0, 8), help="Of the derivative or polynomial. [default: 1]")
@inclination_option
@declination_option
@click.option("--density", type=POSITIVE, help="In g/cm3. [default: 1]")
@click.option("--magnetisation", type=POSITIVE, help="In A/m. [default: 1]")
@click.option("--iterations", type=click.IntRange(1, 1000), help="[default: 20]")
def transform(source: Path, operation: str, out: Path, **options: Any) -> None:
    """Filter a grid.

    \b
    upward, downward    continuation (--height; downward also --cutoff)
    derivative          (--direction, --order)
    gradient, maxima    the horizontal gradient, and its ridges
    analytic-signal     the length of the whole gradient
    tilt                the gradient's angle
    local-phase, local-wavenumber
                        that angle where it is clear, and its rate of turn
    pole                reduction to the pole (--inclination, --declination)
    pseudo-gravity      (those, --density and --magnetisation)
    pseudo-magnetic     from gravity, at the pole (--density, --magnetisation)
    regional, residual  a polynomial, and what it leaves (--order)
    band-shallow, band-structure, band-regional
                        differences of running averages
    terrace             flat domains with steps between (--iterations)
    """
    from fieldqc.jobs.maps.transforming import transform_grid

    show(transform_grid(source, operation, out, {k: v for k, v in options.items() if v is not None}))


@click.command()
@source_argument
@click.option("--line", help="Which of a survey's lines.")
@click.option("--sequence", type=int, help="Which pass of it. [default: the latest]")
@click.option("--quantity", type=click.Choice(FIELDS, case_sensitive=False), help="[default: magnetic]")
@click.option(
    "--shape",
    type=click.Choice(["contact", "sheet", "cylinder"], case_sensitive=False),
    help="Of the sources. [default: contact; for gravity, a sheet's edge]",
)
@click.option("--height", "height_m", type=click.FloatRange(0), help="Metres to continue up, against noise.")
@inclination_option
@declination_option
@click.option("--intensity", type=click.FloatRange(15_000, 100_000), help="Of the earth's field, in nT.")
@click.option("--bearing", "bearing_deg", type=ANGLE, help="Of a table's profile, in degrees.")
@click.option("--out", type=PATH, help="The table to write. [default: NAME-depths.csv beside SOURCE]")
@json_option
def depths(
    inclination: float | None,
    declination: float | None,
    intensity: float | None,
    as_json: bool,
    **request: Any,
) -> None:
    """Depths to sources, from a grid or a profile.

    SOURCE is a grid, a survey (with --line), or a CSV file with distance_m,anomaly_nt.
    """
    from fieldqc.jobs.maps.common import GivenField
    from fieldqc.jobs.maps.imaging import DepthsRequest, image_depths

    earth = GivenField(inclination, declination, intensity)
    show(image_depths(DepthsRequest(earth=earth, **request)), as_json)


@click.command()
@click.argument("file", type=PATH)
@click.option("--out", type=PATH, help="The table to write. [default: NAME-model.csv beside FILE]")
@click.option(
    "--example",
    type=click.Choice(["gravity", "magnetic", "horizons"]),
    help="Write an example to FILE first.",
)
@json_option
def model(file: Path, out: Path | None, example: str | None, as_json: bool) -> None:
    """Compute and fit a model along a line.

    FILE is a TOML file of bodies. With free-air gravity and depths, Nettleton's test is made too.
    """
    from fieldqc.jobs.maps.modelling import run_model
    from fieldqc.jobs.toml_file import write_example

    if example:
        write_example(example, file)
    show(run_model(file, out), as_json)
