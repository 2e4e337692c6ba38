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

    @property
    def milliseconds(self) -> float:
        return 1000 * float(self.fields["solveSeconds"])

    @property
    def iterations(self) -> str:
        remark = {"converged": "", "doubtful": " (doubtful)"}.get(str(self.fields["status"]), " (limit)")
        return f"{self.fields['iterations']}{remark}"


@dataclass
class Bench:
    scratch: Path
    binary: Path
    clip: Path | None
    labelled: Path | None

    def once(self, *words: object) -> Outcome:
        """Results are left in `scratch/out`."""
        command = [str(word) for word in (self.binary, *words, "--out", self.scratch / "out", "--force", "--json", "--no-report")]
        start = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode != 0:
            raise SystemExit(done.stderr)
        return Outcome(json.loads(done.stdout), time.perf_counter() - start)

    def rpca(self, *words: object, by: str, runs: int) -> Outcome:
        """The run with the least of one JSON field."""
        time.sleep(0.5)  # A peer's threads spin for a while after their last call.
        outcomes = [self.once(*words) for _ in range(runs)]
        return Outcome(min((each.fields for each in outcomes), key=lambda fields: fields[by]), min(each.wall for each in outcomes))

    def frames(self, count: int, width: int, height: int) -> list[Array]:
        """Colour frames from the middle of the clip, or drawn ones if there is none."""
        if self.clip is None:
            return drawn_frames(count, width, height)
        files = pictures_in(self.clip)
        if len(files) < count:
            raise SystemExit(f"{self.clip} has {len(files)} frames; the comparison needs {count}.")
        pictures = (read_picture(file, cv2.IMREAD_COLOR) for file in files[(len(files) - count) // 2 :][:count])
        return [cv2.resize(each, (width, height), interpolation=cv2.INTER_AREA) for each in pictures]

    def footage_matrix(self, count: int) -> Array:
        """A grey 160x120 frame in each column."""
        columns = [cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY).ravel() for frame in self.frames(count, 160, 120)]
        return np.column_stack(columns).astype(np.float32)


def read_picture(file: Path, mode: int = cv2.IMREAD_GRAYSCALE) -> Array:
    if (picture := cv2.imread(str(file), mode)) is None:
        raise SystemExit(f"{file} is missing, or is not a picture.")
    return np.asarray(picture)


def pictures_in(folder: Path) -> list[Path]:
    files = sorted(folder.iterdir(), key=lambda file: [part.zfill(20) for part in re.split(r"(\d+)", file.name)])
    return [file for file in files if cv2.haveImageReader(str(file))]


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
