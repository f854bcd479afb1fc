"""Sets of fields as the rows of a matrix."""

import numpy as np


def rows(fields: np.ndarray) -> np.ndarray:
    return fields.reshape(len(fields), np.prod(fields.shape[1:]))


def as_real(vectors: np.ndarray) -> np.ndarray:
    """Rows whose plain products are the Re⟨a, b⟩."""
    return np.ascontiguousarray(vectors).view(float)


def lengths(vectors: np.ndarray) -> np.ndarray:
    values = as_real(rows(vectors))
    return np.sqrt(np.einsum("ij,ij->i", values, values))


def overlaps(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """⟨left_i, right_j⟩. BLAS conjugates on the way, which saves a copy of the larger set."""
    from scipy.linalg import get_blas_funcs

    if not (len(left) and len(right)):
        return np.zeros((len(left), len(right)), np.result_type(left, right))
    return get_blas_funcs("gemm", (left, right))(1.0, left.T, right.T, trans_a=2)


def without(vectors: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The vectors less their parts along an orthonormal basis."""
    return vectors - overlaps(basis, vectors).T @ basis if len(basis) else vectors


def orthonormal(vectors: np.ndarray, least: float) -> np.ndarray:
    """A basis of their span, without the directions in which they reach less far than `least`."""
    weights, mixes = np.linalg.eigh(overlaps(vectors, vectors))
    kept = weights > least**2
    return (mixes[:, kept] / np.sqrt(weights[kept])).T @ vectors


def real_span(vectors: np.ndarray) -> np.ndarray:
    """Real vectors that span at least as much."""
    if not np.iscomplexobj(vectors):
        return vectors
    return np.concatenate([vectors.real, vectors.imag[vectors.imag.any(axis=1)]])
