"""The survey's folder, its disk and the shot files."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.formats.shotfiles import NAMES, hints_from, scan
from fieldqc.jobs.doctor.result import Result
from fieldqc.recorder.shot_watch import Watch
from fieldqc.recorder.stages import plan
from fieldqc.recorder.watches import LEAST_FREE_BYTES
from fieldqc.survey import Survey
from fieldqc.times import duration

_SHARES = "nfs", "nfs4", "cifs", "smb3", "smbfs", "fuse.sshfs"
_DRIVE_REMOTE = 4
_FRESH_S = 3600  # an older file's time may be that of a copy
_WRITING_S = 60  # from a shot to its record's last byte: the longest record, and the recorder's delay


def judge_settings(survey: Survey) -> Result:
    try:
        plan(survey)
    except InputError as error:
        return Result("fault", "settings", str(error))
    return Result("ok", "settings", f"{survey.folder.survey_file} is good.")


def judge_folder(folder: Path) -> Iterator[Result]:
    folder = folder.resolve()
    try:
        with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
            trial.write(bytes(4096))
            os.fsync(trial.fileno())
    except OSError as error:
        yield Result("fault", "folder", f"{folder} cannot be written ({error.strerror}). Move the survey.")
    else:
        if _is_on_a_share(folder):
            text = "is on a network share, where survey.db is not safe. Move it to a local disk."
            yield Result("fault", "folder", f"{folder} {text}")
        else:
            yield Result("ok", "folder", f"{folder} can be written, and is on this computer.")
    free_bytes = shutil.disk_usage(folder).free
    free = f"{free_bytes / 1e9:.1f} GB is free."
    if free_bytes < 2 * LEAST_FREE_BYTES:
        yield Result("fault", "disk", f"{free} Free some space.")
    else:
        yield Result("ok", "disk", free)


def _is_on_a_share(folder: Path) -> bool:
    if sys.platform == "win32":
        import ctypes

        return bool(ctypes.WinDLL("kernel32").GetDriveTypeW(folder.anchor) == _DRIVE_REMOTE)
    else:
        with suppress(OSError):
            mounts = map(str.split, os.fsdecode(Path("/proc/mounts").read_bytes()).splitlines())
            kinds = {Path(place.replace("\\040", " ")): kind for _, place, kind, *_ in mounts}
            return next((kinds[up] for up in (folder, *folder.parents) if up in kinds), "") in _SHARES
        return False


def judge_shots(survey: Survey, now_s: float) -> Iterator[Result]:
    if survey.shots is None:
        return
    watch, spread = Watch(survey.folder.path, survey.shots.files), survey.versions[-1].spread
    if not watch.root.is_dir():
        yield Result(
            "fault", "shots", f"{watch.root} is not there. Check the drive, or `files` under [shots]."
        )
        return
    try:
        written_s = {file: file.stat().st_mtime for file in watch.changes(everywhere=True)}
        if not written_s:
            yield Result("note", "shots", f"No file matches {survey.shots.files} yet. Take a test record.")
            return
        newest = max(written_s, key=written_s.__getitem__)
        found, cited = scan(newest, hints=hints_from(survey.shots, spread)), survey.folder.cite(newest)
    except (InputError, OSError) as error:
        yield Result("fault", "shots", str(error))
        return
    if not (found.format and found.every_record):
        yield Result("fault", "shots", f"{cited} holds no record. `fieldqc inspect` says more.")
        return
    last = (found.records or found.every_record)[-1]
    text = (
        f"{len(written_s)} files. The newest, {cited}, is {NAMES[found.format]}: {last.channels} channels "
        f"of {last.samples} samples at {last.interval_ms:g} ms."
    )
    if spread and last.channels != spread.channels:
        yield Result("fault", "shots", f"{text} [spread] has {spread.channels} channels.", found.warnings)
    else:
        yield Result("ok", "shots", text, found.warnings)
    if last.time_s is not None and now_s - written_s[newest] < _FRESH_S:
        yield _recorder_clock(last.time_s + (survey.shots.clock_offset_s or 0) - written_s[newest], cited)


def _recorder_clock(lead_s: float, cited: str) -> Result:
    way = "before" if lead_s < 0 else "after"
    text = f"The last record's time is {duration(1000 * abs(lead_s))} {way} {cited} was written."
    if -_WRITING_S <= lead_s <= 2:
        return Result("ok", "clocks", text)
    remedy = "Unless the file is a copy, set the seismic recorder's clock, or `clock_offset_s` under [shots]."
    return Result("note", "clocks", f"{text} {remedy}")
