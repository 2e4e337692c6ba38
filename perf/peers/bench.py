"""What every comparison shares: the published binary, timing, footage and Markdown."""

import json
import re
import subprocess
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
ARTIFACTS = Path(__file__).resolve().parents[2] / "artifacts"


@dataclass
class Outcome:
    """One run of rpca: its JSON, and the seconds of the whole process."""

    fields: dict[str, Any]
    wall: float


@dataclass
class Bench:
    scratch: Path
    clip: Path | None

    def rpca(self, *words: object, by: str, runs: int = 7) -> Outcome:
        """The run with the least of one JSON field. Results are left in `scratch/out`."""
        command = [str(word) for word in (ARTIFACTS / "rpca", *words, "--out", self.scratch / "out", "--force", "--json", "--no-report")]
        outcomes = []
        time.sleep(1)  # A peer's threads spin for a while after their last call.
        for _ in range(runs):
            start = time.perf_counter()
            printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
            outcomes.append(Outcome(json.loads(printed), time.perf_counter() - start))
        return Outcome(min((each.fields for each in outcomes), key=lambda fields: fields[by]), min(each.wall for each in outcomes))

    def frames(self, count: int, width: int, height: int) -> list[Array]:
        """Colour frames from the middle of the clip, or drawn ones if there is none."""
        if self.clip is None:
            return drawn_frames(count, width, height)
        files = sorted(self.clip.iterdir(), key=lambda file: [part.zfill(20) for part in re.split(r"(\d+)", file.name)])
        files = [file for file in files if cv2.haveImageReader(str(file))]
        if len(files) < count:
            raise SystemExit(f"{self.clip} has {len(files)} frames; the comparison needs {count}.")
        pictures = (cv2.imread(str(file)) for file in files[(len(files) - count) // 2 :][:count])
        return [cv2.resize(each, (width, height), interpolation=cv2.INTER_AREA if width < each.shape[1] else cv2.INTER_LINEAR) for each in pictures]

    def footage_matrix(self, count: int) -> Array:
        """A grey 160x120 frame in each column."""
        return np.column_stack([cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY).ravel() for frame in self.frames(count, 160, 120)]).astype(np.float32)


def drawn_frames(count: int, width: int, height: int) -> list[Array]:
    """Boxes that cross a textured scene in drifting light, with sensor noise."""
    random = np.random.default_rng(1)
    scene = cv2.resize(random.uniform(50, 200, (24, 32, 3)), (320, 240), interpolation=cv2.INTER_CUBIC)
    boxes = [(random.uniform(0, 320), int(random.integers(200)), random.uniform(1, 5), random.uniform(0, 255, 3)) for _ in range(4)]
    frames = []
    for index in range(count):
        frame = scene.copy()
        for start, top, speed, colour in boxes:
            left = int(start + speed * index) % 320
            frame[top : top + 30, left : left + 40] = colour
        lit = frame * (1 + 0.1 * np.sin(index / 40)) + random.normal(0, 2, frame.shape)
        frames.append(cv2.resize(lit.clip(0, 255).astype(np.uint8), (width, height)))
    return frames


def best_of(runs: int, work: Callable[[], Array]) -> tuple[float, Array]:
    timed = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        timed.append(time.perf_counter() - start)
    return min(timed), result


def print_row(*cells: object) -> None:
    """Three significant digits for each float."""
    print("|", " | ".join(f"{float(f'{cell:.3g}'):g}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def print_header(names: Iterable[str]) -> None:
    cells = list(names)
    print_row(*cells)
    print_row(*["---"] * len(cells))
