"""The default solver on measured data, beside Gram IALM in NumPy. Each matrix is scored by the measure of its own field."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import batch
import cv2
import numpy as np
from bench import Array, Bench, best_of, pictures_in, print_header, print_row, read_picture
from scipy import io, signal
from sklearn.metrics import precision_recall_curve, roc_auc_score

Job = tuple[str, Array, str, Callable[[Array], float]]
CLIPS = "highway", "office", "lobby", "traffic"
PIXELS, FRAMES = 19_200, 200


def by_number(folder: Path) -> dict[int, Path]:
    return {int("".join(filter(str.isdigit, file.stem))): file for file in pictures_in(folder)}


def clip(folder: Path) -> Job:
    """Evenly spaced frames, and all that have a truth if those are few. Truth of 85 or 170 is not scored, as in CDnet."""
    frames, truths = by_number(folder / "input"), by_number(folder / "truth")
    spaced = [number for number in frames if number >= min(truths) - 100]
    always = list(truths) if len(truths) < FRAMES // 4 else []
    numbers = sorted({*spaced[:: max(len(spaced) // FRAMES, 1)][: FRAMES - len(always)], *always})
    height, width = read_picture(frames[numbers[0]]).shape
    shrink = min((PIXELS / height / width) ** 0.5, 1)

    def column(file: Path, interpolation: int) -> Array:
        picture = read_picture(file)
        return np.ravel(cv2.resize(picture, (round(shrink * width), round(shrink * height)), interpolation=interpolation))

    data = np.column_stack([column(frames[number], cv2.INTER_AREA) for number in numbers]).astype(np.float32)
    labelled = [index for index, number in enumerate(numbers) if number in truths]
    labels = np.column_stack([column(truths[numbers[index]], cv2.INTER_NEAREST) for index in labelled])
    scored = ~np.isin(labels, (85, 170))

    def best_f(low_rank: Array) -> float:
        precision, recall, _ = precision_recall_curve(labels[scored] > 127, np.abs(data - low_rank)[:, labelled][scored].round(1))
        return float(np.max(2 * precision * recall / np.maximum(precision + recall, 1e-9)))

    return f"footage, `{folder.name}`", data, "F", best_f


def scene(file: Path) -> Job:
    cube = io.loadmat(file)
    anomalous = cube["map"].ravel() > 0
    data = cube["data"].reshape(len(anomalous), -1).astype(np.float32)
    return f"spectra, `{file.stem}`", data, "AUC", lambda low_rank: float(roc_auc_score(anomalous, np.linalg.norm(data - low_rank, axis=1)))


def song(mixture: Path, voice: Path) -> Job:
    """The voice is the part of the spectrogram where S outweighs L."""
    mixed, sung = (io.wavfile.read(file)[1].astype(float) for file in (mixture, voice))
    spectrum = signal.stft(mixed, nperseg=1024, noverlap=768)[2]
    data = np.abs(spectrum).astype(np.float32)

    def over_distortion(sound: Array) -> float:
        explained = np.corrcoef(sound[: len(sung)], sung)[0, 1] ** 2
        return float(10 * np.log10(explained / (1 - explained)))

    def gain(low_rank: Array) -> float:
        masked = np.where(np.abs(data - low_rank) > np.abs(low_rank), spectrum, 0)
        return over_distortion(signal.istft(masked, nperseg=1024, noverlap=768)[1]) - over_distortion(mixed)

    return "a song's spectrogram", data, "gain, dB", gain


def spoiled(name: str, clean: Array, share: float) -> Job:
    """A share of the pixels get random values. The score is how far their error in L is below the spread of all pixels."""
    random = np.random.default_rng(1)
    wrong = random.random(clean.shape) < share
    data = np.where(wrong, random.uniform(clean.min(), clean.max(), clean.shape), clean).astype(np.float32)
    return name, data, "repair, dB", lambda low_rank: float(10 * np.log10(clean.var() / np.mean((low_rank - clean)[wrong] ** 2)))


def real_jobs(folder: Path) -> Iterator[Job]:
    yield from (clip(folder / "video" / name) for name in CLIPS)
    yield from (scene(folder / "science" / name) for name in ("hydice.mat", "san_diego.mat"))
    yield song(folder / "science/song.wav", folder / "science/song_voice.wav")
    faces = [read_picture(file)[::2, ::2].ravel() for file in pictures_in(folder / "faces")]
    yield spoiled("faces, 5% wrong", np.column_stack(faces).astype(float), 0.05)
    yield spoiled("a photo, 10% wrong", read_picture(folder / "science/photo.jpg").astype(float), 0.1)


def noisy(rows: int, columns: int) -> Job:
    data, truth = batch.plant(rows, columns, 10, 0.05, 10, np.float32)
    data += np.random.default_rng(2).normal(0, 0.05, data.shape).astype(np.float32)
    return "rank 10 and noise", data, "error of L", partial(batch.error_of, truth=truth)


def measure(bench: Bench, job: Job) -> float:
    """Prints the job's row, and returns its speed-up."""
    name, data, unit, score = job
    is_wide = len(data) < data.shape[1]
    seconds, theirs = best_of(2, partial(batch.pursue, np.ascontiguousarray(data.T if is_wide else data), 1e-4, batch.by_gram, 1.5))
    outcome, ours = batch.solve(bench, data)
    ratio = 1000 * seconds / outcome.milliseconds
    shape = "x".join(map(str, data.shape))
    print_row(name, shape, outcome.milliseconds, ratio, outcome.fields["fit"], unit, score(ours), score(theirs.T if is_wide else theirs))
    return ratio


def defaults(bench: Bench, folder: Path | None) -> None:
    print_header(["matrix", "shape", "ms", "over Gram IALM", "L", "measure", "ours", "Gram IALM's"])
    if folder is not None:
        ratios = [measure(bench, job) for job in real_jobs(folder)]
        print_row("geometric mean of those", "", "", float(np.exp(np.mean(np.log(ratios)))), "", "", "", "")
    for shape in (1000, 1000), (19_200, 200):
        measure(bench, noisy(*shape))
