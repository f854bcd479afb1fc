import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from becflow.solver import InputError, Settings
from becflow.solver.grids.grid import Grid
from becflow.solver.settings.formula import Formula

X, Y, Z = 0.7, -1.3, 0.4
R = math.sqrt(X**2 + Y**2 + Z**2)
PIECES = [*"xr2.e()|[]^*/-<,²√½ &~", "sin", "max", " if ", " else ", "\\frac", "Piecewise[{"]
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=150)


def value(text):
    return Formula(text)((np.array([X]), np.array([Y]), np.array([Z]))).item()


@pytest.mark.parametrize(("text", "expected"), [
    ("0.5*(x^2+y^2) + 4 exp(-(x-1)**2 - y²)", 0.5 * (X**2 + Y**2) + 4 * math.exp(-((X - 1) ** 2) - Y**2)),
    ("Sin(pi x)^2", math.sin(math.pi * X) ** 2),
    ("25 sin²(πx/2)", 25 * math.sin(math.pi * X / 2) ** 2),
    ("Cos[2 Pi x]", math.cos(2 * math.pi * X)),
    ("V(x, y) = ½ r²", R**2 / 2),
    ("1/2 x^2", X**2 / 2),
    ("-x^2", -(X**2)),
    ("2^3^2", 512),
    ("2^-1", 0.5),
    ("x - y - z", X - Y - Z),
    ("x/y/z", X / Y / Z),
    ("2xy", 2 * X * Y),
    ("x^2y^2", X**2 * Y**2),
    ("(x+1)(y−1)", (X + 1) * (Y - 1)),
    ("0.5*X.^2 + 1e-1.*Y", 0.5 * X**2 + 0.1 * Y),
    ("np.exp(-x**2)", math.exp(-(X**2))),
    ("e^(-2x)", math.exp(-2 * X)),
    ("||y| - 2|", 2 + Y),
    ("100 (r > 1)(r < 2) + (x >= 1)", 100),
    ("max(x, y) + √2", X + math.sqrt(2)),
    ("rho cos(phi)", X),
])
def test_formulas_mean_what_a_physicist_means(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(("text", "expected"), [
    ("V = @(X,Y) 0.5.*(X.^2 .+ ...\n Y.^2);  % the trap", (X**2 + Y**2) / 2),
    ("@(u, v) u - v", X - Y),
    ("100*(abs(X) > 1 | abs(Y) > 1) + (X > 0 && ~(Y > 0)) + 10*(X < 0 || Y > 0)", 101),
    ("|x|>1 | |y|>1", 1),
    ("(x > 1)|(y > 1)|(z > 0)", 1),
    ("(x > 0)|y| + (x < 0)|z|", -Y),
    ("lambda x, y: np.where((x > 0) & (y < 0), pow(x, 2), np.log(y))  # a wall", X**2),
    ("def V(x, y):\n    return np.hypot(x, y) * np.heaviside(0, 1)", math.hypot(X, Y)),
    ("1 if x < 0 else 2 if -2 < y < 0 and not z > 1 else 3", 2),
    ("np.sinc(x) + math.log(8, 2)", np.sinc(X) + 3),
    ("pot(i,j) = 0.5D0*x**2 + &\n  & 1.d-1*dexp(y) + 2.0_dp ! trap", X**2 / 2 + 0.1 * math.exp(Y) + 2),
    ("x^2/2 % a 2D trap (x only)", X**2 / 2),
    ("X.^2%x", X**2),
    ("x**2!trap", X**2),
    ("x**2  #trap", X**2),
    ("real(x,8) + REAL(max(y, 0), kind=dp) + real(2, wp)", X + 2),
    ("mod(y, 1.d0) + modulo(y, 1.d0)", -0.3 + 0.7),
    ("mod(y, 1)", 0.7),
    ("V(i,j) = 0.5d0*(x(i)**2 + y(j)**2) + max(x(i), 0)", (X**2 + Y**2) / 2 + X),
    ("x[:, None]**2 + y[np.newaxis, :]", X**2 + Y),
    ("If[x < 0 || !y > 0, 1, 2]", 1),
    ("merge(1.0, 2.0, x .gt. 1.and.y .LT. 0) + sign(3.0, y)", -1),
    ("V[x_, y_] := If[0 < x < 1, Log[2, 8], 0] + ArcTan[x, y] (* 5% spiral *)", 3 + math.atan2(Y, X)),
    (r"Max[x, y, 2] + 1.5*^-1 Boole[y < 0] + \[Pi] UnitStep[0]", 2.15 + math.pi),
    ("Piecewise[{{1, x < 0}, {2, 0 < x < 1}}, 3] + Piecewise[{{5, y > 0}}]", 2),
    (r"$V(x) = \frac{1}{2}\left(x^{2} + \sin(\pi y)\right) + \tfrac14 \cdot \sqrt{x}$",
     (X**2 + math.sin(math.pi * Y)) / 2 + math.sqrt(X) / 4),
])
def test_formulas_pasted_from_other_languages(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-14)


def test_named_constants_keep_their_letter_case():
    formula = Formula("V0 (r - R)^2 + ω x", constants={"R": 2, "V0": 3, "ω": 5, "spare": 1})
    assert formula((np.array([X]),)).item() == pytest.approx(3 * (X - 2) ** 2 + 5 * X)
    assert formula.names == ("V0", "R", "ω")
    assert Formula("x(k)", constants={"k": 3})((np.array([X]),)).item() == 3 * X


@pytest.mark.parametrize(("text", "position", "cause"), [
    ("w x^2", 0, "give it a value"),
    ("x[0]**2", 1, "no index"),
    ("5*(r > 2) & (r < 3)", 10, "join comparisons"),
    ("log(0,5 x)", 5, "decimals with a point"),
    ("x % 2", 2, r"mod\(a, b\)"),
    ("x % np.pi + y", 2, r"mod\(a, b\)"),
    ("x(i)**2 + x(j)**2", 2, "several subscripts"),
    ("np.inf * (x > 1)", 0, "must be finite"),
    ("x^3/3! x", 5, "operator is missing"),
    ("x^2 + sine(y)", 6, "Did you mean 'sin"),
    ("0,5 x^2", 1, "decimals with a point"),
    ("2 (x + 1", 2, "never closed"),
    ("x + 1)", 5, "no opening"),
    ("x +", 3, "is missing"),
    ("x2 + y2", 0, r"x\^2"),
    ("1/2x", 3, "can mean"),
    ("1 000 x", 2, "operator is missing"),
    ("(r - R)^2", 5, "Put a number"),
    ("1 < r < 2", 6, "as a product"),
    ("sin x", 4, "needs brackets"),
    ("max(x)", 5, "2 arguments"),
    ("__import__(x)", 0, "not known"),
    ("x.real", 1, "no meaning"),
    ("x; y", 1, "no meaning"),
])
def test_an_error_points_at_the_spot(text, position, cause):
    with pytest.raises(InputError, match=cause) as caught:
        Formula(text)
    assert caught.value.position == position
    assert f"{text[:position]}▸" in str(caught.value)


@pytest.mark.parametrize(("text", "cause"), [
    ("x+" * 1500 + "x", "limit is 2000"),
    ("(" * 900 + "x" + ")" * 900, "nested"),
    ("-" * 1900 + "x", "nested"),
    ("x^" * 900 + "x", "nested"),
    ("x+" * 400 + "x", "operations"),
    ("9^9^9^9", "not a finite"),
], ids=lambda text: text[:12])
def test_length_depth_and_cost_are_bounded(text, cause):
    with pytest.raises(InputError, match=cause):
        value(text)


def test_a_value_that_is_not_finite_is_located():
    with pytest.raises(InputError, match="at x = 0, y = 0"):
        Formula("1/r")(Grid((4, 4), (8, 8)).mesh)


def test_a_coordinate_beyond_the_dimension_is_refused():
    with pytest.raises(InputError, match="2D has no z"):
        Formula("x^2 + z^2")(Grid((4, 4), (8, 8)).mesh)


def test_a_large_grid_is_filled_slab_by_slab():
    x, y = mesh = Grid((4, 3), (600, 400)).mesh
    np.testing.assert_allclose(Formula("x^2 + 3y")(mesh), x**2 + 3 * y)
    assert Formula("2")(mesh).shape == (600, 400)


def test_settings_never_take_text_as_a_path(tmp_path):
    np.save(tmp_path / "trap.npy", np.ones((8, 8)))
    for named in ({"potential": str(tmp_path / "trap.npy")}, {"potential": "a.csv"}, {"start": tmp_path / "trap.npy"}):
        with pytest.raises(InputError, match=r"name of a file.*read_array"):
            Settings(**named)


def _grown(smaller):
    return st.one_of(
        st.tuples(smaller, st.sampled_from([" + ", " - ", "*", "/"]), smaller).map("".join),
        st.tuples(st.sampled_from(["(", "(-", "sin(", "tanh(", "abs("]), smaller, st.sampled_from([")", ")**2"]))
        .map("".join),
    )


@SEEDED
@given(st.recursive(st.sampled_from(["x", "y", "z", "pi", "2", "0.25", "3e-1", "-x"]), _grown, max_leaves=12))
def test_precedence_agrees_with_python(text):
    names = {"x": X, "y": Y, "z": Z, "pi": math.pi, "sin": math.sin, "tanh": math.tanh}
    try:
        expected = eval(text, names)
    except ZeroDivisionError:
        return
    for spelling in (text, text.replace("**", "^").upper(), text.replace("**2", "²").replace("*", " · ")):
        assert value(spelling) == pytest.approx(expected, rel=1e-9, abs=1e-9)


@SEEDED
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_gives_a_finite_value_or_an_input_error(text):
    with contextlib.suppress(InputError):
        assert math.isfinite(value(text))


def test_a_mesh_called_xx_is_not_read_as_a_product():
    with pytest.raises(InputError, match="Call the mesh x"):
        Settings(potential=".5*(xx**2+yy**2)")


def test_a_functions_axes_go_by_their_names():
    grid, values = Settings(potential=lambda y, x: x**2 + 4 * y**2, half_width=4, points=16).trap_preview(16)
    assert values == pytest.approx(grid.axes[0][:, None] ** 2 + 4 * grid.axes[1] ** 2)
