"""Several threads run the same kernel, each on its share of a field, and meet at barriers."""

import ctypes
import sys
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import intrinsic

from becflow.solver.kernels.compiling import kernel

# Room for the largest table that a team adds up, five rows of eight components, in whole cache lines.
_BOARD_WIDTH = 64
# A few microseconds, about what a system call costs. Past that, the thread waited for may need this very core.
_SPINS_BEFORE_YIELDING = 2000

if sys.platform == "win32":
    _give_way = ctypes.windll.kernel32.SwitchToThread
else:
    _give_way = ctypes.CDLL(None).sched_yield
binding.add_symbol("becflow_yield", ctypes.cast(_give_way, ctypes.c_void_p).value)
_yield = types.ExternalFunction("becflow_yield", types.int32())


class Member(NamedTuple):
    """One thread's place in a team. The arrays are shared: `gate` counts arrivals at barriers.

    `broken` is set when a member has dropped out. Nobody waits then, and what the others still compute is worthless.
    """

    rank: int
    size: int
    gate: np.ndarray
    broken: np.ndarray
    board: np.ndarray


def team_of(size: int) -> list[Member]:
    gate, broken, board = np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros((size, _BOARD_WIDTH))
    return [Member(rank, size, gate, broken, board) for rank in range(size)]


@intrinsic
def _arrive(typing: Any, gate: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = context.make_array(gate)(context, builder, arguments[0]).data
        return builder.atomic_rmw("add", address, context.get_constant(types.int64, 1), "seq_cst")

    return types.int64(gate), generate


@intrinsic
def _read(typing: Any, shared: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(context.make_array(shared)(context, builder, arguments[0]).data, "acquire", 8)

    return types.int64(shared), generate


@kernel
def meet(member: Member) -> None:
    """Wait until the whole team is here."""
    if member.size > 1:
        everyone = (_arrive(member.gate) // member.size + 1) * member.size
        spins = 0
        while _read(member.gate) < everyone and not _read(member.broken):
            spins += 1
            if spins > _SPINS_BEFORE_YIELDING:
                _yield()


@kernel
def share(member: Member, count: int) -> tuple[int, int]:
    """The stretch of `count` items that falls to this member."""
    return count * member.rank // member.size, count * (member.rank + 1) // member.size


@kernel
def add_up(member: Member, table: np.ndarray) -> None:
    """Replace each entry of a small table by its sum over the team."""
    if member.size > 1:
        values = table.reshape(table.size)
        for i in range(values.size):
            member.board[member.rank, i] = values[i]
        meet(member)
        for i in range(values.size):
            values[i] = 0.0
            for rank in range(member.size):
                values[i] += member.board[rank, i]
        meet(member)


@kernel
def largest(member: Member, value: float) -> float:
    if member.size > 1:
        member.board[member.rank, 0] = value
        meet(member)
        for rank in range(member.size):
            value = max(value, member.board[rank, 0])
        meet(member)
    return value
