"""The online solver beside a subspace tracker in NumPy, on a stream that keeps still, turns by 30 degrees, and jumps."""

import time

import numpy as np
from bench import Array, Bench, print_header, print_row

RANK, ROWS, JUMP = 10, 5000, 4000


def stream(channels: int) -> tuple[Array, Array]:
    """The readings have a noise of 0.05, 5% outliers and 10% gaps. Also returns the rows without those."""
    random = np.random.default_rng(1)
    weights, bases = random.standard_normal((ROWS, RANK)), random.standard_normal((3, RANK, channels)) / np.sqrt(RANK)
    angle = np.radians(np.interp(np.arange(ROWS), [1000, 3000], [0, 30]))
    mix = np.where(np.arange(ROWS) < JUMP, [np.cos(angle), np.sin(angle), 0 * angle], [[0], [0], [1]])
    truth = np.einsum("br,rk,bkc->rc", mix, weights, bases, optimize=True)
    readings = random.normal(truth, 0.05) + random.uniform(-10, 10, truth.shape) * random.binomial(1, 0.05, truth.shape)
    readings[random.random(truth.shape) < 0.1] = np.nan
    return readings.astype(np.float32), truth


def track(readings: Array, rank: int, memory: float = 70) -> Array:
    """Yang's PAST on reweighted rows, with a scale for each channel. It is told a bound on the rank, and forgets faster on a misfit."""
    channels, result = readings.shape[1], np.empty(readings.shape)
    basis = np.linalg.qr(np.random.default_rng(2).standard_normal((channels, rank))).Q
    moments, spreads, usual = np.zeros((rank, rank)), np.zeros(channels), 0.0
    for index, (row, present) in enumerate(zip(np.nan_to_num(readings), np.isfinite(readings), strict=True)):
        coordinates, misfit = np.zeros(rank), row
        for _ in range(6):
            level = np.median(np.abs(misfit[present])) / 0.6745
            allowed = np.maximum(level, spreads)
            trust = present / (1 + (misfit / allowed / 3) ** 4)
            coordinates += (trust * misfit) @ basis / trust.mean()
            result[index] = basis @ coordinates
            misfit = row - result[index]
        spreads = np.where(present, 0.9 * spreads + 0.13 * np.minimum(np.abs(misfit), 2.5 * allowed), spreads)
        usual = min(1.002 * usual, usual + (level - usual) / 50) if index else level / 20
        moments = (1 - 1 / np.clip(1.5 * memory * usual / level, 1.5 * rank, memory)) * moments + np.outer(coordinates, coordinates)
        step = np.outer(trust * misfit, np.linalg.solve(moments + level**2 * np.eye(rank), coordinates))
        basis, triangle = np.linalg.qr(basis + step)
        moments = triangle @ moments @ triangle.T
    return result


def scores(low_rank: Array, truth: Array) -> tuple[float, float, int]:
    """The errors while still and while turning, and the rows after the jump until ten in a row are within 0.05."""
    squares = np.mean((low_rank - truth) ** 2, axis=1) / np.mean(truth**2)
    recovered = np.flatnonzero(np.convolve(squares[JUMP:], np.full(10, 0.1), "valid") < 0.05**2)
    return float(np.sqrt(squares[600:1000].mean())), float(np.sqrt(squares[2000:3000].mean())), int(np.append(recovered, ROWS - JUMP)[0])


def beside_numpy(bench: Bench) -> None:
    print_header(["channels", "solver", "microseconds a row", "times NumPy", "error, still", "error, turning", "rows after the jump"])
    for channels in 200, 2000:
        readings, truth = stream(channels)
        start = time.perf_counter()
        theirs = track(readings, RANK + 4)
        seconds = time.perf_counter() - start
        print_row(channels, "PAST in NumPy", 1e6 * seconds / ROWS, 1, *scores(theirs, truth))
        np.save(bench.scratch / "stream.npy", readings)
        own = bench.rpca("decompose", bench.scratch / "stream.npy", "--online", by="solveSeconds", runs=3).milliseconds / 1000
        print_row(channels, "`--online`", 1e6 * own / ROWS, seconds / own, *scores(np.load(bench.scratch / "out/low-rank.npy"), truth))
