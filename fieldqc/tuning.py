"""Settings for a whole process, made before numpy is imported."""

import atexit
import gc
import os
import sys
from importlib import import_module
from importlib.util import resolve_name
from types import ModuleType


def tune_process() -> None:
    # The other cores belong to the seismic recorder, and BLAS's threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules and rows come by the thousand and hold few cycles. Looking for some takes a tenth of a run,
    # and a last look at exit finds nothing that matters.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)


def import_for_good(name: str, package: str | None = None) -> ModuleType:
    """What a command's modules hold lasts as long as the process, so it is never searched for cycles."""
    if (loaded := sys.modules.get(resolve_name(name, package))) is not None:
        return loaded
    gc.disable()
    try:
        return import_module(name, package)
    finally:
        gc.freeze()
        gc.enable()
