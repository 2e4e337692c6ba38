"""`rpca decompose --tensor` beside tensorly's `robust_pca`, and beside the default solver on the best unfolding."""

import importlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from bench import Array, Bench, best_of, print_header, print_row, read_picture
from scipy.io import loadmat

# tensorly's weight of S has no default that suits all data, so it gets the best of these, over the root of the longest axis.
WEIGHTS = (0.5, 1.0, 2.0)


def planted(random: np.random.Generator, shape: tuple[int, ...], rank: int, noise: float, missing: float) -> tuple[Array, Array]:
    clean = random.standard_normal([rank] * len(shape))
    for length in shape:
        clean = np.tensordot(clean, random.standard_normal((rank, length)), axes=(0, 0))
    clean /= clean.std()
    data = clean + noise * random.standard_normal(shape) + (random.random(shape) < 0.05) * random.uniform(-10, 10, shape)
    return np.where(random.random(shape) < missing, np.nan, data), clean


def spoiled(random: np.random.Generator, clean: Array, wrong: float, missing: float) -> tuple[Array, Array]:
    least, most = (float(np.percentile(clean, share)) for share in (0.1, 99.9))
    data = np.where(random.random(clean.shape) < wrong, random.uniform(least, most, clean.shape), clean)
    return np.where(random.random(clean.shape) < missing, np.nan, data), clean


def problems(folder: Path | None) -> Iterator[tuple[str, tuple[Array, Array]]]:
    random = np.random.default_rng(1)
    yield "50x60x40, rank 3, 5% outliers", planted(random, (50, 60, 40), 3, 0, 0)
    yield "100x100x100, rank 5, the same with noise and 30% missing", planted(random, (100, 100, 100), 5, 0.1, 0.3)
    yield "20x25x18x15, rank 2, 5% outliers, 30% missing", planted(random, (20, 25, 18, 15), 2, 0, 0.3)
    if folder:
        metro = loadmat(folder / "science/hangzhou.mat")["tensor"].astype(float)
        yield "metro, 80x25x108, 5% wrong, 30% missing", spoiled(random, metro, 0.05, 0.3)
        yield "metro, 90% missing", spoiled(random, metro, 0, 0.9)
        photo = read_picture(folder / "science/photo.jpg", cv2.IMREAD_COLOR).astype(float)
        yield "a photo, 321x481x3, 10% wrong", spoiled(random, photo, 0.1, 0)


def error_of(low_rank: Array, data: Array, clean: Array) -> float:
    """At the entries that are wrong, noisy or missing, over the spread of the true values."""
    return float(np.sqrt(np.mean((np.nan_to_num(low_rank) - clean)[data != clean] ** 2)) / clean.std())


def by_tensorly(data: Array, weight: float) -> Array:
    robust_pca = importlib.import_module("tensorly.decomposition").robust_pca
    seen = ~np.isnan(data)
    sparse_weight = weight / (max(data.shape) * seen.mean()) ** 0.5
    return np.asarray(robust_pca(np.nan_to_num(data), mask=None if seen.all() else seen, reg_E=sparse_weight, verbose=0)[0])


def by_rpca(bench: Bench, data: Array, *flags: str, runs: int) -> tuple[float, Array]:
    np.save(bench.scratch / "input.npy", data)
    outcome = bench.rpca("decompose", bench.scratch / "input.npy", *flags, by="solveSeconds", runs=runs)
    return outcome.milliseconds, np.load(bench.scratch / "out/low-rank.npy")


def by_unfolding(bench: Bench, data: Array, axis: int) -> Array:
    moved = np.moveaxis(data, axis, 0)
    return np.moveaxis(by_rpca(bench, moved.reshape(len(moved), -1), runs=1)[1].reshape(moved.shape), 0, axis)


def beside_tensorly(bench: Bench, folder: Path | None) -> None:
    print_header(["tensor", "ms", "times tensorly's speed", "error of L", "tensorly's", "the best unfolding's"])
    for name, (data, clean) in problems(folder):
        runs = (best_of(1, partial(by_tensorly, data, weight)) for weight in WEIGHTS)
        peer_error, peer_seconds = min((error_of(low_rank, data, clean), seconds) for seconds, low_rank in runs)
        milliseconds, low_rank = by_rpca(bench, data, "--tensor", runs=5)
        unfolded = min(error_of(by_unfolding(bench, data, axis), data, clean) for axis in range(data.ndim))
        errors = (f"{error:.2g}" for error in (error_of(low_rank, data, clean), peer_error, unfolded))
        print_row(name, milliseconds, 1000 * peer_seconds / milliseconds, *errors)
