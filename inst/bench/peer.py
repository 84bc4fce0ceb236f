"""Times the Python peers for run.R, which passes arrays as files of doubles.

Each command prints a value and then the median of its times in seconds.
"""

import statistics
import sys
import time
from collections.abc import Callable

import numpy as np


def read(description: str) -> np.ndarray:
    """Reads `path:rows:columns` in R's column-major order."""
    path, *extents = description.split(":")
    array = np.fromfile(path).reshape([int(extent) for extent in extents], order="F")
    return np.ascontiguousarray(array)


def measure(work: Callable[[], float], repeats: int) -> tuple[float, float]:
    """Returns the median time and the value."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), float(value)


def product(repeats: int, *arrays: str) -> tuple[float, float]:
    """One product with OpenBLAS, which is the yardstick."""
    left, right = map(read, arrays)
    return measure(lambda: (left @ right)[0, -1], repeats)


def ustat(repeats: int, expression: str, *arrays: str) -> tuple[float, float]:
    """u-stats on torch, with the faster of its two planners."""
    import u_stats

    u_stats.set_backend("torch")
    tensors = [read(array) for array in arrays]
    u_stats.ustat([np.ones((9, 9))] * 3, "ab,bc,cd->")
    return min(
        measure(lambda: u_stats.ustat(tensors, expression + "->", optimize=planner), repeats)
        for planner in ("greedy", "dp")
    )


if __name__ == "__main__":
    command, count, *arguments = sys.argv[1:]
    seconds, result = globals()[command](int(count), *arguments)
    print(repr(result), seconds)
