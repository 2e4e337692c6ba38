"""NetCDF-4 by netCDF4: gaps, packing, and the order of dimensions."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import netCDF4
import numpy as np
from corpus import Corpus

SIDES = {"time": 6, "lat": 5, "lon": 4, "level": 1, "step": 6}


def write(corpus: Corpus) -> None:
    for part in gaps, packing, dimensions:
        part(corpus)


@contextmanager
def written(corpus: Corpus, *words: object, kind: str, axes: tuple[str, ...] = ("lat", "lon"), **options: object) -> Iterator[Any]:
    path = corpus.path(*words, kind, suffix=".nc")
    with netCDF4.Dataset(path, "w") as file:
        for axis in axes:
            file.createDimension(axis, None if axis == "time" else SIDES[axis])
        yield file.createVariable("data", kind, axes, **options)
    with netCDF4.Dataset(path) as file:
        values = file["data"][...]
    times = [index for index, axis in enumerate(axes) if axis in ("time", "step")]
    corpus.holds(path, np.moveaxis(values, times[0], 0) if len(axes) > 2 else values)


def gaps(corpus: Corpus) -> None:
    for kind, fill in itertools.product(("i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"), (None, False, 7)):
        with written(corpus, "masked", fill, kind=kind, fill_value=fill) as data:
            data[:] = np.ma.masked_where(corpus.numbers((5, 4), "?"), corpus.numbers((5, 4), kind))
    limits = {"valid_range": [3, 15], "valid_min": 3, "valid_max": 15, "missing_value": [4, 9]}
    for kind, (name, value) in itertools.product(("i1", "u1", "i2", "i4", "f4", "f8"), limits.items()):
        with written(corpus, name, kind=kind) as data:
            data[:] = np.arange(20).reshape(5, 4)
            data.setncattr(name, np.array(value, kind))


def packing(corpus: Corpus) -> None:
    for kind, has_range in itertools.product(("i1", "i2", "i4"), (False, True)):
        with written(corpus, "unsigned", has_range, kind=kind, fill_value=-1) as data:
            data[:] = corpus.numbers((5, 4), kind)
            data[0, :3] = -1, -2, -9
            data.setncatts({"_Unsigned": "true", **({"valid_range": np.array([1, -5], kind)} if has_range else {})})
    for kind, order in itertools.product(("i2", "u2", "i4"), ("little", "big")):
        with written(corpus, "scaled", order, kind=(">" if order == "big" else "<") + kind, endian=order) as data:
            data[:] = corpus.numbers((5, 4), kind)
            data.setncatts({"scale_factor": 1.234567e-5, "add_offset": 101_325.0, "valid_min": np.array(2000, kind)})
    filters = itertools.product((None, "zlib"), (False, True), (False, True), ("i2", "f8"))
    for compression, shuffle, fletcher32, kind in filters:
        options = {"compression": compression, "shuffle": shuffle, "fletcher32": fletcher32, "chunksizes": (3, 3)}
        with written(corpus, "filters", compression, shuffle, fletcher32, kind=kind, axes=("lat", "lon"), **options) as data:
            data[:] = corpus.numbers((5, 4), kind)


def dimensions(corpus: Corpus) -> None:
    orders = [*itertools.permutations(("time", "lat", "lon")), *itertools.permutations(("time", "level", "lat", "lon"))]
    for axes in [*orders, ("lat", "lon", "step")]:
        with written(corpus, *axes, kind="f4", axes=axes) as data:
            data[:] = corpus.numbers(tuple(SIDES[axis] for axis in axes), "f4")
            if "step" in axes:
                data.group().createVariable("step", "f8", ("step",)).units = "hours since 2000-01-01"
    for chunks in None, (50, 60, 30):
        path, values = corpus.path("long-time-last", chunks, suffix=".nc"), corpus.numbers((150, 120, 90), "f4")
        with netCDF4.Dataset(path, "w") as file:
            for axis, side in zip(("lat", "lon", "time"), values.shape, strict=True):
                file.createDimension(axis, side)
            file.createGroup("run").createVariable("data", "f4", ("lat", "lon", "time"), chunksizes=chunks)[:] = values
        corpus.holds(path, np.moveaxis(values, 2, 0))
