"""Small holes in a grid, and the surface that spans them."""

import numpy as np

from blockmodel.basics.arrays import Bools, Floats, Ints

MOST_FILLED = 500_000  # cells; a grid with more in small voids is a sieve


def enclosed_voids(z: Floats) -> Ints:
    """For each cell, the size in cells of the void that it is in; 0 unless data lies all round that."""
    from scipy import ndimage

    label, count = ndimage.label(np.isnan(z))
    size = np.bincount(label.ravel(), minlength=count + 1).astype(np.int32)
    size[np.concatenate([[0], label[0], label[-1], label[:, 0], label[:, -1]])] = 0
    return size[label]


def spanned(z: Floats, voids: Bools) -> Floats:
    """Each cell of these enclosed voids becomes the mean of its four neighbours, so a plane is kept.

    >>> z = np.array([[1.0, 2, 3], [2, np.nan, 4], [3, 4, 5]])
    >>> float(spanned(z, np.isnan(z))[1, 1])
    3.0
    """
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    cells, flat = np.flatnonzero(voids), z.flatten()
    beside = cells[:, None] + np.array([-1, 1, -z.shape[1], z.shape[1]])
    unknown = np.isnan(flat[beside])
    links = np.nonzero(unknown)[0], np.searchsorted(cells, beside[unknown])
    matrix = 4 * sparse.eye_array(len(cells)) - sparse.coo_array(
        (np.ones(len(links[0])), links), (len(cells),) * 2
    )
    flat[cells] = spsolve(matrix.tocsc(), np.nansum(flat[beside], axis=1))
    return flat.reshape(z.shape)
