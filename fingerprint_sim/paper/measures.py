"""Numbers for what the paper says in words about its simulated patterns."""

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..dynamics.shape import half_axes, unwrapped
from ..model import Array, Field
from ..model.sampling import sample_direction
from ..model.state import Snapshot

LINK = 0.025  # particles within about twice d_e belong to one cluster


def extent(snapshot: Snapshot) -> tuple[float, float]:
    """Half the width and half the height."""
    return half_axes(unwrapped(snapshot.positions))


def clusters(snapshot: Snapshot) -> list[Array]:
    """The positions in each cluster, the most populous first."""
    tree = cKDTree(snapshot.positions, boxsize=1)
    links = tree.sparse_distance_matrix(tree, LINK, output_type="coo_matrix")
    links.data[:] = 1  # coincident particles are linked too
    count, labels = connected_components(links, directed=False)
    groups = [unwrapped(snapshot.positions[labels == label]) for label in range(count)]
    return sorted(groups, key=len, reverse=True)


def widest_gap(snapshot: Snapshot, axis: int) -> float:
    """The longest stretch of x (axis 0) or y (axis 1) that has no particle."""
    ordered = np.sort(snapshot.positions[:, axis])
    return float(np.diff(ordered, append=ordered[0] + 1).max())


def moved(before: Snapshot, after: Snapshot) -> float:
    """The median distance that the particles have gone."""
    return float(np.median(np.hypot(*_nearest_image(after.positions - before.positions).T)))


def misalignment(snapshot: Snapshot, field: Field) -> float:
    """The median angle in degrees between s and the way to the nearest particle; 45 by chance."""
    points = snapshot.positions
    nearest = cKDTree(points, boxsize=1).query(points, 2)[1][:, 1]
    dx, dy = _nearest_image(points[nearest] - points).T
    doubled = np.angle((dx + 1j * dy) ** 2 / sample_direction(field, *points.T))
    return float(np.degrees(np.median(np.abs(doubled)) / 2))


def _nearest_image(offsets: Array) -> Array:
    return np.asarray(offsets - np.round(offsets))
