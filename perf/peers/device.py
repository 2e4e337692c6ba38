"""`--device opencl` beside the processor, on the same matrices and frames. A first run lets the driver compile its kernels."""

import shutil

import cv2
import numpy as np
from batch import plant, solve
from bench import Array, Bench, pictures_in, print_header, print_row, read_picture

FRAMES, RUNS = 40, 3
DEVICE = ("--device", "opencl")


def split(bench: Bench, rows: int, columns: int) -> None:
    data, _ = plant(rows, columns, 10, 0.05, 10, np.float32)
    (here, expected), (there, found) = (solve(bench, data, "--solver", "ialm", *where, runs=RUNS) for where in ((), DEVICE))
    gap = np.linalg.norm(found - expected) / np.linalg.norm(expected)
    times = here.milliseconds, there.milliseconds, here.milliseconds / there.milliseconds
    print_row(f"`ialm`, {rows}x{columns}", there.fields["device"], *times, f"L differs by {gap:.0e}")


def detect(bench: Bench, *flags: object) -> tuple[float, str, Array]:
    """The milliseconds of a frame, the device, and the masks."""
    words = "video", bench.scratch / "frames", "--method", "incpcp", "--cell-size", 1, *flags
    fields = bench.rpca(*words, "--write", "none", by="processSeconds", runs=RUNS).fields
    bench.once(*words, "--write", "mask")
    masks = np.array([read_picture(file) > 0 for file in pictures_in(bench.scratch / "out/mask")])
    return 1000 * fields["processSeconds"] / FRAMES, fields.get("device", ""), masks


def watch(bench: Bench, width: int, height: int) -> None:
    (folder := bench.scratch / "frames").mkdir()
    shutil.rmtree(bench.scratch / "out", ignore_errors=True)
    for index, frame in enumerate(bench.frames(FRAMES, width, height)):
        cv2.imwrite(str(folder / f"{index}.bmp"), frame)
    for rank in 1, 3:
        (here, _, expected), (there, name, found) = (detect(bench, "--rank", rank, *where) for where in ((), DEVICE))
        agreement = 2 * np.sum(found & expected) / max(found.sum() + expected.sum(), 1)
        print_row(f"`incpcp`, rank {rank}, a frame of {width}x{height}", name, here, there, here / there, f"masks have F = {agreement:.4f}")
    shutil.rmtree(folder)


def beside_processor(bench: Bench) -> None:
    print_header(["work", "device", "ms on the processor", "ms on the device", "times the processor's speed", "agreement"])
    try:
        split(bench, 9600, 150)
    except SystemExit as refusal:
        print(refusal)  # A machine without a device still gets the other tables.
        return
    split(bench, 500_000, 200)
    watch(bench, 640, 480)
    watch(bench, 3840, 2160)
