"""`python -m becflow.solver.kernels` compiles every kernel now, so that no first user has to wait for it."""

from becflow.solver.api import solve
from becflow.solver.kernels.compiling import cache_folder

solve(beta=10, omega=0.8, effort=0, threads=1)
print(f"Compiled code is kept in {cache_folder()}")
