"""Alarms and outlying rows on public, labelled tables, beside PCA's T² and Q and an isolation forest.

The folder holds tennessee_eastman.npz (`history`, and `runs`: one sound, then 21 with a fault from row 160), SKAB's labelled
logs in skab/ and its skab_anomaly_free.csv, tables of ODDS in odds/, and servers of ASD in servers/ (each an
.npz with `history`, `rows` and `faulty`). Each peer's limits are set as ours are: on quarters
of the history that its fit did not see, for 1% of false alarms.
"""

import csv
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from bench import ARTIFACTS, Array, Bench, print_header, print_row
from scipy.io import loadmat
from scipy.stats import rankdata
from sklearn.ensemble import IsolationForest

FALSE_ALARMS = 0.01
FAULT_STARTS = 160
SKAB_HISTORY = 400
PCA_VARIANCE = 0.9

Scorer = Callable[[Array], Array]
"""Gives rows one column of scores for each statistic."""
Detector = Callable[[Array, list[Array]], list[Array]]
"""Learns from a history, and gives the alarms of each later run."""


def pca(history: Array) -> Scorer:
    """Hotelling's T² in the components that hold 90% of the variance, and the squared residual Q."""
    centre, spread = history.mean(axis=0), np.where(history.std(axis=0) > 0, history.std(axis=0), 1)
    _, values, axes = np.linalg.svd((history - centre) / spread, full_matrices=False)
    rank = min(int(np.searchsorted(np.cumsum(values**2), PCA_VARIANCE * np.sum(values**2))) + 1, len(values) - 1)

    def statistics(rows: Array) -> Array:
        scaled = (rows - centre) / spread
        scores = scaled @ axes[:rank].T
        return np.column_stack([((scores / values[:rank]) ** 2).sum(axis=1), ((scaled - scores @ axes[:rank]) ** 2).sum(axis=1)])

    return statistics


def forest(history: Array) -> Scorer:
    trees = IsolationForest(random_state=0).fit(history)
    return lambda rows: -np.asarray(trees.score_samples(rows))[:, None]


def calibrated(fit: Callable[[Array], Scorer]) -> Detector:
    def detect(history: Array, runs: list[Array]) -> list[Array]:
        quarters = np.array_split(np.arange(len(history)), 4)
        unseen = np.vstack([fit(np.delete(history, quarter, axis=0))(history[quarter]) for quarter in quarters])
        limits, scorer = np.quantile(unseen, 1 - FALSE_ALARMS / unseen.shape[1], axis=0), fit(history)
        return [np.asarray((scorer(run) > limits).any(axis=1)) for run in runs]

    return detect


def saved(bench: Bench, rows: Array) -> Path:
    file = bench.scratch / "table.csv"
    np.savetxt(file, rows, "%.8g", ",", header=",".join(f"v{column}" for column in range(rows.shape[1])), comments="")
    return file


def result(bench: Bench, name: str, column: str) -> Array:
    with (bench.scratch / "out" / name).open() as file:
        return np.array([float(record[column]) for record in csv.DictReader(file)])


def ours(bench: Bench, *flags: str) -> Detector:
    model = bench.scratch / "model.rpca"

    def alarms_of(run: Array) -> Array:
        bench.once("apply", model, saved(bench, run), "--format", "npy", *flags)
        return np.asarray(result(bench, "fit.csv", "alarm") == 1)

    def detect(history: Array, runs: list[Array]) -> list[Array]:
        bench.once("decompose", saved(bench, history), "--save-model", model)
        return [alarms_of(run) for run in runs]

    return detect


def alarms(bench: Bench, folder: Path) -> None:
    plant = np.load(folder / "tennessee_eastman.npz")
    pumps = [np.genfromtxt(file, delimiter=";", skip_header=1)[:, 1:10] for file in sorted((folder / "skab").iterdir())]
    faulty = np.concatenate([log[SKAB_HISTORY:, 8] > 0 for log in pumps])
    earlier, later = np.array_split(np.genfromtxt(folder / "skab_anomaly_free.csv", delimiter=";", skip_header=1)[:, 1:9], 2)
    detectors = {
        "PCA, T² and Q": calibrated(pca),
        "isolation forest": calibrated(forest),
        "`rpca apply`": ours(bench),
        "`rpca apply --adapt`": ours(bench, "--adapt"),
    }
    print_header(["", "Tennessee Eastman, detected", "its false alarms", "SKAB, F1", "its false alarms", "sound pump, false alarms"])
    for name, detect in detectors.items():
        sound, *faults = detect(plant["history"], list(plant["runs"]))
        raised = np.concatenate([detect(log[:SKAB_HISTORY, :8], [log[SKAB_HISTORY:, :8]])[0] for log in pumps])
        f1 = 2 * (faulty & raised).sum() / (faulty.sum() + raised.sum())
        detected = np.mean([run[FAULT_STARTS:].mean() for run in faults])
        quiet = detect(earlier, [later])[0].mean()
        print_row(name, f"{detected:.3f}", f"{sound.mean():.1%}", f"{f1:.3f}", f"{raised[~faulty].mean():.1%}", f"{quiet:.1%}")


def area_under_roc(truth: Array, scores: Array) -> float:
    faults = truth.sum()
    return float((rankdata(scores)[truth].sum() - faults * (faults + 1) / 2) / faults / (~truth).sum())


def outlying_rows(bench: Bench, folder: Path) -> None:
    """The area under the ROC curve of each table's shuffled rows. PCA's score is the larger of T² and Q, each over its mean."""
    print_header(["table", "PCA, T² and Q", "isolation forest", "`rpca decompose`"])
    areas = []
    for file in sorted((folder / "odds").iterdir()):
        data = loadmat(file)
        order = np.random.default_rng(0).permutation(len(data["X"]))
        rows, truth = data["X"][order].astype(float), data["y"].ravel()[order] > 0
        statistics = pca(rows)(rows)
        bench.once("decompose", saved(bench, rows), "--format", "npy")
        scores = (statistics / statistics.mean(axis=0)).max(axis=1), forest(rows)(rows)[:, 0], result(bench, "rows.csv", "score")
        areas.append([area_under_roc(truth, each) for each in scores])
        print_row(file.stem, *(f"{area:.3f}" for area in areas[-1]))
    print_row("mean", *(f"{area:.3f}" for area in np.mean(areas, axis=0)))


def servers(bench: Bench, folder: Path) -> None:
    print_header(["server", "average precision", "false alarms"])
    figures = []
    for file in sorted((folder / "servers").glob("*.npz")):
        server = np.load(file)
        raised = ours(bench)(server["history"], [server["rows"]])[0]
        hits = server["faulty"][np.argsort(-result(bench, "fit.csv", "score"), kind="stable")]
        figures.append(((np.cumsum(hits) / np.arange(1, len(hits) + 1))[hits].mean(), raised[~server["faulty"]].mean()))
        print_row(file.stem, f"{figures[-1][0]:.2f}", f"{figures[-1][1]:.1%}")
    precision, false_alarms = np.mean(figures, axis=0)
    print_row("mean", f"{precision:.2f}", f"{false_alarms:.1%}")


def quality(bench: Bench, folder: Path | None) -> None:
    if folder is None:
        print("Name a folder of labelled tables with --tables.")
        return
    alarms(bench, folder)
    print()
    servers(bench, folder)
    print()
    outlying_rows(bench, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        binary = Path(sys.argv[2]) if len(sys.argv) > 2 else ARTIFACTS / "rpca"
        quality(Bench(Path(scratch), binary, None, None), Path(sys.argv[1]))
