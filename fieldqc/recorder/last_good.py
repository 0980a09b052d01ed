"""The settings to record with when the survey file has a mistake in it: those that the log keeps."""

import sqlite3
from contextlib import suppress

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.survey import Survey, load_survey

STAY_IN_FORCE = "The last good settings stay in use."


def settings_to_record_with(folder: Folder) -> tuple[Survey, InputError | None]:
    """The settings, and the survey file's mistake if it has one."""
    try:
        return load_survey(folder.survey_file), None
    except InputError as error:
        if survey := last_good(folder):
            return survey, error
        raise


def last_good(folder: Folder) -> Survey | None:
    """None unless the survey was last recorded live: with no logging at stake, a refusal is plainer."""
    from fieldqc.log.reader import open_log  # it loads numpy, which the spool otherwise does without

    with suppress(InputError, OSError, ValueError, sqlite3.DatabaseError), open_log(folder.log) as log:
        if (log.fact("recorder") or {}).get("state") in ("running", "stopped"):
            return Survey.restored(log.fact("settings"), folder)
    return None
