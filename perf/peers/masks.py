"""F-measures on labelled clips, beside OpenCV's subtractors. `rpca score` judges all of them."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from bench import Bench, pictures_in, print_header, print_row

PEERS: dict[str, Callable[[], Any]] = {
    "MOG2": cv2.createBackgroundSubtractorMOG2,
    "KNN": cv2.createBackgroundSubtractorKNN,
    "CNT": cv2.bgsegm.createBackgroundSubtractorCNT,
    "GSOC": cv2.bgsegm.createBackgroundSubtractorGSOC,
}
METHODS = ["incpcp", "block", "auto"]


def write_peer_masks(create: Callable[[], Any], frames: Path, masks: Path) -> None:
    """With its defaults, its shadows taken as background, and a 5x5 median to clean up."""
    subtractor = create()
    masks.mkdir(parents=True)
    for file in pictures_in(frames):
        marked = np.where(subtractor.apply(cv2.imread(str(file))) == 255, 255, 0).astype(np.uint8)
        cv2.imwrite(str(masks / f"{file.stem}.png"), cv2.medianBlur(marked, 5))


def f_measure(bench: Bench, clip: Path, name: str) -> float:
    shutil.rmtree(bench.scratch / "out", ignore_errors=True)
    masks = bench.scratch / "masks"
    if name in PEERS:
        write_peer_masks(PEERS[name], clip / "input", masks)
    else:
        bench.once("video", clip / "input", "--method", name, "--write", "mask")
        (bench.scratch / "out/mask").rename(masks)
    score = bench.once("score", masks, clip / "truth").fields["fMeasure"]
    shutil.rmtree(masks)
    return float(score)


def quality(bench: Bench) -> None:
    if bench.labelled is None:
        print("Name a folder of labelled clips with --labelled.")
        return
    print_header(["clip", *PEERS, *(f"`{method}`" for method in METHODS)])
    table = []
    for clip in sorted(path for path in bench.labelled.iterdir() if path.is_dir()):
        table.append([f_measure(bench, clip, name) for name in [*PEERS, *METHODS]])
        print_row(clip.name, *(f"{score:.3f}" for score in table[-1]))
    print_row("mean", *(f"{score:.3f}" for score in np.mean(table, axis=0)))
