"""The Bogoliubov problem within a small orthonormal basis: [[A, B], [B̄, Ā]] x = ω σ_z x, solved in full."""

import numpy as np

# Frequencies closer than this share of the largest entry cannot be told apart, nor so small a growth from none.
_SAME = 1e-9


def projected_modes(direct: np.ndarray, crossed: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The ω by rising |Re ω|, and for each the coefficients [2, basis] of u and v̄, of unit length together.

    Of each pair ±ω it takes the one of positive norm, and of complex ones that with Re ω ≥ 0 and Im ω > 0.
    Where the energy is positive in the whole basis, it gives only the first `count`.
    """
    size = len(direct)
    matrix = np.block([[direct, crossed], [crossed.conj(), direct.conj()]])
    signs = np.repeat([1.0, -1.0], size)
    try:
        values, vectors = _at_minimum(matrix, signs, min(count, size))
    except np.linalg.LinAlgError:
        values, vectors = _anywhere(matrix, signs)
    vectors = (vectors / np.linalg.norm(vectors, axis=0)).T
    return values, np.stack([vectors[:, :size], vectors[:, size:].conj()], axis=1)


def _at_minimum(matrix: np.ndarray, signs: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """With H = L L†, the ω are the eigenvalues of the Hermitian L† σ_z L (Colpa 1978)."""
    from scipy.linalg import eigh

    lower, half = np.linalg.cholesky(matrix), len(matrix) // 2
    values, vectors = eigh(lower.conj().T @ (signs[:, None] * lower), subset_by_index=(half, half + count - 1))
    return values, signs[:, None] * (lower @ vectors)


def _anywhere(matrix: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = _eigenpairs(matrix, signs)
    same = _SAME * np.abs(matrix).max()
    grows = (values.imag > same) & (values.real > -same)
    found = list(zip(values[grows], vectors.T[grows], strict=True))
    real = np.flatnonzero(np.abs(values.imag) <= same)
    real = real[np.argsort(values.real[real])]
    # Equal frequencies come with any mix of their vectors, even of those with opposite norms.
    for group in np.split(real, np.flatnonzero(np.diff(values.real[real]) > same) + 1) if len(real) else ():
        span = vectors[:, group]
        if not np.iscomplexobj(matrix):
            span = np.linalg.svd(np.hstack([span.real, span.imag]), full_matrices=False)[0][:, : len(group)]
        norms, mixes = np.linalg.eigh(span.conj().T @ (signs[:, None] * span))
        found += [(values.real[group].mean(), vector) for vector in (span @ mixes[:, norms > 0]).T]
    found.sort(key=lambda mode: abs(mode[0].real))
    return np.array([value for value, _ in found]), np.array([vector for _, vector in found]).T


def _eigenpairs(matrix: np.ndarray, signs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Those of σ_z H. A complex one is first made real, which is faster and keeps ω and −ω̄ exact partners."""
    if not np.iscomplexobj(matrix):
        return np.linalg.eig(signs[:, None] * matrix)
    half = len(matrix) // 2
    plus, minus = (matrix[:half, :half] + sign * matrix[:half, half:] for sign in (1, -1))
    rates, vectors = np.linalg.eig(np.block([[plus.imag, minus.real], [-plus.real, minus.imag]]))
    x, y = vectors[:half], vectors[half:]
    return 1j * rates, np.vstack([x + 1j * y, x - 1j * y])
