"""MOTA and IDF1 of `rpca video` on a clip with true boxes, beside OpenCV's MOG2 with a simple tracker."""

import csv
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path

import cv2
import numpy as np
from bench import Bench, print_header, print_row
from scipy.optimize import linear_sum_assignment

Box = tuple[float, ...]  # x, y, width and height
Frames = dict[int, dict[int, Box]]  # the frame's number from 1, then the track's id
Pair = tuple[int, int]

LEAST_OVERLAP = 0.5
MIN_FRAMES, MIN_AREA = 4, 300
PEER_PATIENCE = 10  # the frames for which the simple tracker waits for a box


def read_boxes(file: Path) -> Frames:
    frames: Frames = defaultdict(dict)
    with file.open(encoding="utf-8") as rows:
        for row in csv.DictReader(rows):
            frames[int(row["frame"])][int(row["id"])] = tuple(float(row[name]) for name in ("x", "y", "width", "height"))
    return frames


def overlap(one: Box, other: Box) -> float:
    """Intersection over union."""
    width = min(one[0] + one[2], other[0] + other[2]) - max(one[0], other[0])
    height = min(one[1] + one[3], other[1] + other[3]) - max(one[1], other[1])
    shared = max(width, 0) * max(height, 0)
    return shared / (one[2] * one[3] + other[2] * other[3] - shared)


def overlaps(these: dict[int, Box], those: dict[int, Box], least: float) -> dict[Pair, float]:
    return {(this, that): share for this, a in these.items() for that, b in those.items() if (share := overlap(a, b)) >= least}


def best_pairs(worth: Mapping[Pair, float]) -> list[Pair]:
    """One to one, with the highest total worth."""
    left, right = (sorted({pair[side] for pair in worth}) for side in (0, 1))
    table = np.array([[worth.get((one, other), 0) for other in right] for one in left]).reshape(len(left), len(right))
    return [(left[row], right[column]) for row, column in zip(*linear_sum_assignment(-table), strict=True) if table[row, column] > 0]


def scores(truth: Frames, found: Frames) -> tuple[float, float]:
    """MOTA is 1 less the misses, false boxes and switches for each true box. IDF1 is the F-measure with one track for each person."""
    errors = 0
    last: dict[int, int] = {}
    together: Counter[Pair] = Counter()
    for frame, people in sorted(truth.items()):
        pairs = overlaps(people, found[frame], LEAST_OVERLAP)
        together.update(pairs.keys())
        # A match of the frame before stands for as long as it overlaps enough.
        matches = best_pairs({pair: share + len(people) * (last.get(pair[0]) == pair[1]) for pair, share in pairs.items()})
        errors += len(people) + len(found[frame]) - 2 * len(matches) + sum(last.get(person, track) != track for person, track in matches)
        last.update(matches)
    wanted, given = (sum(len(each[frame]) for frame in truth) for each in (truth, found))
    return 1 - errors / wanted, 2 * sum(together[pair] for pair in best_pairs(together)) / (wanted + given)


def peer_boxes(clip: Path) -> Iterator[dict[int, Box]]:
    """With MOG2's defaults, its shadows taken as background, and a 5x5 median to clean up."""
    capture, subtractor = cv2.VideoCapture(str(clip)), cv2.createBackgroundSubtractorMOG2()
    while (frame := capture.read()[1]) is not None:
        mask = cv2.medianBlur((subtractor.apply(frame) == 255).astype(np.uint8), 5)
        parts = cv2.connectedComponentsWithStats(mask)[2][1:].tolist()
        yield {index: tuple(part[:4]) for index, part in enumerate(parts) if part[4] >= MIN_AREA}


def peer_tracks(clip: Path) -> Frames:
    """Each box takes the id of the recent box that it overlaps most."""
    found: Frames = defaultdict(dict)
    latest: dict[int, tuple[int, Box]] = {}
    sightings: Counter[int] = Counter()
    fresh = count(1)
    for frame, boxes in enumerate(peer_boxes(clip), 1):
        recent = {track: box for track, (seen, box) in latest.items() if frame - seen <= PEER_PATIENCE}
        earlier = dict(best_pairs(overlaps(boxes, recent, 0.1)))
        for index, box in boxes.items():
            track = earlier.get(index) or next(fresh)
            latest[track] = frame, box
            sightings[track] += 1
            if sightings[track] >= MIN_FRAMES:
                found[frame][track] = box
    return found


def quality(bench: Bench, clip: Path | None) -> None:
    if clip is None:
        print("Name a clip with --tracked. Its true boxes lie beside it in a .csv, with the columns frame, id, x, y, width and height.")
        return

    def ours(*flags: object) -> Frames:
        bench.once("video", clip, "--write", "objects", *flags)
        return read_boxes(bench.scratch / "out/objects.csv")

    runs = {
        "MOG2 and a simple tracker, with the two filters": peer_tracks(clip),
        "`rpca video`, with the two filters": ours("--min-frames", MIN_FRAMES, "--min-area", MIN_AREA),
        "`rpca video`, with its defaults": ours(),
    }
    truth = read_boxes(clip.with_suffix(".csv"))
    print_header(["tracker", "MOTA", "IDF1", "ids"])
    for name, found in runs.items():
        print_row(name, *(f"{score:.2f}" for score in scores(truth, found)), len({track for boxes in found.values() for track in boxes}))
