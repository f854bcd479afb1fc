import os
import signal
import subprocess
import sys

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile("seeded", derandomize=True, deadline=None, database=None,
                          suppress_health_check=[HealthCheck.too_slow])
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever of our modules are loaded, so its cases would depend on earlier tests.
providers.is_local_module_file = lambda path: False

# Under nohup or in the background these are ignored, and a test that stops a run with one would wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


def pytest_sessionstart(session):
    """Compile once, so that neither parallel workers nor the servers under test each do it again."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        subprocess.run([sys.executable, "-m", "becflow.solver.kernels"], check=True, stdout=subprocess.DEVNULL)
