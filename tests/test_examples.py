"""The tutorial as it is written, and the notebooks in a real kernel, each on a smaller problem or grid."""

import json
import re
from pathlib import Path

import matplotlib
import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent


def run_notebook(name, parameters, answer, folder):
    """`parameters` follow the cell with that tag. Returns the value of the expression `answer`, and the figures."""
    notebook = nbformat.read(ROOT / "examples" / f"{name}.ipynb", 4)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)
    (tagged,) = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    tagged.source += "\n" + parameters
    notebook.cells.append(nbformat.v4.new_code_cell(f"import json; print(json.dumps({answer}))"))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    return json.loads(outputs[-1].text), sum("image/png" in output.get("data", ()) for output in outputs)


def test_the_tutorial_gives_the_numbers_that_it_states(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    for full, reduced in (("solve(**experiment", ", half_width=(7.7, 7.7, 3.5), points=(40, 40, 28)"),
                          ("spectrum(cloud", ", refine=False")):
        assert full in code
        code = code.replace(full, full + reduced)
    names = {}
    exec(code, names)

    assert (names["cloud"].status, names["cloud"].warnings, names["found"].stability) == ("converged", (), "stable")
    assert abs(names["virial"]) < 1e-4 and 0.95 < names["thomas_fermi_hz"] / names["lab"]["mu_hz"] < 1
    assert f"# {names['lab']['mu_hz']:.1f}, " in page and f"and {names['thomas_fermi_hz']:.1f}" in page
    rows = re.findall(r"^\| (\d) \| [^|]+ \| ([\d.]+) \| ([\d.]+) \|", page, re.MULTILINE)
    assert names["hertz"] == pytest.approx({int(m): float(computed) for m, computed, _ in rows}, abs=0.006)
    assert names["theory_hz"] == pytest.approx({int(m): float(theory) for m, _, theory in rows}, abs=0.006)
    assert names["hertz"][1] == pytest.approx(50, abs=5e-4)
    assert names["counted"] == pytest.approx(20_000, rel=1e-5)
    assert names["fallen"].energy == pytest.approx(names["released"], rel=5e-5)
    assert names["in_laboratory_units"](names["fallen"])["rms_um"] == pytest.approx([12.4, 12.4, 21.3], abs=0.05)
    assert (tmp_path / "fall.png").exists()


def test_the_notebooks_scheme_finds_the_ground_state_and_gains_from_momentum(tmp_path):
    (table, steps), figures = run_notebook("own_scheme", "problem = dict(dim=1, beta=250)",
                                           "[table.to_dict('list'), tuning['steps'].tolist()]", tmp_path)
    assert table["status"] == ["converged"] * 4 and figures == 2
    assert table["energy"] == pytest.approx([15.6247536280] * 4, abs=1e-8)  # the paper's Example 5.1
    assert min(steps) < steps[0] / 2


def test_the_notebooks_rotating_cloud_has_its_exact_mode_and_expansion(tmp_path):
    """905.36 atoms make β = 100, whose lattice at Ω = 0.8 tests/solver/spectra also knows."""
    (critical, vortices, solid, hertz, growth), figures = run_notebook(
        "rotating_experiment", "atoms, rotations = 905.36, '6:10:2'",
        "[critical_hz, lattice.vortex_count, like_a_solid, hertz.tolist(), growth]", tmp_path)
    assert critical == pytest.approx(20 * (4.36892171 - 3.945944), abs=0.01)  # E with a central vortex, and without
    assert (vortices, figures) == (7, 2) and 0.7 < solid < 1
    assert hertz[:3] == pytest.approx([20 * 0.041990, 20 * 0.152744, 20 - 16], abs=0.005)
    assert growth == pytest.approx((1 + (2 * 3.14159265 * 20 * 0.03) ** 2) ** 0.5, rel=1e-4)


def test_the_notebooks_supersolid_prefers_three_droplets(tmp_path):
    table, figures = run_notebook("supersolid", "grid, tol = dict(half_width=(8, 2.4, 5), points=(56, 18, 32)), 1e-3",
                                  "table.to_dict('list')", tmp_path)
    assert table["energy"][1:] == pytest.approx([15.52086, 15.54654], abs=2e-3) and figures == 1
    smooth, *droplets = table["superfluid at most"]
    assert smooth > 0.99 and all(0.1 < share < 0.5 for share in droplets)
    assert table["virial"] == pytest.approx([0] * 3, abs=0.1)  # of parts that reach 70
