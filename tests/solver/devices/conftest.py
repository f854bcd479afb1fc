"""A test that takes `device` runs on PyTorch's CPU, on a GPU if there is one, and on array-api-strict.

The last stands in for a GPU: on its second device, an array that is mixed with one of NumPy raises an error.
"""

import array_api_strict
import pytest

from becflow.solver.running import devices


@pytest.fixture(autouse=True)
def no_server(monkeypatch):
    """An earlier test's server may have imposed its back end on this process."""
    monkeypatch.setattr(devices, "_imposed", None)


@pytest.fixture
def strict(monkeypatch):
    monkeypatch.setattr(devices, "_opened", lambda name: (array_api_strict, array_api_strict.Device("device1")))
    return {"backend": "torch", "device": "cpu"}


@pytest.fixture
def torch():
    torch = pytest.importorskip("torch")
    torch.set_num_threads(1)  # on such small grids more would only wait for each other
    return torch


@pytest.fixture(params=["strict", "cpu", "cuda"])
def device(request):
    """The settings that choose it."""
    if request.param == "strict":
        return request.getfixturevalue("strict")
    if not request.getfixturevalue("torch").cuda.is_available() and request.param == "cuda":
        pytest.skip("there is no GPU")
    return {"backend": "torch", "device": request.param}
