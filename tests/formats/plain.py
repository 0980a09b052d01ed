"""Plain SEG-Y files, written by segyio."""

import numpy as np
import segyio


def write_plain(path, data, interval, code=5, endian="big", **headers):
    """Headers go by their Seismic Unix names."""
    spec = segyio.spec()
    spec.format, spec.endian, spec.tracecount = code, endian, len(data)
    spec.samples = np.arange(data.shape[1]) * interval
    columns = {getattr(segyio.su, key): np.broadcast_to(value, len(data)) for key, value in headers.items()}
    with segyio.create(str(path), spec) as file:
        file.header = [{byte: round(v[row]) for byte, v in columns.items()} for row in range(len(data))]
        file.trace = np.array(data, np.float32)
    return path
