"""A sparse matrix as three arrays.

scipy.sparse would serve, but Pyomo answers any import of scipy by importing scipy.stats,
which takes longer than most solves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Sparse:
    row: Indices
    column: Indices
    value: Floats
    shape: tuple[int, int]

    @classmethod
    def of(cls, shape: tuple[int, int], *entries: tuple[ArrayLike, ArrayLike, ArrayLike]) -> Sparse:
        """Gather (rows, columns, values) triples, each broadcast to one shape. Repeated places add up."""
        extents = [np.broadcast(*triple) for triple in entries]
        size, start = sum(extent.size for extent in extents), 0
        row, column, value = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
        for triple, extent in zip(entries, extents, strict=True):
            for whole, part in zip((row, column, value), triple, strict=True):
                whole[start : start + extent.size].reshape(extent.shape)[...] = part
            start += extent.size
        return cls(row, column, value, shape)

    @classmethod
    def from_dense(cls, dense: Sequence[Sequence[float]] | Floats) -> Sparse:
        array = np.asarray(dense, dtype=float)
        row, column = np.nonzero(array)
        return cls(row, column, array[row, column], (array.shape[0], array.shape[1]))

    @property
    def T(self) -> Sparse:
        return Sparse(self.column, self.row, self.value, (self.shape[1], self.shape[0]))

    def __matmul__(self, vector: Floats) -> Floats:
        return np.bincount(self.row, self.value * vector[self.column], self.shape[0]).astype(
            float, copy=False
        )

    def where(self, entries: Mask) -> Sparse:
        return Sparse(self.row[entries], self.column[entries], self.value[entries], self.shape)

    def rows(self, chosen: Mask | Indices) -> Sparse:
        """The chosen rows alone, numbered from 0 in the order given."""
        kept = np.arange(self.shape[0])[chosen]
        number = np.full(self.shape[0], -1)
        number[kept] = np.arange(len(kept))
        entries = number[self.row] >= 0
        shape = (len(kept), self.shape[1])
        return Sparse(number[self.row[entries]], self.column[entries], self.value[entries], shape)

    def columns(self, chosen: Mask | Indices) -> Sparse:
        return self.T.rows(chosen).T

    def above(self, other: Sparse) -> Sparse:
        """Both matrices' rows, as wide as the wider of them."""
        shape = (self.shape[0] + other.shape[0], max(self.shape[1], other.shape[1]))
        return Sparse.of(
            shape, (self.row, self.column, self.value), (self.shape[0] + other.row, other.column, other.value)
        )

    def dense(self) -> Floats:
        array = np.zeros(self.shape)
        np.add.at(array, (self.row, self.column), self.value)
        return array

    def row_counts(self) -> Indices:
        return np.bincount(self.row, minlength=self.shape[0])

    def span(self, of_column: Indices) -> tuple[Indices, Indices]:
        """The least and greatest of `of_column` over each row's columns. An empty row's greatest is −1."""
        least, most = np.full(self.shape[0], of_column.max(initial=0)), np.full(self.shape[0], -1)
        np.minimum.at(least, self.row, of_column[self.column])
        np.maximum.at(most, self.row, of_column[self.column])
        return least, most

    def compressed(self) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
        """Row starts, columns and values, as HiGHS takes them."""
        width = max(self.shape[1], 1)
        places, entry = np.unique(self.row * width + self.column, return_inverse=True)
        values = np.bincount(entry, self.value, len(places)).astype(float)
        starts = np.searchsorted(places, np.arange(self.shape[0]) * width)
        return starts.astype(np.int32), (places % width).astype(np.int32), values
