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
THREADS = {1: "one thread", 2: "two threads"}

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


def install(bench: Bench) -> None:
    # Unpacking again would overwrite a library that is loaded.
    if (bench.scratch / "site").exists():
        return
    wheels = sorted(ARTIFACTS.glob("packages/rpcacore-*.whl"), key=lambda wheel: wheel.stat().st_mtime)
    if not wheels:
        raise SystemExit("There is no wheel in artifacts/packages. Run tools/pack first.")
    with zipfile.ZipFile(wheels[-1]) as wheel:
        wheel.extractall(bench.scratch / "site")
    sys.path.insert(0, str(bench.scratch / "site"))


def patches(bench: Bench) -> None:
    """A batch of small matrices in one call, beside a loop of Gram IALM over a tenth of them."""
    install(bench)
    random = np.random.default_rng(1)
    truth = random.normal(size=(2000, 64, 2)) @ random.normal(size=(2000, 2, 32))
    outliers = random.choice([0, 10, -10], truth.shape, p=[0.95, 0.025, 0.025])

    def in_a_loop(data: Array) -> Array:
        return np.array([pursue(patch, TOLERANCE, by_gram, 1.5) for patch in data[: len(data) // 10]])

    def as_a_batch(data: Array, threads: int) -> Array:
        return np.asarray(importlib.import_module("rpcacore").decompose(data, threads=threads).low_rank)

    print_header(["64x32, rank 2, single", "solver", "matrices a second", "over NumPy", "worst error of L"])
    for name, noise in ("noise of 0.05", 0.05), ("exact", 0):
        data = (truth + outliers + noise * random.normal(size=truth.shape)).astype(np.float32)
        timed = {"Gram IALM in NumPy": best_of(2, partial(in_a_loop, data))}
        timed |= {f"`decompose`, {words}": best_of(5, partial(as_a_batch, data, threads)) for threads, words in THREADS.items()}
        rates = [len(low_rank) / seconds for seconds, low_rank in timed.values()]
        for index, (solver, (_, low_rank)) in enumerate(timed.items()):
            worst = max(map(error_of, low_rank, truth))
            print_row("" if index else name, solver, rates[index], rates[index] / rates[0], f"{worst:.1e}")


def whole_calls(bench: Bench) -> None:
    install(bench)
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
