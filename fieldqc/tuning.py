"""Settings for a whole process, made before numpy is imported."""

import atexit
import gc
import os


def tune_process() -> None:
    # The other cores belong to the seismic recorder, and BLAS's threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Modules and rows come by the thousand and hold few cycles. Looking for some takes a tenth of a run,
    # and a last look at exit finds nothing that matters.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
