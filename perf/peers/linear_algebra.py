"""OpenBLAS and LAPACK, through NumPy and SciPy, as peers for the products and the SVD.

Usage: linear_algebra.py {gemm,svd,values} {float32,float64} SIZE... The sizes are rows, depth and columns for a product, and rows and
columns otherwise. It prints the best seconds for one call. Each peer gets the memory order and the buffers that suit it best.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np
from scipy.linalg import get_lapack_funcs

LEAST_CALLS = 5
LEAST_SECONDS = 0.3


def best_seconds(call: Callable[[], object]) -> float:
    times: list[float] = []
    end = time.perf_counter() + LEAST_SECONDS
    while len(times) < LEAST_CALLS or time.perf_counter() < end:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def product(element: str, rows: int, depth: int, columns: int) -> Callable[[], object]:
    random = np.random.default_rng(1)
    left = random.uniform(-1, 1, (rows, depth)).astype(element)
    right = random.uniform(-1, 1, (depth, columns)).astype(element)
    result = np.zeros((rows, columns), element)
    return lambda: np.matmul(left, right, out=result)


def svd(element: str, rows: int, columns: int, vectors: bool) -> Callable[[], object]:
    matrix = np.asfortranarray(np.random.default_rng(1).uniform(-1, 1, (rows, columns)).astype(element))
    gesdd, query = get_lapack_funcs(("gesdd", "gesdd_lwork"), (matrix,))
    work, _ = query(rows, columns, compute_uv=vectors, full_matrices=False)
    return lambda: gesdd(matrix, compute_uv=vectors, full_matrices=False, lwork=int(work) + 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", choices=["gemm", "svd", "values"])
    parser.add_argument("element", choices=["float32", "float64"])
    parser.add_argument("sizes", type=int, nargs="+")
    asked = parser.parse_args()
    if asked.work == "gemm":
        call = product(asked.element, *asked.sizes)
    else:
        rows, columns = asked.sizes
        call = svd(asked.element, rows, columns, vectors=asked.work == "svd")
    print(best_seconds(call))


if __name__ == "__main__":
    main()
