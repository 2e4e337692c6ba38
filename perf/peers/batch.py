"""Principal component pursuit in NumPy, beside `rpca decompose` on the same matrices at the same tolerance."""

from collections.abc import Callable
from functools import partial

import numpy as np
from bench import Array, Bench, Outcome, best_of, print_header, print_row
from scipy import linalg

Threshold = Callable[[Array, float], Array]
PANEL_ROWS = 256


def by_lapack(matrix: Array, cut: float) -> Array:
    u, sigma, vt = linalg.svd(matrix, full_matrices=False, check_finite=False, overwrite_a=True)
    rank = np.count_nonzero(sigma > cut)
    return np.asarray(u[:, :rank] @ ((sigma[:rank, None] - cut) * vt[:rank]))


def by_gram(matrix: Array, cut: float) -> Array:
    """In single precision the Gram matrix must be summed in double, or IALM needs twice the iterations."""
    step = PANEL_ROWS if matrix.dtype == np.float32 else len(matrix)
    gram = np.zeros((matrix.shape[1],) * 2)
    for start in range(0, len(matrix), step):
        panel = matrix[start : start + step]
        gram += panel.T @ panel
    squares, vectors = np.linalg.eigh(gram)
    first = int(np.searchsorted(squares, cut**2))
    basis, weights = vectors[:, first:].astype(matrix.dtype), (1 - cut * squares[first:] ** -0.5).astype(matrix.dtype)
    return np.asarray((matrix @ basis) @ (weights[:, None] * basis.T))


def pursue(data: Array, tolerance: float, threshold: Threshold, growth: float) -> Array:
    """ALM with a fixed penalty if growth is 1, else IALM. Entry-wise steps work in place, to spare NumPy its temporaries."""
    weight, goal = len(data) ** -0.5, tolerance * np.linalg.norm(data)
    cut = 4 * float(np.abs(data).mean()) if growth == 1 else float(np.linalg.eigvalsh(data.T @ data)[-1]) ** 0.5 / 1.25
    shifted, multiplier, clamped = data.copy(), np.zeros_like(data), np.empty_like(data)
    for _ in range(1000):
        low_rank = threshold(shifted, cut)
        np.subtract(data, low_rank, out=shifted)
        shifted += multiplier
        np.clip(shifted, -weight * cut, weight * cut, out=clamped)
        np.subtract(clamped, multiplier, out=shifted)
        if np.linalg.norm(shifted) <= goal:
            break
        np.divide(clamped, growth, out=multiplier)
        shifted += multiplier
        shifted += low_rank
        cut /= growth
    return low_rank


def plant(rows: int, columns: int, rank: int, share: float, size: float, element: type) -> tuple[Array, Array]:
    random = np.random.default_rng(1)
    truth = random.normal(size=(rows, rank)) @ random.normal(size=(rank, columns))
    outliers = random.choice([0, size, -size], truth.shape, p=[1 - share, share / 2, share / 2])
    return (truth + outliers).astype(element), truth


def solve(bench: Bench, data: Array, *flags: object, runs: int = 9) -> tuple[Outcome, Array]:
    np.save(bench.scratch / "matrix.npy", data)
    outcome = bench.rpca("decompose", bench.scratch / "matrix.npy", *flags, by="solveSeconds", runs=runs)
    return outcome, np.load(bench.scratch / "out/low-rank.npy")


def compare(bench: Bench, title: str, data: Array, solvers: list[str], judge: Callable[[Array], str], with_lapack: bool = False) -> None:
    tolerance, runs = (1e-4, 3) if data.dtype == np.float32 else (1e-7, 1)
    gram, low_rank = best_of(runs, partial(pursue, data, tolerance, by_gram, 1.5))
    times = [("Gram IALM in NumPy", gram, judge(low_rank))]
    if with_lapack:
        lapack, low_rank = best_of(runs, partial(pursue, data, tolerance, by_lapack, 1))
        times.insert(0, ("ALM on LAPACK", lapack, judge(low_rank)))
    for solver in solvers:
        outcome, low_rank = solve(bench, data, "--solver", *solver.split())
        times.append((f"`{solver}`", outcome.fields["solveSeconds"], judge(low_rank)))
    times.append((f"`{solvers[-1]}`, the whole process with its files", outcome.wall, times[-1][2]))
    for index, (name, seconds, accuracy) in enumerate(times):
        print_row(title if index == 0 else "", name, 1000 * seconds, lapack / seconds if with_lapack else "", gram / seconds, accuracy)


def error_of(low_rank: Array, truth: Array) -> float:
    return float(np.linalg.norm(low_rank - truth) / np.linalg.norm(truth))


def objective(data: Array, low_rank: Array) -> float:
    return float(linalg.svdvals(low_rank).sum() + np.abs(data - low_rank).sum() / len(data) ** 0.5)


def error_from(truth: Array) -> Callable[[Array], str]:
    return lambda low_rank: f"error of L {error_of(low_rank, truth):.1e}"


def solvers(bench: Bench) -> None:
    print_header(["matrix", "solver", "ms", "over ALM on LAPACK", "over Gram IALM", "accuracy"])
    data, truth = plant(19200, 200, 10, 0.05, 1, np.float32)
    compare(bench, "19200x200, rank 10, single", data, ["alm", "ialm", "auto"], error_from(truth), with_lapack=True)
    data, truth = plant(1500, 1500, 30, 0.1, 10, np.float64)
    compare(bench, "1500x1500, rank 30, double", data, ["auto"], error_from(truth))
    clip = bench.footage_matrix(200)

    def judge(low_rank: Array) -> str:
        return f"objective {objective(clip, low_rank.astype(np.float64)):.0f}"

    compare(bench, "footage, 19200x200, single", clip, ["auto --noise 0", "ialm", "auto"], judge)


def scaling(bench: Bench) -> None:
    print_header(["solver", "two threads over one", "time for ten times the rows", "peak memory at 192000x200, in matrices"])
    small, large = (plant(rows, 200, 10, 0.05, 1, np.float32)[0] for rows in (19_200, 192_000))
    for solver in "auto", "ialm", "alm":
        cases = (small, 1), (small, 2), (large, 2)
        one, two, tall = (solve(bench, data, "--solver", solver, "--threads", threads)[0].fields for data, threads in cases)
        seconds = two["solveSeconds"]
        print_row(f"`{solver}`", one["solveSeconds"] / seconds, tall["solveSeconds"] / seconds, tall["peakBytes"] / large.nbytes)
