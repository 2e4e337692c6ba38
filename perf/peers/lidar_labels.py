"""The labelling rule of ScanLabeler for clear weather in NumPy, as a peer for its speed and a check on its labels.

Usage: lidar_labels.py FOLDER. The folder holds map.rpca, and for each scan N.points (doubles) and N.labels (bytes).
It prints the best seconds for all scans, and the number of labels that differ.
"""

import struct
import sys
import time
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

BITS = 21
MIDDLE = 1 << (BITS - 1)
STEPS = np.array([1 << 2 * BITS, 1 << BITS, 1])
MIDDLE_KEY = MIDDLE * int(STEPS.sum())
REACH = 3
GROWTH_STEPS = 2
LEAST_FLICKER = 0.02
COLUMN_STEPS = np.array([(x, y, 0) for x, y in product(range(REACH + 1), range(-REACH, REACH + 1)) if x > 0 or y >= 0]) @ STEPS
SECTION_TYPES = [None, "u1", "i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f4", "<f8"]


def read_sections(file: Path) -> dict[str, Array]:
    data, at, sections = file.read_bytes(), 16, {}
    while length := data[at]:
        name = data[at + 1 : at + 1 + length].decode()
        kind, size = struct.unpack_from("<BQ", data, at + 1 + length)
        at += 10 + length + size
        sections[name] = np.frombuffer(data[at - size : at], SECTION_TYPES[kind]).copy()
    return sections


def find(sorted_keys: Array, keys: Array) -> Array:
    """The place of each key, or -1. Each table here ends with a row for absent keys."""
    if len(sorted_keys) == 0:
        return np.full(keys.shape, -1)
    places = np.minimum(np.searchsorted(sorted_keys, keys), len(sorted_keys) - 1)
    return np.where(sorted_keys[places] == keys, places, -1)


def clusters(keys: Array) -> Array:
    """For each of the sorted keys, the place of the first one in its cluster."""
    levels = (COLUMN_STEPS[:, None] + keys).ravel()
    first = np.searchsorted(keys, levels - REACH)
    counts = np.searchsorted(keys, levels + REACH, side="right") - first
    ones = np.repeat(np.tile(np.arange(len(keys)), len(COLUMN_STEPS)), counts)
    others = np.repeat(first - np.cumsum(counts) + counts, counts) + np.arange(len(ones))
    roots = np.arange(len(keys))
    while len(ones):
        np.minimum.at(roots, np.maximum(ones, others), np.minimum(ones, others))
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        ones, others = roots[ones], roots[others]
        apart = ones != others
        ones, others = ones[apart], others[apart]
    return roots


class Labeler:
    """All that does not depend on the scan is worked out beforehand, so that a voxel needs one search."""

    def __init__(self, file: Path) -> None:
        saved = read_sections(file)
        self.size, self.origin, self.min_evidence = float(saved["voxelSize"][0]), saved["origin"], saved["minEvidence"][0]
        self.ground = saved["ground"]
        self.steps = STEPS * [1, 1, not saved["topView"][0]]
        self.around = np.unique(np.array(list(product((-1, 0, 1), repeat=3))) @ self.steps)

        self.voxels, beside = np.unique(saved["voxels"][:, None] + self.around, return_inverse=True)
        own, rows = find(self.voxels, saved["voxels"]), len(self.voxels) + 1
        self.levels, highest = np.zeros(rows, "f4"), np.zeros(rows, "f4")
        self.levels[own] = saved["levels"]
        on_ground = ~self.is_raised(saved["extents"].reshape(-1, 2, 3).mean(axis=1))
        reaches = ~(on_ground[:, None] & (self.around % STEPS[1] == 1))
        np.maximum.at(highest, beside.ravel(), (saved["levels"][:, None] * reaches).ravel())
        self.ceilings = np.where(highest > 0, 1.5 * highest + 1.5, 0)
        self.extents = np.tile(np.repeat(np.array([np.inf, -np.inf], "f4"), 3), (rows, 1))
        self.extents[own] = saved["extents"].reshape(-1, 6)

        self.blocks, beside = np.unique(saved["blocks"][:, None] + self.around, return_inverse=True)
        self.rates, self.extra_returns = (
            np.bincount(beside.ravel(), np.repeat(saved[name], len(self.around)), len(self.blocks) + 1)
            for name in ("flicker", "flickerReturns")
        )

    def label(self, points: Array) -> Array:
        cells = np.floor(points * (1 / self.size) + 0.5) - np.round(self.origin / self.size)
        x, y, z = (np.abs(cells) < MIDDLE - 16).T
        valid = np.flatnonzero(x & y & z & ((points[:, 0] != 0) | (points[:, 1] != 0) | (points[:, 2] != 0)))
        keys, voxel_of, counts = np.unique(cells[valid].astype("i8") @ self.steps + MIDDLE_KEY, return_inverse=True, return_counts=True)
        rows, values = find(self.voxels, keys), np.sqrt(counts.astype("f4"))
        levels, over = self.levels[rows], values > self.ceilings[rows]

        # Only points within reach of growth can move, so only they are held against the surfaces.
        near = over
        for _ in range(GROWTH_STEPS):
            near = self.grown(keys, near)
        nearby = np.flatnonzero(near[voxel_of])
        local, extents = (points[valid[nearby]] - self.origin).astype("f4"), self.extents[rows[voxel_of[nearby]]]
        is_off = ((local < extents[:, :3]) | (local > extents[:, 3:])).any(axis=1)
        off, telling = nearby[is_off], nearby[self.is_raised(local) & (is_off | (levels[voxel_of[nearby]] == 0))]
        off_counts = np.bincount(voxel_of[off], minlength=len(keys))

        excess = np.minimum(values - levels, np.sqrt(np.bincount(voxel_of[telling], minlength=len(keys))))[over]
        blocks = find(self.blocks, (keys[over] >> 1) & ~MIDDLE_KEY)
        rates, extra = self.rates[blocks], LEAST_FLICKER + self.extra_returns[blocks]
        others = LEAST_FLICKER + rates * (extra / (extra + rates)) ** (counts[over] - 1)
        evidence = excess * np.where(others < 1, others - 1 - np.log(others), 0)
        seeds = np.flatnonzero(over)[evidence > 0]
        roots = clusters(keys[seeds])
        claimed = np.zeros(len(keys), bool)
        claimed[seeds] = np.bincount(roots, evidence[evidence > 0])[roots] >= self.min_evidence

        labels = np.zeros(len(points), np.uint8)
        labels[valid[nearby]] = (claimed & (levels == 0))[voxel_of[nearby]]
        for _ in range(GROWTH_STEPS):
            claimed |= self.grown(keys, claimed) & (off_counts > 0)
        labels[valid[off[claimed[voxel_of[off]]]]] = 1
        return labels

    def is_raised(self, local: Array) -> Array:
        heights: Array = local @ self.ground[:3] + self.ground[3]
        return np.abs(heights) >= np.float32(self.size / 2)

    def grown(self, keys: Array, chosen: Array) -> Array:
        reached = np.zeros(len(keys) + 1, bool)
        reached[find(keys, self.around[:, None] + keys[chosen])] = True
        return reached[:-1]


def main(folder: Path) -> None:
    labeler, files = Labeler(folder / "map.rpca"), sorted(folder.glob("*.points"))
    scans = [np.fromfile(file).reshape(-1, 3) for file in files]
    best = float("inf")
    for _ in range(3):
        start = time.perf_counter()
        labels = [labeler.label(scan) for scan in scans]
        best = min(best, time.perf_counter() - start)
    expected = np.concatenate([np.fromfile(file.with_suffix(".labels"), np.uint8) for file in files])
    print(best, np.count_nonzero(np.concatenate(labels) != expected))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
