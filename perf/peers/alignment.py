"""The wheel's `align` beside RASL in NumPy and OpenCV's ECC, on pictures that were shaken by known amounts."""

import importlib
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from bench import Array, Bench, best_of, pictures_in, print_header, print_row, read_picture
from python_package import THREADS, install

# The peer compares a window that no picture's edge enters, and is given as many rounds as it needs on the faces.
RIM, ROUNDS, INNER_STEPS = 6, 20, 25


def moved(picture: Array, angle: float, shift: Array, flags: int = cv2.INTER_LINEAR) -> Array:
    """Turns about the centre, clockwise in radians, and then shifts."""
    turn, middle = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]), (np.array(picture.shape[::-1]) - 1) / 2
    motion = np.c_[turn, middle + shift - turn @ middle]
    return np.asarray(cv2.warpAffine(picture, motion, picture.shape[::-1], None, flags, cv2.BORDER_REPLICATE))


def shaken(pictures: list[Array], reach: float) -> tuple[Array, Array]:
    poses = np.random.default_rng(1).uniform(-1, 1, (len(pictures), 3)) * [0.07, reach, reach]
    poses -= poses.mean(axis=0)
    stack = [moved(picture.astype(np.float32), pose[0], pose[1:]) for picture, pose in zip(pictures, poses, strict=True)]
    return np.array(stack), poses[:, 1:]


def linearised(picture: Array, pose: Array) -> tuple[Array, Array]:
    """The window at unit length, and its slopes along the pose."""
    seen = moved(picture, pose[0], pose[1:], cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)
    (down, across), (y, x) = np.gradient(seen), np.indices(seen.shape) - (np.array(seen.shape)[:, None, None] - 1) / 2
    terms = np.array([seen, x * down - y * across, across, down])[:, RIM:-RIM, RIM:-RIM].reshape(4, -1).astype(np.float32)
    terms /= np.linalg.norm(terms[0])
    return terms[0], terms[1:] - np.outer(terms[1:] @ terms[0], terms[0])


def by_rasl(pictures: Array) -> Array:
    """Peng, Ganesh, Wright, Xu and Ma's two loops, with the singular values from the Gram matrix."""
    poses = np.zeros((len(pictures), 3))
    for _ in range(ROUNDS):
        windows, slopes = map(np.array, zip(*map(linearised, pictures, poses), strict=True))
        solvers, penalty = np.linalg.solve(slopes @ slopes.transpose(0, 2, 1), slopes), 1.25 / float(np.linalg.norm(windows))
        target, outliers, multiplier = windows, np.zeros_like(windows), np.zeros_like(windows)
        for _ in range(INNER_STEPS):
            wanted = target - outliers + multiplier / penalty
            energies, vectors = np.linalg.eigh(wanted @ wanted.T)
            low_rank = (vectors * (1 - 1 / (penalty * np.sqrt(energies.clip(1e-20)))).clip(0)) @ vectors.T @ wanted
            misfit, cut = target - low_rank + multiplier / penalty, windows.shape[1] ** -0.5 / penalty
            outliers = misfit - misfit.clip(-cut, cut)
            steps = (solvers @ (low_rank + outliers - windows - multiplier / penalty)[..., None])[..., 0]
            target = windows + (steps[:, None] @ slopes)[:, 0]
            multiplier, penalty = multiplier + penalty * (target - low_rank - outliers), 1.35 * penalty
        poses += steps - steps.mean(axis=0)
    return poses[:, 1:]


def by_ecc(pictures: Array) -> Array:
    """Each picture against the mean. One on which it gives up stays in place."""
    template, middle, shifts = pictures.mean(axis=0), (np.array(pictures.shape[:0:-1]) - 1) / 2, np.zeros((len(pictures), 2))
    for picture, shift in zip(pictures, shifts, strict=True):
        try:
            found = cv2.findTransformECC(template, picture, np.eye(2, 3, dtype=np.float32), cv2.MOTION_EUCLIDEAN)[1]
        except cv2.error:
            continue
        shift[:] = np.asarray(found) @ [*middle, 1] - middle
    return shifts


def by_package(pictures: Array, threads: int) -> Array:
    return np.asarray(importlib.import_module("rpcacore").align(pictures, threads=threads).shifts)


def shaken_stacks(bench: Bench, data: Path | None) -> None:
    install(bench)
    frames = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY) for frame in bench.frames(200, 160, 120)]
    stacks = {"40 frames of 160x120, up to 12 pixels": shaken(frames[::5], 12)}
    if data is not None:
        faces = [cv2.resize(read_picture(file), (56, 64), interpolation=cv2.INTER_AREA) for file in pictures_in(data / "faces")]
        stacks["45 faces of 56x64, up to 2.5 pixels"] = shaken(sorted(faces, key=lambda face: face.mean())[-45:], 2.5)
    print_header(["pictures", "method", "milliseconds", "speed over RASL", "mean error, pixels"])
    for name, (pictures, truth) in stacks.items():
        timed = {"RASL in NumPy": best_of(1, partial(by_rasl, pictures)), "OpenCV's ECC": best_of(1, partial(by_ecc, pictures))}
        timed |= {f"`align`, {words}": best_of(5, partial(by_package, pictures, count)) for count, words in THREADS.items()}
        for index, (method, (seconds, shifts)) in enumerate(timed.items()):
            error = float(np.linalg.norm(shifts - shifts.mean(axis=0) - truth, axis=1).mean())
            print_row("" if index else name, method, 1000 * seconds, timed["RASL in NumPy"][0] / seconds, error)
    for count in 250, 1000:
        seconds = best_of(2, partial(by_package, shaken((frames * 5)[:count], 12)[0], 2))[0]
        print_row(f"{count} frames of 160x120", "`align`, two threads", 1000 * seconds, "", "")
