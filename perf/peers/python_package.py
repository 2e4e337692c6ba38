"""The wheel's `decompose`, as a whole call from Python, beside NumPy's Gram IALM and tensorly's `robust_pca`."""

import importlib
import sys
import time
import zipfile
from functools import partial

import numpy as np
from batch import by_gram, error_of, plant, pursue
from bench import ARTIFACTS, Array, Bench, best_of, print_header, print_row

TOLERANCE = 1e-4

# tensorly takes two full SVDs an iteration, so it gets a smaller matrix.
TENSORLY_ROWS = 4800


def by_tensorly(data: Array) -> Array:
    """It solves the same problem: it counts the nuclear norm once for each of the two modes, so the weight of S is doubled.

    Its tolerance is absolute. With this penalty it is as accurate as with its defaults, in under half of the iterations.
    """
    robust_pca = importlib.import_module("tensorly.decomposition").robust_pca
    start = 1.25 / float(np.linalg.eigvalsh(data.T @ data)[-1]) ** 0.5
    goal = TOLERANCE * float(np.linalg.norm(data))
    return np.asarray(robust_pca(data, tol=goal, reg_E=2 * len(data) ** -0.5, mu_init=start, learning_rate=1.3, verbose=0)[0])


def by_package(data: Array, method: str) -> Array:
    return np.asarray(importlib.import_module("rpcacore").decompose(data, method=method).low_rank)


def after_a_pause(data: Array) -> tuple[float, Array]:
    time.sleep(1.5)  # The package keeps its last solver for a second.
    return best_of(1, partial(by_package, data, "auto"))


def whole_calls(bench: Bench) -> None:
    wheels = sorted(ARTIFACTS.glob("packages/rpcacore-*.whl"), key=lambda wheel: wheel.stat().st_mtime)
    if not wheels:
        raise SystemExit("There is no wheel in artifacts/packages. Run tools/pack first.")
    with zipfile.ZipFile(wheels[-1]) as wheel:
        wheel.extractall(bench.scratch / "site")
    sys.path.insert(0, str(bench.scratch / "site"))

    print_header(["matrix", "solver", "ms", "over Gram IALM", "over tensorly", "error of L"])
    for rows, with_tensorly in (19200, False), (TENSORLY_ROWS, True):
        data, truth = plant(rows, 200, 10, 0.05, 1, np.float32)
        timed = {"tensorly's `robust_pca`": best_of(1, partial(by_tensorly, data))} if with_tensorly else {}
        timed["Gram IALM in NumPy"] = gram = best_of(3, partial(pursue, data, TOLERANCE, by_gram, 1.5))
        time.sleep(0.5)  # A peer's threads spin for a while after their last call.
        for method in "ialm", "auto":
            timed[f"`decompose`, `{method}`"] = best_of(9, partial(by_package, data, method))
        timed["the same, with no solver kept from the last call"] = min((after_a_pause(data) for _ in range(5)), key=lambda each: each[0])
        first = next(iter(timed.values()))[0]
        for index, (name, (seconds, low_rank)) in enumerate(timed.items()):
            ratios = gram[0] / seconds, first / seconds if with_tensorly else ""
            print_row("" if index else f"{rows}x200, rank 10, single", name, 1000 * seconds, *ratios, f"{error_of(low_rank, truth):.1e}")
