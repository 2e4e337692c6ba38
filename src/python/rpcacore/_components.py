"""The factors of a low-rank part."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Array, as_matrix, count, labelled, view
from ._calls import run
from ._library import Handle, library


class PrincipalComponents(NamedTuple):
    """L = scores @ components. For a DataFrame, `scores` has its index and `components` has its columns.

    Attributes:
        scores: Rows x rank: the left singular vectors, each times its singular value.
        singular_values: Largest first.
        components: Rank x columns: the right singular vectors, each with its largest entry positive.
    """

    scores: Any
    singular_values: Array
    components: Any


def principal_components(low_rank: ArrayLike, max_rank: int, *, threads: int | None = None) -> PrincipalComponents:
    """Factors a real low-rank part as it stands, without centring it. That is much faster than its full SVD.

    Args:
        low_rank: L, as `decompose` returns it. A row or a column with no value is NaN in the factors.
        max_rank: At least the rank of L. That is `report.rank`, plus 1 after `standardize`; bounds on L can raise it further.
        threads: As in `decompose`.
    """
    matrix = as_matrix("low_rank", low_rank)
    if matrix.dtype.kind == "c":
        raise ValueError("low_rank must be real. Use numpy.linalg.svd for a complex matrix.")
    room = min(count("max_rank", max_rank, least=0), *matrix.shape)

    def factor(scheduler: Handle, _: Handle) -> PrincipalComponents:
        return factors_from(partial(library().call, "principal_components", view(matrix)), scheduler, matrix, room)

    return labelled_factors(run(factor, threads, matrix.size), low_rank)


def factors_from(call: Callable[..., None], control: Handle, matrix: Array, room: int) -> PrincipalComponents:
    """Has a function of the library write the factors of a matrix's L. `control` is the handle that it takes after them."""
    scores, values, components = np.empty((len(matrix), room)), (ctypes.c_double * room)(), np.empty((room, matrix.shape[1]))
    rank = ctypes.c_int32()
    call(view(scores), values, view(components), control, rank)
    return PrincipalComponents(scores[:, : rank.value], np.array(values[: rank.value]), components[: rank.value])


def labelled_factors(factors: PrincipalComponents, like: object) -> PrincipalComponents:
    scores, values, components = factors
    return PrincipalComponents(labelled(scores, like, columns=None), values, labelled(components, like, index=None))
