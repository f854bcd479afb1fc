"""`python -m becflow.solver.kernels` compiles every kernel now, so that no first user has to wait for it."""

from becflow.solver.kernels.cache import cache_folder
from becflow.solver.kernels.steppers import compile_kernels

compile_kernels()
print(f"Compiled code is kept in {cache_folder()}")
