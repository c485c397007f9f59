"""Reading and writing the entries of a matrix, by one index or by two. An index is a matrix of numbers, or `:`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from derive.errors import DeriveError
from derive.model.dynare.octave.values import (
    ZERO,
    Unread,
    array,
    as_matrix,
    filled,
    not_followed,
    require_room,
    settled,
)

Index = NDArray[np.int_] | None  # counted from 1; None for `:`


def _listed(index: Index, size: int) -> NDArray[np.int_]:
    """From 0. A mask is told from a list of places by its values, which are then all 1 or include 0."""
    if index is None:
        return np.arange(size)
    if min(index.shape) > 1 or (index < 1).any() or (index.size > 1 and (index == 1).all()):
        raise DeriveError("an index must be a vector of positive whole numbers; a mask is not followed")
    return index.ravel() - 1


def taken(whole: Any, indices: Sequence[Index]) -> Any:
    """`A(i)` or `A(i, j)`. With one index, a part of a vector lies as the vector does, and any other as the index."""
    if len(indices) == 2:
        rows, columns = map(_listed, indices, whole.shape)
        require_room(len(rows), len(columns))
        return settled(whole[np.ix_(rows, columns)])
    (index,) = indices
    found = whole.ravel(order="F")[_listed(index, whole.size)]
    is_vector = min(whole.shape) == 1 < whole.size and index is not None and any(index.shape)
    shape = (-1, 1) if index is None else index.shape
    return settled(found.reshape(((1, -1) if len(whole) == 1 else (-1, 1)) if is_vector else shape))


def written(whole: Any, indices: Sequence[Index], value: Any) -> Any:
    """A copy after `A(i) = value` or `A(i, j) = value`. It grows with zeros where it must."""
    new = array([[value]]) if isinstance(value, Unread | str) else as_matrix(value)
    if not new.size or (not whole.size and any(index is None for index in indices)):
        raise not_followed("deleting entries" if whole.size else "filling an empty matrix this way")
    if len(indices) == 2:
        rows, columns = np.ix_(*map(_listed, indices, whole.shape))
        require_room(rows.size, columns.size)
    else:
        (index,) = indices
        places = _listed(index, whole.size)
        if places.max(initial=-1) >= whole.size and len(whole) > 1 != whole.shape[1]:
            raise DeriveError("this index is past the end of the matrix")
        is_column = whole.shape[1] == 1 < len(whole)
        columns, rows = (0 * places, places) if is_column else np.divmod(places, max(1, len(whole)))
    shape = np.broadcast_shapes(rows.shape, columns.shape)
    found = filled(ZERO, *np.maximum(whole.shape, [rows.max(initial=-1) + 1, columns.max(initial=-1) + 1]))
    found[: len(whole), : whole.shape[1]] = whole
    found[rows, columns] = new.ravel() if new.size == 1 else new.reshape(shape, order="F")
    return found
