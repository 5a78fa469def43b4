"""Solving with a Cholesky factor L, inside kernels."""

import numpy as np

from hfcore.support.arrays import Floats
from hfcore.support.compiled import inner_kernel, summing_kernel


@summing_kernel
def solve_lower(factor: Floats, vector: Floats) -> Floats:
    """Return L⁻¹ times a vector."""
    result = np.empty(vector.size)
    for i in range(vector.size):
        inner = 0.0
        for k in range(i):
            inner += factor[i, k] * result[k]
        result[i] = (vector[i] - inner) / factor[i, i]
    return result


@inner_kernel
def solve_upper(factor: Floats, vector: Floats) -> Floats:
    """Return L⁻ᵀ times a vector."""
    result = vector.copy()
    for i in range(vector.size - 1, -1, -1):
        known = result[i] / factor[i, i]
        result[i] = known
        for k in range(i):
            result[k] -= factor[i, k] * known
    return result
