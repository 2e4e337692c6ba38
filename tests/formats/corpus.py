"""A folder of files, each beside what its own library reads from it or the words of the refusal that it must get."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Corpus:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.random = np.random.default_rng(1)

    def path(self, *words: object, suffix: str) -> Path:
        name = "-".join(str(word) for word in words).replace("<", "little-").replace(">", "big-")
        return self.folder / ("".join(letter if letter.isalnum() else "-" for letter in name) + suffix)

    def numbers(self, shape: tuple[int, ...], kind: str = "f8") -> Array:
        """Values that fill the type's range if it is whole, so that every byte counts."""
        dtype = np.dtype(kind)
        if dtype.kind in "iu":
            return np.frombuffer(self.random.bytes(int(np.prod(shape)) * dtype.itemsize), dtype).reshape(shape).copy()
        values: Array = self.random.normal(size=shape)
        return values > 0 if dtype.kind == "b" else (values + 1j * values[::-1] if dtype.kind == "c" else values).astype(dtype)

    @staticmethod
    def holds(file: Path, values: Array) -> None:
        """A gap is NaN, a stack has a frame in each column, and a complex entry is two numbers side by side."""
        matrix = np.ma.filled(np.ma.asarray(values).astype("c16" if np.iscomplexobj(values) else "f8"), np.nan)
        matrix = matrix.reshape(len(matrix), -1)
        np.save(f"{file}.npy", np.ascontiguousarray(matrix.T if values.ndim > 2 else matrix).view("f8"))

    @staticmethod
    def is_refused(file: Path, words: str) -> None:
        Path(f"{file}.refusal").write_text(words)

    @staticmethod
    def has_labels(file: Path, labels: list[str]) -> None:
        Path(f"{file}.labels").write_text("\n".join(labels))
