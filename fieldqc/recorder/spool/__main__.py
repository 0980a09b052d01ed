"""`python -m fieldqc.recorder.spool SURVEY`, which the recorder starts."""

import sys
from pathlib import Path

from fieldqc.folder import Folder
from fieldqc.recorder.processes import stop_on_signal
from fieldqc.recorder.spool.service import spool

with stop_on_signal() as stop:
    spool(Folder(Path(sys.argv[1])), stop)
