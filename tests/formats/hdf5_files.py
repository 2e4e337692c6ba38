"""HDF5 by h5py: every type, layout, index of chunks and filter."""

import ctypes
import itertools
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np
from corpus import Corpus

VERSIONS = "earliest", "v110", "latest"
FILTERS: dict[str, dict[str, Any]] = {
    "plain": {},
    "fletcher": {"fletcher32": True},
    "shuffle": {"shuffle": True},
    "gzip": {"compression": "gzip"},
    "lzf": {"compression": "lzf"},
    "gzip-all": {"compression": "gzip", "shuffle": True, "fletcher32": True},
    "lzf-all": {"compression": "lzf", "shuffle": True, "fletcher32": True},
}


def write(corpus: Corpus) -> None:
    for part in types, growth, long_indexes, skipped_filters, scale_offset, property_lists, user_blocks, labelled_axes:
        part(corpus)


@contextmanager
def written(corpus: Corpus, *words: object, **options: object) -> Iterator[h5py.File]:
    path = corpus.path(*words, suffix=".h5")
    with h5py.File(path, "w", **options) as file:
        yield file
    with h5py.File(path) as file:
        corpus.holds(path, file["data"][...])


def types(corpus: Corpus) -> None:
    kinds = [order + kind for order in "<>" for kind in ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f2", "f4", "f8", "c8", "c16")]
    for kind, version in itertools.product([*kinds, "?"], VERSIONS):
        with written(corpus, "type", np.dtype(kind).name, kind[0], version, libver=version) as file:
            file["data"] = corpus.numbers((7, 5), kind)
            file["data"].attrs.update(checked=True, note="x" * 300, phase=1j)
            file.attrs["closed"] = True
    path = corpus.path("nested-type", suffix=".h5")
    with h5py.File(path, "w", libver="latest") as file:
        file["records"] = np.zeros(3, [("ok", "?"), ("place", "f4", (3,))])
    corpus.is_refused(path, "nested type")


def growth(corpus: Corpus) -> None:
    """The largest shape decides the index: a fixed array, an extensible one, or a tree."""
    largest = [(9, 11, 13), (20, 11, 13), (9, 30, 40), (None, 11, 13), (None, 30, 40), (9, None, 13), (20, 30, None), (None, 30, None)]
    for maxshape, (name, filters), version in itertools.product(largest, FILTERS.items(), VERSIONS):
        with written(corpus, "growth", *maxshape, name, version, libver=version) as file:
            data = file.create_dataset("data", (9, 11, 13), "i4", chunks=(2, 3, 5), maxshape=maxshape, fillvalue=-7, **filters)
            data[:4] = corpus.numbers((4, 11, 13), "i4")
            data[6:, 3:] = corpus.numbers((3, 8, 13), "i4") % 3
    for (name, filters), version in itertools.product(FILTERS.items(), VERSIONS):
        with written(corpus, "one-chunk", name, version, libver=version) as file:
            file.create_dataset("data", data=corpus.numbers((6, 5)), chunks=(6, 5), **filters)
        with written(corpus, "shrunk", name, version, libver=version) as file:
            file.create_dataset("data", data=corpus.numbers((30, 20)), chunks=(4, 3), **filters).resize((9, 7))
    for version, chunks in itertools.product(VERSIONS, (None, (2, 2))):
        with written(corpus, "unwritten", chunks, version, libver=version) as file:
            file.create_dataset("data", (60, 50), "f8", chunks=chunks, fillvalue=2.5)


def long_indexes(corpus: Corpus) -> None:
    """So many chunks that the arrays have pages and the trees several levels, with stretches that were never written."""
    for maxshape, version, filters in itertools.product([(600, 500), (None, 500), (None, None)], VERSIONS[:2], ("plain", "fletcher")):
        with written(corpus, "long", *maxshape, version, filters, libver=version) as file:
            data = file.create_dataset("data", (600, 500), "u2", chunks=(1, 1), maxshape=maxshape, **FILTERS[filters])
            for row in [*range(20), *range(260, 270), *range(300, 600, 37)]:
                data[row] = corpus.numbers((500,), "u2")
    for chunks in None, (1, 200, 300), (40, 16, 16), (7, 200, 9):
        with written(corpus, "large", chunks) as file:
            file.create_dataset("data", data=corpus.numbers((40, 200, 300), "f4"), chunks=chunks)


def skipped_filters(corpus: Corpus) -> None:
    for version, rows in itertools.product(VERSIONS, (1, 4)):
        with written(corpus, "skipped", rows, version, libver=version) as file:
            data = file.create_dataset("data", (rows, 6), "f8", chunks=(1, 6), shuffle=True, compression="gzip")
            for row, mask in enumerate((3, 2, 1, 0)[:rows]):
                chunk = corpus.numbers((6,)).view("u1").reshape(6, 8)
                shuffled = (chunk if mask & 1 else chunk.T).tobytes()
                data.id.write_direct_chunk((row, 0), shuffled if mask & 2 else zlib.compress(shuffled), filter_mask=mask)


def scale_offset(corpus: Corpus) -> None:
    for kind, packing in itertools.product(("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"), (None, "gzip")):
        with written(corpus, "scale-offset", kind, packing) as file:
            values = (corpus.numbers((12, 9)) * 9 + (0 if kind[0] == "i" else 50)).astype(kind)
            values[:4, :4] = 5
            file.create_dataset("data", data=values, chunks=(4, 4), scaleoffset=3 if kind[0] == "f" else 0, compression=packing)
    path = corpus.path("scale-offset-big", suffix=".h5")
    with h5py.File(path, "w") as file:
        file.create_dataset("data", data=corpus.numbers((4, 4), ">i2") // 9, dtype=">i2", scaleoffset=0)
    corpus.is_refused(path, "big-endian")


def property_lists(corpus: Corpus) -> None:
    """What only the C library's own calls can ask for."""
    library = ctypes.CDLL(h5py.h5p.__file__)
    for version, name in itertools.product(VERSIONS, ("compact", "early", "checksum-first", "raw-edges")):
        plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        if name == "compact":
            plan.set_layout(h5py.h5d.COMPACT)
        else:
            plan.set_chunk((4, 3))
        if name == "early":
            plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        if name in ("checksum-first", "raw-edges"):
            plan.set_fletcher32()
            plan.set_shuffle()
            plan.set_deflate(4)
        if name == "raw-edges":
            library.H5Pset_chunk_opts(ctypes.c_int64(plan.id), 2)
        with written(corpus, name, version, libver=version) as file:
            space = h5py.h5s.create_simple((10, 8), (10, 8) if name == "compact" else (16, 20))
            h5py.Dataset(h5py.h5d.create(file.id, b"data", h5py.h5t.IEEE_F64LE, space, plan))[...] = corpus.numbers((10, 8))


def user_blocks(corpus: Corpus) -> None:
    for size, version in itertools.product((512, 1024, 4096), VERSIONS):
        with written(corpus, "user-block", size, version, userblock_size=size, libver=version) as file:
            file.create_dataset("data", data=corpus.numbers((8, 6)), chunks=(3, 3))
        with written(corpus, "no-block", version, libver=version) as file:
            values = file["data"] = corpus.numbers((8, 6))
        jammed = corpus.path("jammed", size, version, suffix=".h5")
        jammed.write_bytes(bytes(size) + corpus.path("no-block", version, suffix=".h5").read_bytes())
        corpus.holds(jammed, values)


def labelled_axes(corpus: Corpus) -> None:
    path, values = corpus.path("labelled", suffix=".h5"), corpus.numbers((4, 5, 6), "i2")
    with h5py.File(path, "w") as file:
        file["data"] = values
        file["data"].dims[2].label = "time"
        file["data"].attrs["_Unsigned"] = "true"
    corpus.holds(path, np.moveaxis(values.view("u2"), 2, 0))
