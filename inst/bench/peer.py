"""Times the Python peers for run.R, which passes arrays as files of doubles.

Each command prints a value and then the median of its times in seconds.
"""

import math
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial

import numpy as np

PLANNERS = ("greedy", "dp")


def read(description: str) -> np.ndarray:
    """Reads `path:rows:columns` in R's column-major order."""
    path, *extents = description.split(":")
    array = np.fromfile(path).reshape([int(extent) for extent in extents], order="F")
    return np.ascontiguousarray(array)


def once(work: Callable[[], float]) -> tuple[float, float]:
    """Returns the time and the value."""
    start = time.perf_counter()
    value = float(work())
    return time.perf_counter() - start, value


def fastest(ways: list[Callable[[], float]], repeats: int) -> tuple[float, float]:
    """Returns the least median time of the ways, and the value.

    Where a run takes over ten seconds, only the way that was faster at first is repeated.
    """
    firsts = [once(way) for way in ways]
    best = min(firsts)
    return min(
        statistics.median([first[0]] + [once(way)[0] for _ in range(repeats - 1)])
        for way, first in zip(ways, firsts)
        if first == best or first[0] < 10
    ), best[1]


def product(repeats: int, *arrays: str) -> tuple[float, float]:
    """One product with OpenBLAS, which is the yardstick."""
    left, right = map(read, arrays)
    return fastest([lambda: (left @ right)[0, -1]], repeats)


def load_u_stats() -> Callable[[list[np.ndarray], str, str], float]:
    """Warms u-stats up on torch, and returns its U-statistic under a given planner."""
    import u_stats

    u_stats.set_backend("torch")

    # Its own average counts the tuples in single precision, so the division is made here.
    def mean(tensors: list[np.ndarray], expression: str, planner: str) -> float:
        total = u_stats.ustat(tensors, expression + "->", average=False, optimize=planner)
        return float(total) / math.perm(len(tensors[0]), len(set(expression) - {","}))

    mean([np.ones((9, 9))] * 3, "ab,bc,cd", "greedy")
    return mean


def ustat(repeats: int, expression: str, *arrays: str) -> tuple[float, float]:
    """u-stats with the faster of its two planners."""
    mean = load_u_stats()
    tensors = [read(array) for array in arrays]
    return fastest([partial(mean, tensors, expression, planner) for planner in PLANNERS], repeats)


if __name__ == "__main__":
    command, count, *arguments = sys.argv[1:]
    seconds, result = globals()[command](int(count), *arguments)
    print(repr(result), seconds)
