"""Making the package. The log is copied first and all else is made from the copy, so the files agree."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from fieldqc.deliver.export.destination import destination
from fieldqc.deliver.export.draft import Draft, Slot, slots_of
from fieldqc.deliver.export.geopackage import write_geopackage
from fieldqc.deliver.export.manifest import FORMAT, SHOT_FILES, SHOT_SUMS, Manifest, sealed, write_manifest
from fieldqc.deliver.export.sections import write_near_traces, write_stack
from fieldqc.deliver.export.shots import STEM, write_shots
from fieldqc.deliver.export.tables import write_sequence_tables, write_survey_tables
from fieldqc.deliver.export.verify import shot_sums
from fieldqc.deliver.mgd77t import export_mgd77t
from fieldqc.deliver.postplot.p190 import departures, write_postplot
from fieldqc.deliver.report.days import Day, parse_day, survey_days
from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.formats.text import as_ascii
from fieldqc.log.journal import append_history
from fieldqc.log.queries.export import copy_day, copy_whole, units_waiting
from fieldqc.log.queries.sequences import sequences, shots_of
from fieldqc.log.queries.stack import stack_cdps
from fieldqc.log.reader import Log, open_log
from fieldqc.log.tables.shots import SHOTS
from fieldqc.recorder.shot_watch import Watch
from fieldqc.survey import Survey, load_survey
from fieldqc.times import iso, now_ms


@dataclass(frozen=True)
class Exported:
    manifest: Manifest
    refused: list[str]  # why shot records that were asked for are not in it


def export_package(
    folder: Folder,
    out: Path,
    day: str | None = None,
    shots: bool = False,
    progress: Callable[[str], None] = lambda _: None,
) -> Exported:
    """`day` is a date, `today` or `yesterday`; `shots` adds the records themselves."""
    with open_log(folder.log) as live:
        survey = settings_used(live, folder)
        chosen = _chosen_day(live, survey, day) if day else None
        with destination(out, survey, one_day=chosen is not None) as place:
            progress("Copying the log")
            root = place.scratch / "package"
            root.mkdir()
            if chosen:
                copy_day(live, copy := place.scratch / "day.db", chosen.start_ms, chosen.end_ms)
            else:
                copy_whole(live, copy := root / "survey.db")
            with open_log(copy) as log:
                draft = Draft(log, settings_used(log, folder), root)
                refused = _write_files(draft, out, chosen is not None, shots, progress)
            progress("Computing checksums")
            manifest = _manifest(draft, out, chosen)
            manifest.files += place.carried({entry.path for entry in manifest.files})
            write_manifest(root, manifest)
            place.fill(root, manifest)
    what = f"The package of {manifest.day}" if chosen else "The hand-over package"
    append_history(folder, "export", f"{what} was written to {out}.", subject=str(out))
    return Exported(manifest, refused)


def settings_used(log: Log, folder: Folder) -> Survey:
    """Those that the recorder last ran with; the survey file may have been edited, or broken, since."""
    if not (versions := log.fact("settings")):
        raise InputError(f"{folder.log}: nothing has been recorded yet. Run `fieldqc process` first.")
    return Survey.restored(versions, folder)


def _chosen_day(log: Log, survey: Survey, text: str) -> Day:
    day, folder = parse_day(text, survey, now_ms()), survey.folder
    if not (days := survey_days(log, survey)):
        raise InputError(f"{folder.log}: has no position or shot with a time, so no days. Leave out --day.")
    if day not in days:
        raise InputError(
            f"{folder.log}: has no data on {day.date}. Its days run from {days[0].date} to {days[-1].date}."
        )
    return day


def _write_files(
    draft: Draft, out: Path, slim: bool, shots: bool, progress: Callable[[str], None]
) -> list[str]:
    log, refused = draft.log, []
    if not slim:
        draft.add(
            "survey.db", "The log: all that was seen and concluded (SQLite). Read it through its views."
        )
    _copy_survey_file(draft)
    if waiting := units_waiting(log):
        draft.notes.append(
            f"The recorder had {waiting} units of work to do, so the newest results may change."
        )
    runs = set(log.columns(SHOTS, fields=["run"]).ints("run").tolist())
    slots = slots_of(sequences(log), runs, {run for run in runs if stack_cdps(log, run)})
    _mind_the_glob(draft, out, slots, shots)
    _tell_of_names(draft, slots)
    write_survey_tables(draft)
    progress("Writing the maps")
    write_geopackage(draft)
    draft.add("survey.h77t", "The header of survey.m77t.")
    description = "Position, depth, magnetics and gravity each 10 s, for the archives (MGD77T)."
    export_mgd77t(log, draft.survey, draft.add("survey.m77t", description))
    if sums := shot_sums(log, draft.survey.folder):
        description = "Where each record lies in the shot files, and its CRC-32, for `fieldqc verify`."
        draft.add(SHOT_FILES, description).write_bytes(SHOT_SUMS.dump_json(sums))
    for slot in slots:
        progress(slot.title)
        with _noted(draft, f"{slot.title} has no P1/90", out):
            _write_postplot(draft, slot, receivers=not slim)
        with _noted(draft, f"{slot.title} has no SEG-Y sections", out):
            write_stack(draft, slot)
            if not slim and not slot.sailed.is_profile:
                write_near_traces(draft, slot)
        write_sequence_tables(draft, slot)
        if not stack_cdps(log, slot.run):
            spread = draft.survey.at(slot.first_ms).spread
            cause = "no good production record has been stacked" if spread else "the survey has no [spread]"
            draft.notes.append(f"{slot.title} has no stack: {cause}.")
        if shots:
            with _noted(draft, f"{slot.title}: its shot records were not written", out) as refusal:
                write_shots(draft, slot)
            refused += refusal
    if shots and "unmatched-records.csv" in draft.written():
        draft.tell("Records that belong to no shot are in no SEG-Y file: unmatched-records.csv lists them.")
    return refused


@contextmanager
def _noted(draft: Draft, lack: str, out: Path) -> Iterator[list[str]]:
    """What one format cannot hold does not keep the rest from the shore. Gives any note."""
    told: list[str] = []
    try:
        yield told
    except InputError as error:
        told.append(f"{lack}. {str(error).replace(str(draft.root), str(out))}")
        draft.notes += told


def _write_postplot(draft: Draft, slot: Slot, receivers: bool) -> None:
    points = "source, antenna, midpoint and receiver" if receivers else "source, antenna and midpoint"
    path = draft.add(slot.name("postplot", ".p190"), f"{slot.title}: {points} positions (UKOOA P1/90).")
    placed = write_postplot(draft.log, draft.survey, slot.sailed, path, receivers)
    if not placed:
        draft.notes.append(f"{slot.title} has no P1/90: no shot has a position.")
    elif lacking := len(shots_of(draft.log, slot.run)) - placed:
        draft.notes.append(f"{slot.title}: the P1/90 lacks the shots that have no position ({lacking}).")
    if placed:
        for note in departures(draft.log, draft.survey.at(slot.first_ms), slot.sailed.line):
            draft.tell(note)


def _tell_of_names(draft: Draft, slots: list[Slot]) -> None:
    given = draft.survey.survey
    # The room that P1/90 has for each, which is less than SEG-Y's.
    for name, room in ((given.name, 48), (given.vessel, 24), (given.client, 48)) if slots else ():
        if (held := as_ascii(name)[:room]) != name:
            draft.tell(f"SEG-Y and P1/90 headers hold ASCII in fixed columns, so {name} may read as {held}.")


def _copy_survey_file(draft: Draft) -> None:
    source, same = draft.survey.folder.survey_file, False
    with suppress(InputError):
        same = _settings(load_survey(source)) == _settings(draft.survey)
    if same:
        shutil.copyfile(
            source, draft.add("survey.toml", "The survey file: the feeds, the spread and the limits.")
        )
    else:
        draft.notes.append(
            f"{source.name} has changed since the log was computed, and is left out; the settings that were "
            "used are in manifest.json. To apply the change, run `fieldqc process` and export again."
        )


def _mind_the_glob(draft: Draft, out: Path, slots: list[Slot], shots: bool) -> None:
    if draft.survey.shots is None or not slots:
        return
    watch = Watch(draft.survey.folder.path.resolve(), draft.survey.shots.files)
    if any(watch.matches(out.resolve() / slot.name(STEM, ".sgy", numbered=True)) for slot in slots):
        clash = (
            f"{out}: the recorder would take the SEG-Y files there for new shot files, since they match "
            f"`files` under [shots]. Export to a folder outside {watch.root}."
        )
        if shots:
            raise InputError(clash)
        draft.notes.append(clash)


def _settings(survey: Survey) -> list[dict[str, object]]:
    dated = [(None, survey), *((iso(since_ms), later) for since_ms, later in survey.changes)]
    return [{"from": since, **settings.model_dump(mode="json")} for since, settings in dated]


def _manifest(draft: Draft, out: Path, day: Day | None) -> Manifest:
    source = draft.survey.folder.survey_file.resolve()
    places = [source.as_posix()]
    with suppress(ValueError):  # on another drive
        places.insert(0, Path(os.path.relpath(source, out.resolve())).as_posix())
    return Manifest(
        format=FORMAT,
        fieldqc=version("fieldqc"),
        survey=draft.survey.survey.name,
        vessel=draft.survey.survey.vessel,
        day=day.date.isoformat() if day else None,
        created=iso(now_ms()),
        survey_files=places,
        notes=draft.notes,
        files=[sealed(draft.root, name, description) for name, description in draft.written().items()],
        settings=_settings(draft.survey),
    )
