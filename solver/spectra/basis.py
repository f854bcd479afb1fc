"""The growing and shrinking basis in which the modes are sought."""

import numpy as np

from becflow.solver.spectra.linearisation import Linearisation
from becflow.solver.spectra.vectors import lengths, orthonormal, overlaps, real_span, rows, without

# A vector is new if this share of it lies outside the basis. Its square must stand clear of round-off.
_NEW = 1e-6


class Basis:
    """Orthonormal `vectors` at right angles to the zero modes, with the matrices of A and B in them."""

    def __init__(self, linear: Linearisation, removed: np.ndarray) -> None:
        self._linear, self._removed = linear, len(removed)
        self._store, self._used = removed.astype(linear.state.dtype), len(removed)
        self.direct = self.crossed = np.zeros((0, 0), linear.state.dtype)

    @property
    def vectors(self) -> np.ndarray:
        return self._store[self._removed : self._used]

    def extend(self, new: np.ndarray) -> int:
        """Add what is new in these vectors, and say how many that makes."""
        new = real_span(new) if self._linear.is_real else new.astype(complex, copy=False)
        new = new / np.maximum(lengths(new), 1e-300)[:, None]
        for least in (_NEW, 0.5):  # the second pass removes the round-off that the first has magnified
            new = orthonormal(without(new, self._store[: self._used]), least)
        if len(new):
            self._put(self._used, new)
            direct, crossed = (overlaps(self.vectors, rows(part))
                               for part in self._linear.parts(new.reshape(-1, *self._linear.state.shape)))
            old = len(self.direct)
            self.direct = np.hstack([np.vstack([self.direct, direct[:old].conj().T]), direct])
            self.crossed = np.hstack([np.vstack([self.crossed, crossed[:old].T]), crossed])
        return len(new)

    def shrink(self, *mixes: np.ndarray) -> np.ndarray:
        """Keep only the span of these combinations. Returns the new vectors as combinations of the old."""
        wanted = np.concatenate(mixes)
        wanted = real_span(wanted) if self._linear.is_real else wanted
        _, sizes, kept = np.linalg.svd(wanted, full_matrices=False)
        kept = kept[sizes > 1e-12]
        self._put(self._removed, kept @ self.vectors)
        self.direct, self.crossed = kept.conj() @ self.direct @ kept.T, kept.conj() @ self.crossed @ kept.conj().T
        return kept

    def _put(self, first: int, vectors: np.ndarray) -> None:
        self._used = first + len(vectors)
        if self._used > len(self._store):
            kept, self._store = self._store[:first], np.empty((self._used, vectors.shape[1]), self._store.dtype)
            self._store[:first] = kept
        self._store[first : self._used] = vectors
