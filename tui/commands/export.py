"""`fieldqc export` and `fieldqc verify`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldqc.folder import Folder

from .common import PATH, on_a_terminal, survey_argument
from .output import console, echo

if TYPE_CHECKING:
    from fieldqc.deliver.export.verify import Verified

_MOST_LISTED = 20


@click.command()
@survey_argument
@click.option("--out", required=True, type=PATH, metavar="DIR", help="The package's folder.")
@click.option("--day", metavar="DATE", help="A slim package of one day: 2026-03-14, today or yesterday.")
@click.option("--shots", is_flag=True, help="Add the shot records as SEG-Y, with geometry in the headers.")
def export(survey: Path, out: Path, day: str | None, shots: bool) -> None:
    """Write the package for the shore. It is safe while the recorder runs.

    The package holds a copy of the log, P1/90, stacks and near traces as SEG-Y, edits, velocities and
    picks as CSV, MGD77T, a GeoPackage and a manifest. Exporting again brings it up to date.
    """
    from fieldqc.deliver.export.manifest import READABLE, size_text
    from fieldqc.deliver.export.package import export_package

    with _progress() as progress:
        done = export_package(Folder.of(survey), out, day, shots, progress)
    files = done.manifest.files
    echo(f"{out}: {len(files)} files, {size_text(sum(entry.bytes for entry in files))}.")
    echo(f"{out / READABLE} says what each holds; `fieldqc verify` checks a copy.")
    _list([note for note in done.manifest.notes if note not in done.refused], "Note: ")
    if done.refused:
        _list(done.refused, err=True)
        raise click.ClickException(f"{out}: the package is written, but lacks those shot records.")


@click.command()
@click.argument("package", type=PATH)
@click.option(
    "--shot-files",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="Where the shot files are now, if not where they were recorded.",
)
@click.option("--package-only", is_flag=True, help="Do not read the shot files.")
def verify(package: Path, shot_files: Path | None, package_only: bool) -> None:
    """Check a package's files, and the shot files, against its checksums.

    PACKAGE is a folder that `fieldqc export` wrote. The exit status is 1 if a file is missing or changed.
    """
    from fieldqc.deliver.export.manifest import MANIFEST
    from fieldqc.deliver.export.verify import verify_package

    if shot_files and package_only:
        raise click.UsageError("Give --shot-files or --package-only, not both.")
    package = package.parent if package.name == MANIFEST else package
    with _progress() as progress:
        found = verify_package(package, not package_only, shot_files, progress)
    _list([f"{package / name}: is not in the manifest." for name in found.strangers], "Note: ")
    _list(found.faults, err=True)
    _list(found.shot_faults, err=True)
    total = len(found.manifest.files)
    echo(f"Package: {total - len(found.faults)} of {total} files are sound.")
    if found.shot_files:
        echo(f"Shot files: {_shot_files_text(found, package_only)}")
    remedies = ["Copy the package again, or export it again."] * bool(found.faults)
    remedies += ["Restore the shot files, or say where they are with --shot-files."] * bool(found.shot_faults)
    if remedies:
        raise click.ClickException(f"{package}: the check failed. {' '.join(remedies)}")


def _shot_files_text(found: "Verified", package_only: bool) -> str:
    if found.shot_folder is None:
        return "not checked." + " The survey is not here: give their folder with --shot-files." * (
            not package_only
        )
    text = (
        f"{found.shot_files - len(found.shot_faults)} of {found.shot_files} in {found.shot_folder} are sound."
    )
    return text + f" Records that had no checksum yet: {found.unsummed}." * bool(found.unsummed)


def _list(lines: list[str], prefix: str = "", err: bool = False) -> None:
    for line in lines[:_MOST_LISTED]:
        echo(prefix + line, err=err)
    if len(lines) > _MOST_LISTED:
        echo(f"... and {len(lines) - _MOST_LISTED} more.", err=err)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    if not on_a_terminal():
        yield lambda _: None
        return
    from rich.text import Text

    with console().status("") as status:
        yield lambda doing: status.update(Text(doing))
