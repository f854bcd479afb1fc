"""Lays a problem out the way the kernels want it, and runs them on one thread or several."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import scipy.fft

from becflow.solver.kernels.constraints import constraints_of
from becflow.solver.kernels.filters import Filters, Strips
from becflow.solver.kernels.hamiltonian import Axes, Hamiltonian
from becflow.solver.kernels.lanes import lanes_of
from becflow.solver.kernels.local_terms import TALLY_ROWS, LocalTerms
from becflow.solver.kernels.mean_field import SKEW, MeanField
from becflow.solver.kernels.soft_modes import SoftTables
from becflow.solver.kernels.strips import has_small_factors, lines_of
from becflow.solver.kernels.team import Member, team_of
from becflow.solver.kernels.transforms import layout_of
from becflow.solver.physics.problem import Problem
from becflow.solver.physics.terms import further_terms
from becflow.solver.physics.terms.dipoles import Dipoles
from becflow.solver.physics.terms.lee_huang_yang import LeeHuangYang
from becflow.solver.schemes.soft_modes import SoftModes

# With fewer points than this each, threads spend more time meeting than they save: a step meets some fifteen
# times, and takes about 0.15 ms on 8192 points.
_POINTS_PER_THREAD = 8192
# The padded planes of a convolution are taken so many points at a time: 128 kB, as for a block of rows.
_POINTS_PER_SLAB = 8192


def has_mean_field_only(problem: Problem) -> bool:
    """Whether the flows' kernel has all the terms beyond a contact gas."""
    return (all(type(term) in (Dipoles, LeeHuangYang) for term in further_terms(problem.settings))
            and not isinstance(problem.settings.beta_dipole, tuple))


class Packing(NamedTuple):
    """How a field holds a state: the `order` of its axes and their `shape`. It keeps none of a run's arrays alive."""

    order: tuple[int, ...]
    shape: tuple[int, ...]
    is_complex: bool

    def unpack(self, field: np.ndarray, *, hat: bool = False) -> np.ndarray:
        """A new complex state[component, x, y, z] from a field."""
        field = field.astype(float, copy=False)
        values = (field.view(complex) if hat or self.is_complex else field).reshape(*self.shape[:-1], -1)
        if hat:
            transform = scipy.fft.ifftn if self.is_complex else scipy.fft.irfftn
            values = transform(values, axes=range(1, values.ndim), norm="forward")
        return np.array(values.transpose(np.argsort(self.order)), dtype=complex, order="C", copy=None if hat else True)


class Workspace:
    """`hamiltonians` has one entry per thread.

    `single` precision serves only a rotating `pcg`, on one thread. A grid that does not suit it gets double.
    """

    def __init__(self, problem: Problem, is_complex: bool, threads: int = 1, single: bool = False) -> None:
        single = single and threads == 1 and all(map(has_small_factors, problem.grid.points))
        self._float = np.float32 if single else np.float64
        self.problem, self.components = problem, len(problem.potential)
        grid = problem.grid
        self.layout = layout = layout_of(grid.points, is_complex, single)
        self._order = (0, 3, 1, 2) if grid.dim == 3 else tuple(range(grid.dim + 1))
        self.packing = Packing(self._order, tuple(problem.potential.shape[axis] for axis in self._order), is_complex)
        self.axes, self._trap = self._axes(), self._flat(problem.potential)
        self._potential = self._trap.copy() if further_terms(problem.settings) else self._trap
        threads = max(1, min(threads, layout.rows, layout.width_hat // 2, grid.size // _POINTS_PER_THREAD))
        self.hamiltonians = [self._hamiltonian(member) for member in team_of(threads)]
        self._executor = ThreadPoolExecutor(threads, "becflow-team") if threads > 1 else None

    def on_team(self, task: Callable[[int], Any]) -> Any:
        """Call `task(rank)` on every thread at once, and return the answer of the first.

        If one raises, or cannot be started, the others stop waiting for it. The fields are spoilt from then on.
        """
        if self._executor is None:
            return task(0)
        broken = self.hamiltonians[0].member.broken
        if broken[0]:
            raise RuntimeError("A thread of this run failed earlier, so it cannot go on.")

        def member(rank: int) -> Any:
            with _breaking(broken):
                return task(rank)

        with _breaking(broken):
            members = [self._executor.submit(member, rank) for rank in range(len(self.hamiltonians))]
        wait(members)
        first, *_ = (future.result() for future in members)
        return first

    def field(self, *, hat: bool = False) -> np.ndarray:
        return self._aligned(self.components, self.layout.rows * (self.layout.width_hat if hat else self.layout.width))

    def pack(self, state: np.ndarray, *, hat: bool = False) -> np.ndarray:
        """A new field from a state[component, x, y, z]."""
        values = np.array((state if self.layout.is_complex else state.real).transpose(self._order), order="C",
                          dtype=complex if self.layout.is_complex else float)
        if hat:
            transform = scipy.fft.fftn if self.layout.is_complex else scipy.fft.rfftn
            values = transform(values, axes=range(1, values.ndim), norm="forward", overwrite_x=True)
        field = self.field(hat=hat)
        field[...] = np.ascontiguousarray(values).view(float).reshape(field.shape)
        return field

    def unpack(self, field: np.ndarray, *, hat: bool = False) -> np.ndarray:
        return self.packing.unpack(field, hat=hat)

    def filters(self) -> Filters:
        """The kinetic operator's symbols, and a preconditioner that treats rotation as a magnetic field.

        A fast-rotating cloud lives at wavenumbers near Ω × r. Damping k − Ω × r in place of k therefore leaves its
        slow motions undamped, which takes several times fewer steps.
        """
        problem, layout, axes, omega = self.problem, self.layout, self.axes, self.problem.settings.omega
        # The energy of the slowest motions, below which nothing is damped. It is no sharp optimum: half or twice as
        # much moves the step count of rotating lattices by about a tenth.
        scale = 0.6 * problem.cloud.depth + 2 * problem.cloud.zero_point
        envelope = self._flat(np.sqrt(scale / (scale + np.maximum(-problem.headroom(), 0))))
        none, size, strips = np.zeros((1, 0), self._float), problem.grid.size, self._strips()
        if not omega:
            whole = (axes.row_kinetic[:, None] + axes.kinetic[::2]).reshape(1, -1)
            return Filters(none, whole / size, none, 1 / (size * (scale + whole)), none, none, envelope,
                           self.field(hat=True), strips)
        (x, y), (kx, ky, *kz) = problem.grid.mesh[:2], map(problem.grid.local_wavenumbers, range(problem.grid.dim))
        along, across = ky**2 / 2 - omega * x * ky, (kx**2 + sum(k**2 for k in kz)) / 2 + omega * y * kx
        symbols = (along / layout.row_points, across / layout.rows,
                   (scale + along + (omega * x) ** 2 / 2) ** -0.5 * scale**0.5 / layout.row_points,
                   1 / (scale + across + (omega * y) ** 2 / 2) / layout.rows)
        turning = (-omega * x * ky / layout.row_points, omega * y * kx / layout.rows)
        tables = [self._flat(np.broadcast_to(symbol, (1, *problem.grid.points))) for symbol in symbols]
        if strips:
            tables = [lines.in_strips(table).view(self._float)[None]
                      for lines, table in zip((strips.y, strips.x) * 2, tables, strict=True)]
        return Filters._make([*tables, *(symbol.reshape(1, -1).astype(self._float) for symbol in turning), envelope,
                              none, strips])

    def _strips(self) -> Strips | None:
        if self._float is not np.float32:
            return None
        layout, kind = self.layout, self.layout.complexes.dtype
        shape = (layout.planes, layout.rows // layout.planes, layout.row_points)
        z, x, y = (lines_of(shape if shape[axis] > 1 else (1, 1, 1), axis, kind) for axis in range(3))
        return Strips(z, x, y, self._aligned(2, 2 * lanes_of(kind) * max(shape)).view(kind))

    def mean_fields(self) -> list[MeanField]:
        """One for each thread."""
        settings, grid, layout = self.problem.settings, self.problem.grid, self.layout
        acts, symbol = self._potential is not self._trap, np.zeros((0, 1, 1))
        if settings.beta_dipole:
            symbol = Dipoles(settings).symbol(grid, halved=1) * (settings.beta_dipole / np.prod(grid.padded))
            symbol = np.pad(np.atleast_3d(symbol).transpose(1, 2, 0), ((0, 0), (0, 0), (0, SKEW))).copy()
        shared = (self._trap[: len(self._trap) * acts], np.zeros((1, grid.size * acts)), symbol,
                  float(settings.beta_lhy), np.zeros((len(symbol), layout.rows + SKEW), complex))
        slab = (max(1, _POINTS_PER_SLAB // np.prod(symbol.shape[1:])) if symbol.size else 0, *symbol.shape[1:])
        return [MeanField(*shared, np.zeros((layout.block * acts, grid.padded[:2][-1])), np.zeros(slab, complex),
                          np.array([1, 2]), np.zeros((1, 2))) for _ in self.hamiltonians]

    def soft_tables(self, diagonal: np.ndarray | None, modes: SoftModes | None) -> list[SoftTables]:
        """One for each thread. What is None is left out."""
        diagonal = np.zeros((0, 0), self._float) if diagonal is None else self._flat(diagonal)
        if modes is None:
            table, index, values = np.zeros((0, 0)), np.zeros(0, np.int64), np.zeros((0, 0), self._float)
            return [SoftTables(diagonal, values, index, table, index, table, table, table, table, table.ravel(),
                               values, values.ravel()) for _ in self.hamiltonians]
        shapes, factor = np.concatenate([self.pack(shape) for shape in modes.shapes]), modes.factor.T
        forces, points = np.zeros((len(self.hamiltonians), len(factor))), self.layout.row_points
        return [SoftTables(diagonal, shapes, modes.x.first, modes.x.weights, modes.y.first, modes.y.weights,
                           np.ascontiguousarray(factor), modes.left_out, forces, np.zeros(len(factor)),
                           np.zeros((3 * modes.x.size, points), self._float), np.zeros(points, self._float))
                for _ in self.hamiltonians]

    def _aligned(self, rows: int, columns: int) -> np.ndarray:
        """Zeros that begin on a cache line, which wide vector loads need to run at full speed."""
        spare = np.zeros(rows * columns + 16, self._float)
        first = -spare.ctypes.data % 64 // spare.itemsize
        return spare[first : first + rows * columns].reshape(rows, columns)

    def _flat(self, values: np.ndarray) -> np.ndarray:
        """Writable too, or numba would take it for another type, and compile the kernels anew."""
        return np.require(values.transpose(self._order), self._float, ["C", "W"]).reshape(len(values), -1)

    def _axes(self) -> Axes:
        grid, layout, zero = self.problem.grid, self.layout, np.zeros(1)
        x, y = (zero, *grid.axes[:2])[-2:]
        kx, ky = (zero, *grid.wavenumbers[:2])[-2:]
        kz = grid.wavenumbers[2] if grid.dim == 3 else zero
        ky = np.repeat(ky[: layout.width_hat // 2], 2)
        repeats = np.ones(layout.width_hat)
        repeats[2:-2] = 1 if layout.is_complex else 2
        return Axes(np.tile(x, len(kz)), np.tile(kx, len(kz)), np.add.outer(kz**2, kx**2).ravel() / 2,
                    np.repeat(y, 2), ky, ky**2 / 2, repeats)

    def _hamiltonian(self, member: Member) -> Hamiltonian:
        problem, layout, model = self.problem, self.layout, self.problem.model
        exchange = np.array(model.exchange, dtype=float).reshape(-1, 5)
        terms = LocalTerms(self._potential, model.coupling, exchange[:, 1:].astype(np.int64), exchange[:, 0].copy(),
                           self._aligned(3 * self.components, layout.block * layout.row_points))
        lines, products = (self._aligned(self.components, layout.block * layout.width_hat) for _ in range(2))
        return Hamiltonian(member, layout, self.axes, terms, constraints_of(model.charges, model.targets),
                           problem.settings.omega, problem.grid.cell, lines, products,
                           np.zeros((TALLY_ROWS, self.components)))


@contextmanager
def _breaking(broken: np.ndarray) -> Iterator[None]:
    try:
        yield
    except BaseException:
        broken[0] = 1
        raise
