"""Measures RpcaCore and its peers in one run, and prints the tables of docs/performance.md."""

import argparse
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import batch
import numpy as np
import video
from bench import ARTIFACTS, Bench


def measure(*words: object) -> None:
    subprocess.run([str(word) for word in (ARTIFACTS / "perf/RpcaCore.Perf", "measure", *words)], check=True)


def in_dotnet(name: str) -> Callable[[Bench], None]:
    return lambda _: measure(name)


def ladder_on_clip(bench: Bench) -> None:
    np.save(bench.scratch / "clip.npy", bench.footage_matrix(50))
    measure("ladder", bench.scratch / "clip.npy")


TABLES: dict[str, Callable[[Bench], None]] = {
    "batch": batch.solvers,
    "scaling": batch.scaling,
    "video": video.detectors,
    "ladder": in_dotnet("ladder"),
    "ladder-clip": ladder_on_clip,
}
TABLES |= {name: in_dotnet(name) for name in ["gemm", "svd"]}


def main() -> None:
    parser = argparse.ArgumentParser(prog="perf/compare", description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(TABLES)}; by default all")
    parser.add_argument("--clip", type=Path, help="a folder of 200 or more frames from a fixed camera; by default a drawn scene")
    asked = parser.parse_args()
    if unknown := set(asked.tables) - set(TABLES):
        parser.error(f"there is no table {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in asked.tables or TABLES:
            print(f"\n## {name}\n", flush=True)
            TABLES[name](Bench(Path(scratch), asked.clip))


if __name__ == "__main__":
    main()
