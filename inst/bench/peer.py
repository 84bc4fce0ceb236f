"""Times the Python peers for run.R, which passes arrays as files of doubles.

Each command but `setup` prints its values and then the median of its times in seconds. If its peer
is not installed, it says so on stderr and prints nothing.
"""

import math
import re
import statistics
import string
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import distributions

import numpy as np

PLANNERS = ("greedy", "dp")

AUTOMORPHISMS = {
    "3": {"ab,bc": 2, "ab,bc,ca": 6},
    "4": {
        "ab,bc,cd": 2,
        "ab,ac,ad": 6,
        "ab,bc,cd,da": 8,
        "ab,bc,ca,ad": 2,
        "ab,bc,cd,da,ac": 4,
        "ab,ac,ad,bc,bd,cd": 24,
    },
}

Value = float | np.ndarray


def read(description: str) -> np.ndarray:
    """Reads `path:rows:columns` in R's column-major order."""
    path, *extents = description.split(":")
    array = np.fromfile(path).reshape([int(extent) for extent in extents], order="F")
    return np.ascontiguousarray(array)


def once(work: Callable[[], Value]) -> tuple[float, Value]:
    """Returns the time and the value."""
    start = time.perf_counter()
    value = work()
    return time.perf_counter() - start, value


def fastest(ways: list[Callable[[], Value]], repeats: int) -> tuple[float, Value]:
    """Returns the least median time of the ways, and the value.

    A way that takes over ten seconds is not repeated.
    """

    def median(way: Callable[[], Value]) -> tuple[float, Value]:
        first, value = once(way)
        others = [once(way)[0] for _ in range(repeats - 1 if first < 10 else 0)]
        return statistics.median([first, *others]), value

    return min(map(median, ways), key=lambda timed: timed[0])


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


def ustat_in(repeats: int, expression: str, dtype: str, *arrays: str) -> tuple[float, float]:
    """The same in a given precision. On a GPU the time includes the transfer, as ours does."""
    import torch

    mean = load_u_stats()
    tensors = [torch.from_numpy(read(array).astype(dtype, copy=False)) for array in arrays]
    # It replaces the members of the list that it is given.
    ways = [lambda own=planner: mean(list(tensors), expression, own) for planner in PLANNERS]
    return fastest(ways, repeats)


def device(_repeats: int) -> tuple[float, float]:
    """Whether u-stats runs on a GPU, which it does whenever torch has one."""
    import u_stats

    u_stats.set_backend("torch")
    return 0.0, float(u_stats.get_backend().device.type == "cuda")


def dcov_by_u_stats(repeats: int, *arrays: str) -> tuple[float, float]:
    """The unbiased squared distance covariance, from distances that torch makes on its device."""
    import torch
    import u_stats

    mean = load_u_stats()
    samples = [read(array) for array in arrays]

    def value(planner: str) -> float:
        points = [u_stats.get_backend().to_tensor(sample) for sample in samples]
        distances = [torch.cdist(own, own) for own in points]
        terms = {"ab,ab": 1, "ab,ac": -2, "ab,cd": 1}
        return sum(weight * mean(list(distances), own, planner) for own, weight in terms.items())

    return fastest([partial(value, planner) for planner in PLANNERS], repeats)


def motifs(repeats: int, size: str, array: str) -> tuple[float, Value]:
    """The sorted counts of the connected patterns, not induced, by u-stats."""
    import u_stats

    mean = load_u_stats()
    adjacency = read(array)
    tuples = math.perm(len(adjacency), int(size))

    def counts(planner: str) -> Value:
        graph = u_stats.get_backend().to_tensor(adjacency)
        return np.sort([
            mean([graph] * (edges.count(",") + 1), edges, planner) * tuples / symmetries
            for edges, symmetries in AUTOMORPHISMS[size].items()
        ])

    return fastest([partial(counts, planner) for planner in PLANNERS], repeats)


def hoif(repeats: int, order: str, *arrays: str) -> tuple[float, float]:
    """What the HOIF package does: u-stats on dense matrices, for each arm and each order."""
    mean = load_u_stats()
    basis, treated, outcome, mu1, mu0, propensity = map(read, arrays)
    m = int(order)

    def arm(member: np.ndarray, share: np.ndarray, residuals: np.ndarray, planner: str) -> float:
        own = basis * member[:, None]
        b = basis @ np.linalg.solve(own.T @ own / len(own), own.T)
        total = 0.0
        for j in range(2, m + 1):
            names = string.ascii_lowercase[:j]
            expression = ",".join([names[0], *(names[k : k + 2] for k in range(j - 1)), names[-1]])
            u = mean([1 - member / share, *[b] * (j - 1), residuals], expression, planner)
            total += (-1) ** j * math.comb(m - 1, j - 1) * u
        return total

    def correction(planner: str) -> float:
        control = arm(1 - treated, 1 - propensity, outcome - mu0, planner)
        return arm(treated, propensity, outcome - mu1, planner) - control

    return fastest([partial(correction, planner) for planner in PLANNERS], repeats)


def dcov(repeats: int, *arrays: str) -> tuple[float, float]:
    """The dcor package with the fastest of its methods, after they are compiled."""
    import dcor

    x, y = map(read, arrays)
    methods = ["mergesort", "avl"] if x.ndim == 1 else ["naive"]
    ways = [partial(dcor.u_distance_covariance_sqr, x, y, method=method) for method in methods]
    for way in ways:
        way()
    return fastest(ways, repeats)


def orbits(repeats: int, size: str, *arrays: str) -> tuple[float, Value]:
    """EVOKE with its parallel sections. Its counts are made induced after the timing."""
    from _evoke_cpp import evoke_count_csr
    from orbitsi.orbit.orbit_converter import OrbitMatrixConverter

    offsets, neighbours = (read(array).astype(np.int64) for array in arrays)
    count = partial(evoke_count_csr, offsets, neighbours, int(size), True)
    seconds, counts = fastest([count], repeats)
    return seconds, OrbitMatrixConverter().noninduced_to_induced(counts)


def log_kernel(repeats: int, array: str) -> tuple[float, Value]:
    """The mean of log(1 + (x[i] - x[j])^2) by numba, compiled beforehand, with each pair once."""
    import numba

    @numba.njit(parallel=True, fastmath=True)
    def mean(x: np.ndarray) -> float:
        n = len(x)
        total = 0.0
        for turn in numba.prange(n):
            # Short rows alternate with long ones, so that the threads get equal shares.
            half = np.int64(turn) // 2
            i = half if turn % 2 == 0 else n - 1 - half
            row = 0.0
            for j in range(i):
                row += np.log(1 + (x[i] - x[j]) ** 2)
            total += row
        return 2 * total / (n * (n - 1))

    x = read(array)
    mean(x[:9])
    return fastest([partial(mean, x)], repeats)


def setup() -> str:
    """The versions of the peers, and the BLAS that each of NumPy and torch loads."""
    import torch

    with open("/proc/self/maps", encoding="utf-8") as maps:
        # NumPy's own copy has a hash inside its version, as in r0-0cf96a72.3.23.
        found = set(re.findall(r"libopenblas\S*-r0(?:-\w+)?(\.\d+\.\d+)", maps.read()))
    blas = "OpenBLAS 0" + " and 0".join(sorted(found)) if found else "another BLAS"
    installed = {own.name.replace("_", "-"): own.version for own in distributions()}
    peers = ("u-stats", "dcor", "numba", "orbitsi")
    versions = ", ".join(f"{name} {installed[name]}" for name in peers if name in installed)
    return f"Python had {blas}, {versions} and torch {torch.__version__.split('a')[0]}."


if __name__ == "__main__":
    command, *arguments = sys.argv[1:]
    if command == "setup":
        print(setup())
    else:
        try:
            seconds, result = globals()[command](int(arguments[0]), *arguments[1:])
            print(*np.ravel(result, order="F").tolist(), seconds)
        except ModuleNotFoundError as error:
            print(error.name, "is not installed, and so is skipped", file=sys.stderr)
