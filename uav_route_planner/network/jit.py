"""Compile the builder's inner loops with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile at the first call. It may call only its own file's functions, or the cache goes stale."""
    try:
        return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # No folder can be written to.
        return cast(_Function, numba.njit(error_model="numpy")(function))
