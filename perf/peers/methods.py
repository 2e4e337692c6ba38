"""The batch solvers beside one another, through the published binary."""

import csv

import numpy as np
from batch import error_of, objective, plant, solve
from bench import ARTIFACTS, Array, Bench, print_header, print_row
from chart import log_log_chart

CONVEX = ["auto", "ialm", "alm", "admm", "ealm", "sadm", "lsadm", "fast-lsadm", "apg", "proximal-point", "subgradient", "interior-point"]
NON_CONVEX = ["altproj", "accaltproj", "amfastpcp"]


def small_problem(bench: Bench) -> tuple[Array, float]:
    """Papusha's: too small for its optimum to be L. Returns it with its optimum."""
    data, _ = plant(30, 10, 3, 0.1, 5, np.float64)
    return data, objective(data, solve(bench, data, "--solver", "interior-point", "--tol", 1e-10, runs=1)[1])


def side_by_side(bench: Bench) -> None:
    print_header(["solver", "300x200: ms", "iterations", "error of L", "30x10: ms", "iterations", "objective above the optimum"])
    data, truth = plant(300, 200, 10, 0.1, 10, np.float64)
    small, optimum = small_problem(bench)
    for solver in CONVEX + NON_CONVEX:
        cells: list[object] = ["too large", "", ""]
        if solver != "interior-point":
            outcome, low_rank = solve(bench, data, "--solver", solver, runs=1 if solver == "subgradient" else 3)
            cells = [outcome.milliseconds, outcome.iterations, f"{error_of(low_rank, truth):.0e}"]
        outcome, low_rank = solve(bench, small, "--solver", solver, runs=3)
        excess = objective(small, low_rank) / optimum - 1
        print_row(f"`{solver}`", *cells, outcome.milliseconds, outcome.iterations, f"{excess:.0e}")


def non_convex(bench: Bench) -> None:
    print_header(["solver", "ms", "over `ialm --svd reference`", "iterations", "error of L"])
    data, truth = plant(2000, 2000, 5, 0.1, 10, np.float32)
    slow = solve(bench, data, "--solver", "ialm", "--svd", "reference", runs=1)
    timed = {"ialm --svd reference": slow} | {solver: solve(bench, data, "--solver", solver, runs=3) for solver in ["ialm", *NON_CONVEX]}
    for name, (outcome, low_rank) in timed.items():
        gain = slow[0].milliseconds / outcome.milliseconds
        print_row(f"`{name}`", outcome.milliseconds, gain, outcome.iterations, f"{error_of(low_rank, truth):.0e}")


def gaps(bench: Bench) -> None:
    print_header(["solver", "ms an iteration", "with 20% missing", "ratio"])
    data, _ = plant(19200, 200, 10, 0.05, 1, np.float32)
    holed = np.where(np.random.default_rng(2).random(data.shape) < 0.2, np.float32("nan"), data)
    for solver in "ialm", "alm", "admm":
        # With the rank bounded, both solves do the same algebra, and only the gaps differ.
        outcomes = [solve(bench, each, "--solver", solver, "--rank", 10, "--max-iter", 10)[0] for each in (data, holed)]
        whole, missing = (outcome.milliseconds / outcome.fields["iterations"] for outcome in outcomes)
        print_row(f"`{solver}`", whole, missing, missing / whole)


def complex_cost(bench: Bench) -> None:
    print_header(["matrix", "solver", "real: ms", "complex: ms", "ratio", "error of the complex L"])
    for rows, columns, element, complex_element in (19200, 200, np.float32, np.complex64), (1000, 1000, np.float64, np.complex128):
        real, truth = plant(rows, columns, 10, 0.05, 10, element)
        random = np.random.default_rng(2)
        left, right = (random.normal(size=(side, 10, 2)) @ [1, 1j] for side in (rows, columns))
        low_rank = left @ right.T / 2
        data = (low_rank + (real - truth) * np.exp(2j * np.pi * random.random(real.shape))).astype(complex_element)
        for solver in "ialm", "auto":
            (plain, _), (paired, found) = (solve(bench, each, "--solver", solver) for each in (real, data))
            times = plain.milliseconds, paired.milliseconds, paired.milliseconds / plain.milliseconds
            print_row(f"{rows}x{columns}, {np.dtype(element).name}", f"`{solver}`", *times, f"{error_of(found, low_rank):.0e}")


def convergence(bench: Bench) -> None:
    """Also draws artifacts/convergence.svg."""
    marks = [10, 30, 100, 300, 1000, 3000]
    print_header(["objective above the optimum after", *map(str, marks)])
    data, optimum = small_problem(bench)
    history, curves = bench.scratch / "history.csv", {}
    for solver in "subgradient", "apg", "admm", "proximal-point":
        solve(bench, data, "--solver", solver, "--tol", 1e-10, "--max-iter", marks[-1], "--history", history, "--objective", runs=1)
        with history.open() as lines:
            curves[solver] = [max(float(row["objective"]) / optimum - 1, 1e-10) for row in csv.DictReader(lines)]
        print_row(f"`{solver}`", *(f"{curves[solver][mark - 1]:.0e}" if mark <= len(curves[solver]) else "done" for mark in marks))
    (ARTIFACTS / "convergence.svg").write_text(log_log_chart(curves, "iteration", "objective above the optimum"))


def harder_problems(bench: Bench) -> None:
    """As in Netrapalli et al., L is made coherent by confining its factors to a share of the rows and columns."""
    solvers = ["altproj", "accaltproj", "ialm"]
    print_header(["outliers", "L's rows and columns", "rank", *(name for each in solvers for name in (f"`{each}` ms", "error of L"))])
    size, usual = 1000, (0.1, 1.0, 5)
    cases = [usual, (0.2, 1.0, 5), (0.3, 1.0, 5), (0.4, 1.0, 5), (0.1, 0.5, 5), (0.1, 0.25, 5), (0.1, 1.0, 20), (0.1, 1.0, 50)]
    for share, used, rank in cases:
        data, full = plant(size, size, rank, share, 10, np.float32)
        truth = full.copy()
        truth[int(used * size) :] = truth[:, int(used * size) :] = 0
        cells: list[object] = []
        for solver in solvers:
            outcome, low_rank = solve(bench, (data - full + truth).astype(np.float32), "--solver", solver, runs=3)
            cells += [outcome.milliseconds, f"{error_of(low_rank, truth):.0e}"]
        print_row(f"{share:.0%}", f"{used:.0%}", rank, *cells)
