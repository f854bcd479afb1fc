"""`python -m becflow.solver.kernels` compiles every kernel now, so that no first user has to wait for it."""

from becflow.solver.api import solve
from becflow.solver.kernels.compiling import cache_folder

solve(dim=1, beta=1)
print(f"Compiled code is kept in {cache_folder()}")
