"""Where each sequence's reprocessed sections lie, as `history.log` tells it."""

from pathlib import Path

from fieldqc.folder import Folder
from fieldqc.log.journal import append_history, read_history
from fieldqc.log.places import run_at, run_start_ms

KIND = "reprocessed"
_FIRST = ("stack", "migrated", "depth", "near", "far", "intercept", "gradient")


def record_finished(survey: Folder, run: int, what: str, results: Path) -> None:
    results, home = results.resolve(), survey.path.resolve()
    cited = (results.relative_to(home) if results.is_relative_to(home) else results).as_posix()
    append_history(
        survey, KIND, f"Reprocessed {what}, into {cited}.", subject=cited, about_ms=run_start_ms(run)
    )


def reprocessed(survey: Folder) -> dict[int, Path]:
    """For each run, the folder of its latest results, unless another run's have since gone there."""
    runs: dict[Path, int] = {}
    for entry in read_history(survey, KIND):
        if entry.about_ms is not None:
            runs.pop(survey.path / entry.subject, None)
            runs[survey.path / entry.subject] = run_at(entry.about_ms)
    return {run: folder for folder, run in runs.items() if folder.is_dir()}


def sections_in(folder: Path) -> dict[str, Path]:
    """Each section's SEG-Y file by name, stack first. Its picture is beside it, ending in .png."""
    found = {
        path.stem: path for path in sorted(folder.glob("[!.]*.sgy")) if path.with_suffix(".png").is_file()
    }
    kinds = {name: name.partition("-source")[0] for name in found}
    return {name: found[name] for kind in _FIRST for name in found if kinds[name] == kind} | found
