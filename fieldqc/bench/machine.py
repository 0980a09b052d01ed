"""This computer: what it is, and the memory that this process takes on it."""

import ctypes
import os
import platform
import re
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from fieldqc.errors import InputError


class Memory(NamedTuple):
    """Resident memory; None where the system does not tell."""

    now_mb: float | None
    peak_mb: float | None


def memory() -> Memory:
    if sys.platform == "win32":
        # PROCESS_MEMORY_COUNTERS: two 32-bit fields, then the peak and the present working set.
        counters, first = (ctypes.c_size_t * 10)(), 8 // ctypes.sizeof(ctypes.c_size_t)
        this_process = ctypes.c_void_p(-1)
        if ctypes.windll.kernel32.K32GetProcessMemoryInfo(this_process, counters, ctypes.sizeof(counters)):
            return Memory(counters[first + 1] / 2**20, counters[first] / 2**20)
    # getrusage would give the parent's peak, if that were greater.
    found = [_proc("self/status", name) for name in ("VmRSS", "VmHWM")]
    return Memory(*(int(text.split()[0]) / 1024 if text else None for text in found))


def describe() -> str:
    processor = _proc("cpuinfo", "model name") or platform.processor() or platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def _proc(file: str, key: str) -> str | None:
    try:
        found = re.search(rf"(?m)^{key}\s*:\s*(.+)", Path("/proc", file).read_text(encoding="utf-8"))
    except OSError:
        return None
    return found[1] if found else None


def require_disk(folder: Path, needed_bytes: float) -> None:
    """A benchmark must never fill the disk that a survey is being logged to."""
    free_bytes, needed_bytes = shutil.disk_usage(folder.parent).free, needed_bytes + 1e9
    if free_bytes < needed_bytes:
        raise InputError(
            f"{folder.parent}: {free_bytes / 1e9:.1f} GB is free, and this benchmark wants "
            f"{needed_bytes / 1e9:.1f} GB. Name another disk with --folder, or use a smaller --scale."
        )
