"""What is said when PyTorch, a device or its memory is missing, and what still works then."""

import subprocess
import sys

import pytest

from becflow.app.cli import main
from becflow.app.server.device import impose_device
from becflow.solver import InputError, Run, Settings, evolve, load, solve, spectrum
from becflow.solver.grids.space import Space
from becflow.solver.running import devices, memory

LINE = {"dim": 1, "beta": 250, "half_width": 12, "points": 128}
ENERGY = 15.6247536280
OPENED = devices._opened.__wrapped__


@pytest.fixture
def hide_torch(monkeypatch):
    def hide():
        monkeypatch.setattr(devices, "_opened", OPENED)
        monkeypatch.setitem(sys.modules, "torch", None)

    return hide


def test_a_gpu_chooses_torch_and_another_back_end_drops_it():
    settings = Settings(device="CUDA:1")
    assert (settings.backend, devices.device_of(settings)) == ("torch", "cuda:1")
    assert devices.device_of(Settings(backend="torch")) == "cuda"
    assert devices.device_of(Settings(device="cpu")) is None
    assert settings.replace(backend="auto") == Settings()


@pytest.mark.parametrize("values", [{"device": "gpu"}, {"device": "mps"}, {"device": "cuda:-1"}, {"device": 0},
                                    {"device": "cuda", "backend": "numpy"}], ids=str)
def test_a_device_that_cannot_be_is_refused(values):
    with pytest.raises(InputError, match=r"^device"):
        Settings(**values)


@pytest.mark.parametrize("command", ["solve", "solve --method pcg", "sweep --over beta=1,2", "compare", "serve"])
def test_without_torch_a_command_gives_the_line_to_install_it(hide_torch, command, capsys, monkeypatch):
    hide_torch()
    monkeypatch.setenv("BECFLOW_DEVICE", "")  # serve sets it, and this puts it back
    monkeypatch.setattr("signal.signal", lambda *_: None)
    assert main([*command.split(), "--device", "cuda"]) == 2
    assert "pip install torch array-api-compat" in capsys.readouterr().err


def test_a_missing_device_is_named(torch, capsys):
    assert main(["solve", "--device", "cuda:99"]) == 2
    assert "There is no device cuda:99 here" in capsys.readouterr().err


def test_of_several_gpus_those_present_are_named(torch, monkeypatch):
    monkeypatch.setattr(torch.backends.cuda, "is_built", lambda: True)
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 2)
    assert OPENED("cuda:1")[1] == torch.device("cuda", 1)
    with pytest.raises(InputError, match="finds only cuda:0, cuda:1"):
        OPENED("cuda:2")


def test_other_runs_do_not_import_torch(torch):
    code = "import sys, becflow.solver as s; s.Run(s.Settings(dim=1, backend='numpy')); exit('torch' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_grid_too_large_for_the_gpu_is_refused(strict, monkeypatch):
    monkeypatch.setattr(memory, "gpu_memory_free", lambda settings: 2**20)
    first = solve(**LINE, device="cuda:1", method="pcg", tol=1e-3)
    with pytest.raises(InputError, match=r"256 × 256, which needs \d+ MB of memory on cuda:1, but only 1 MB"):
        solve(points=256, device="cuda:1")
    with pytest.raises(InputError, match="of memory on cuda:1"):
        evolve(first, 1, points=2**14)


def test_running_out_of_memory_is_said_plainly(torch, monkeypatch):
    def full(*arguments):
        raise torch.OutOfMemoryError("CUDA out of memory. Tried to allocate 2.00 GiB.")

    run = Run(Settings(**LINE, backend="torch", device="cpu"))
    first = run.result()
    monkeypatch.setattr(Space, "filtered", full)
    for work in (run.advance, lambda: evolve(first, 1), lambda: solve(first.settings)):
        with pytest.raises(InputError, match="ran out of memory"):
            work()


def test_a_file_from_a_device_serves_without_torch(strict, hide_torch, tmp_path, capsys):
    whole, part, moving = (str(tmp_path / name) for name in ("whole.h5", "part.h5", "moving.h5"))
    solve(**LINE, **strict, method="pcg", tol=1e-7).save(whole)
    solve(**LINE, **strict, method="pcg", max_steps=3).save(part)
    evolve(whole, 0.01, samples=2, max_steps=1).save(moving)
    hide_torch()
    assert load(whole).settings.backend == "torch"
    assert main(["show", whole, "--plot", str(tmp_path / "cloud.png"), "--animation", str(tmp_path / "a.gif")]) == 0
    assert spectrum(whole, 1).frequencies[0] == pytest.approx(1, abs=1e-5)
    assert main(["solve", "--resume", part, "--max-steps", "1000"]) == 2
    assert "give the back end auto" in capsys.readouterr().err
    assert solve(resume=part, backend="auto", max_steps=1000).energy == pytest.approx(ENERGY, abs=1e-8)
    assert evolve(whole, 0.01, samples=1, backend="auto").status == "finished"
    assert evolve(resume=moving, max_steps=100, backend="auto").status == "finished"


def test_on_a_server_a_run_cannot_ask_for_a_device(strict, hide_torch):
    upload = solve(**LINE, **strict, method="pcg", max_steps=3)
    hide_torch()
    impose_device()
    assert solve(**LINE, device="cuda:1").energy == pytest.approx(ENERGY, abs=1e-8)
    assert solve(resume=upload, max_steps=1000).energy == pytest.approx(ENERGY, abs=1e-8)
    assert evolve(upload, 0.01, samples=1).status == "finished"


def test_the_operators_device_holds_for_every_run(strict, monkeypatch):
    opened, usual = [], devices._opened
    monkeypatch.setattr(devices, "_opened", lambda name: opened.append(name) or usual(name))
    monkeypatch.setenv("BECFLOW_BACKEND", "torch")
    monkeypatch.setenv("BECFLOW_DEVICE", "cpu")
    impose_device()
    parts = [solve(**LINE, **asked, method="pcg", max_steps=3) for asked in ({}, {"device": "cuda:1"})]
    assert set(opened) == {"cpu"} and all("state_phi" in part.memory for part in parts)
    devices.impose_backend(None)  # the visitor takes the file home
    assert solve(resume=parts[0], max_steps=1000).energy == pytest.approx(ENERGY, abs=1e-8)
