"""TIFF stacks by tifffile, with their axes in any order. A file whose name says channel is read with its second."""

import itertools

import numpy as np
import tifffile
from corpus import Corpus

SIDES = {"T": 5, "C": 2, "Y": 6, "X": 7}


def write(corpus: Corpus) -> None:
    stack = corpus.numbers(tuple(SIDES.values()), "u2")
    for order, packing in itertools.product(itertools.permutations(SIDES), (None, "zlib")):
        axes = "".join(order)
        path = corpus.path("channel", axes, packing, suffix=".tif")
        arranged = stack.transpose([list(SIDES).index(axis) for axis in axes])
        tifffile.imwrite(path, arranged, photometric="minisblack", compression=packing, metadata={"axes": axes})
        corpus.holds(path, stack[:, 1].swapaxes(1, 2) if axes.endswith("XY") else stack[:, 1])
    for axes, contiguous in itertools.product(("CYX", "YXC"), (False, True)):
        path = corpus.path("channel-appended", axes, contiguous, suffix=".tif")
        with tifffile.TiffWriter(path) as writer:
            for frame in stack:
                writer.write(np.moveaxis(frame, 0, axes.index("C")), contiguous=contiguous, metadata={"axes": axes})
        corpus.holds(path, stack[:, 1])
    for kind, packing, missing in itertools.product(("u2", "f4"), (None, "zlib"), (None, 9)):
        path, tile = corpus.path("sparse", kind, packing, missing, suffix=".tif"), corpus.numbers((16, 16), kind)
        tags = [(42113, "s", 0, str(missing), True)] if missing else []
        tiles = iter([tile, None, tile, *[None] * 61])
        tifffile.imwrite(path, tiles, shape=(128, 128), dtype=kind, tile=(16, 16), compression=packing, extratags=tags)
        picture = tifffile.imread(path)
        corpus.holds(path, np.where((picture == missing) & (kind == "f4"), np.nan, picture)[None])
