"""OpenCV's background subtractors beside `rpca video`, on the same colour frames. Decoding is left out but for the whole process."""

import shutil
from collections.abc import Callable
from functools import partial
from typing import Any

import cv2
from bench import Array, Bench, best_of, print_header, print_row

FRAMES = 150


def subtract(create: Callable[[], Any], frames: list[Array]) -> Array:
    subtractor, mask = create(), frames[0][..., 0].copy()
    for frame in frames:
        subtractor.apply(frame, mask)
    return mask


def detectors(bench: Bench) -> None:
    print_header(["frames", "detector", "ms a frame", "over MOG2", "peak MB"])
    for width, height in (640, 480), (1920, 1080):
        frames, folder = bench.frames(FRAMES, width, height), bench.scratch / "frames"
        folder.mkdir()
        for index, frame in enumerate(frames):
            cv2.imwrite(str(folder / f"{index}.bmp"), frame)

        mog2, _ = best_of(3, partial(subtract, cv2.createBackgroundSubtractorMOG2, frames))
        counting, _ = best_of(3, partial(subtract, cv2.bgsegm.createBackgroundSubtractorCNT, frames))
        print_row(f"{width}x{height}", "OpenCV MOG2", 1000 * mog2 / FRAMES, 1, "")
        print_row("", "OpenCV CNT", 1000 * counting / FRAMES, mog2 / counting, "")
        for method in "block", "incpcp", "auto":
            ours = bench.rpca("video", folder, "--method", method, "--write", "none", by="processSeconds", runs=5)
            seconds = ours.fields["processSeconds"]
            print_row("", f"`{method}`", 1000 * seconds / FRAMES, mog2 / seconds, ours.fields["peakBytes"] / 1e6)
        print_row("", "`auto`, the whole process on BMP files", 1000 * ours.wall / FRAMES, mog2 / ours.wall, "")
        shutil.rmtree(folder)
