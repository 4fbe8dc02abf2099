"""Find the small 4-connected patches of a window, working on runs of cells."""

from typing import NamedTuple

import numpy as np

from catalog.model.arrays import Integers, Mask, Pixels


class Patches(NamedTuple):
    """Small patches, as runs along the rows."""

    starts: Integers  # positions in the flattened window
    lengths: Integers
    firsts: Integers  # for each run, where its patch begins

    def cells(self, chosen: Mask | slice = slice(None)) -> Integers:
        """The positions of all cells of these runs."""
        starts, lengths = self.starts[chosen], self.lengths[chosen]
        before = np.cumsum(lengths) - lengths
        return np.asarray(np.repeat(starts - before, lengths) + np.arange(lengths.sum()))


def small_patches(groups: Pixels, least: int, unknown: Mask | None = None) -> Patches:
    """The patches of one value other than 0 that have fewer than `least` cells.

    Those that touch the window's edge or an `unknown` cell may go on there, and are left out.
    """
    height, width = groups.shape
    flat = groups.ravel()
    begins = np.ones(flat.size, bool)
    np.not_equal(flat[1:], flat[:-1], out=begins[1:])
    begins[::width] = True
    starts = np.flatnonzero(begins)
    lengths = np.diff(starts, append=flat.size)
    used = flat[starts] != 0
    starts, lengths = starts[used], lengths[used]
    ends = starts + lengths
    is_large = (lengths >= least) | (starts < width) | (starts >= (height - 1) * width)
    is_large |= (starts % width == 0) | (ends % width == 0)
    if unknown is not None and unknown.any():
        near = np.zeros_like(unknown)
        near[1:] = unknown[:-1]
        near[:-1] |= unknown[1:]
        near[:, 1:] |= unknown[:, :-1]
        near[:, :-1] |= unknown[:, 1:]
        is_large[np.searchsorted(starts, np.flatnonzero(near & (groups != 0)), "right") - 1] = True
    # Two runs overlap where one of them begins.
    pairs = []
    for step in (-width, width):
        beside = starts + step
        own = np.flatnonzero(
            (beside >= 0) & (beside < flat.size) & (flat.take(beside, mode="clip") == flat[starts])
        )
        pairs.append(np.stack([own, np.searchsorted(starts, beside[own], "right") - 1]))
    nodes = np.where(is_large, 0, np.arange(1, len(starts) + 1))  # All large runs are one.
    roots = components(len(starts) + 1, *nodes[np.hstack(pairs)])[nodes]
    small = (roots > 0) & (np.bincount(roots, lengths, len(starts) + 1)[roots] < least)
    return Patches(starts[small], lengths[small], starts[roots[small] - 1])


def components(count: int, one: Integers, other: Integers) -> Integers:
    """For each node of a graph, the lowest node that its edges connect it with.

    >>> components(5, np.array([4, 3]), np.array([3, 1])).tolist()
    [0, 1, 2, 1, 1]
    """
    roots = np.arange(count)
    while (apart := one != other).any():
        one, other = one[apart], other[apart]
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while not np.array_equal(higher := roots[roots], roots):
            roots = higher
        one, other = roots[one], roots[other]
    return roots
