"""Measures RpcaCore and its peers in one run, and prints the tables of docs/performance.md."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import alignment
import batch
import device
import masks
import measured
import methods
import monitoring
import numpy as np
import online
import python_package
import tensors
import tracks
import video
from bench import ARTIFACTS, Bench


def measure(*words: object) -> None:
    subprocess.run([str(word) for word in (ARTIFACTS / "perf/RpcaCore.Perf", "measure", *words)], check=True)


def in_dotnet(*words: str) -> Callable[[Bench], None]:
    return lambda _: measure(*words)


def ladder_on_clip(bench: Bench) -> None:
    np.save(bench.scratch / "clip.npy", bench.footage_matrix(50))
    measure("ladder", bench.scratch / "clip.npy")


TABLES: dict[str, Callable[[Bench], None]] = {
    "batch": batch.solvers,
    "scaling": batch.scaling,
    "device": device.beside_processor,
    "solvers": methods.side_by_side,
    "non-convex": methods.non_convex,
    "gaps": methods.gaps,
    "complex": methods.complex_cost,
    "python": python_package.whole_calls,
    "patches": python_package.patches,
    "apply": in_dotnet("apply"),
    "online": online.beside_numpy,
    "online-soak": in_dotnet("online-soak"),
    "masks": masks.quality,
    "video": video.detectors,
    "latency": in_dotnet("latency"),
    "lidar": in_dotnet("lidar-label", sys.executable),
    "lidar-growth": in_dotnet("lidar-growth"),
    "tables": in_dotnet("tables"),
    "files": in_dotnet("files"),
    "gemm": in_dotnet("gemm", sys.executable),
    "svd": in_dotnet("svd", sys.executable),
    "ladder": in_dotnet("ladder"),
    "ladder-clip": ladder_on_clip,
    "convergence": methods.convergence,
    "altproj": methods.harder_problems,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="perf/compare", description=__doc__)
    names = [*TABLES, "measured", "tensors", "alignment", "monitoring", "tracks"]
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"any of {', '.join(names)}")
    parser.add_argument("--clip", type=Path, help="a folder of 200 or more frames from a fixed camera; by default a drawn scene")
    parser.add_argument("--labelled", type=Path, help="a folder of clips, each with input/ and truth/, for the table of masks")
    parser.add_argument("--rpca", type=Path, default=ARTIFACTS / "rpca", help="another build of the binary")
    parser.add_argument("--tables", dest="folder", type=Path, help="a folder of labelled tables, for the table of alarms")
    parser.add_argument("--tracked", type=Path, help="a clip with its true boxes in a .csv beside it, for the table of tracks")
    parser.add_argument("--data", type=Path, help="a folder with video/, science/ and faces/, for `measured`, `tensors`, `alignment`")
    asked = parser.parse_args()
    TABLES["measured"] = lambda bench: measured.defaults(bench, asked.data)
    TABLES["tensors"] = lambda bench: tensors.beside_tensorly(bench, asked.data)
    TABLES["alignment"] = lambda bench: alignment.shaken_stacks(bench, asked.data)
    TABLES["monitoring"] = lambda bench: monitoring.quality(bench, asked.folder)
    TABLES["tracks"] = lambda bench: tracks.quality(bench, asked.tracked)
    if unknown := set(asked.tables) - set(TABLES):
        parser.error(f"there is no table {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in asked.tables or TABLES:
            print(f"\n## {name}\n", flush=True)
            TABLES[name](Bench(Path(scratch), asked.rpca, asked.clip, asked.labelled))


if __name__ == "__main__":
    main()
