"""The equations that a comparison is solving, for its methods and its model."""

from html import escape
from typing import TYPE_CHECKING

import param

from becflow.app.components.assets import read
from becflow.app.components.editing import resolved
from becflow.app.components.editor import SIDES
from becflow.app.components.parts import Component
from becflow.app.live.scene import Scene
from becflow.app.views.learn.typeset import BREAK, mathml
from becflow.solver import (
    METHODS,
    POTENTIALS,
    SETTINGS,
    InputError,
    Sampled,
    Settings,
    further_terms,
    outputs,
    scheme_of,
)

if TYPE_CHECKING:
    from becflow.app.live.comparison import Comparison

# The functions below give rows. A row is words if it begins with #, and otherwise TeX, in which ¦ is a place to wrap.

_SECOND_LEVEL = (r"P=P_0¦+T\,(T^{\mathsf{T}}\mathcal{H}\,T)^{-1}T^{\mathsf{T}}",
                 "#P₀ is that of plain PCG, and ℋ the Hessian. T holds the smooth displacements of the vortex lattice, "
                 "which cost little energy and so are solved for directly.")

_ENERGY_OF_TWO = r"E=\sum_j\langle φ_j,H_jφ_j\rangle¦+\sum_{j,k}\tfrac{\beta_{jk}}{2}\int|φ_j|^2|φ_k|^2"
_GRADIENT_OF_TWO = r"G_j=H_jφ_j¦+\sum_k\beta_{jk}|φ_k|^2φ_j"


class Equations(Component):
    html = param.String()

    _esm = """export function render({model}) {
      const root = becflow.el("div.prose.equations")
      becflow.follow(model, "html", () => (root.innerHTML = model.html))
      return root
    }"""
    _stylesheets = [read("learn/prose.css")]  # noqa: RUF012

    def show(self, scene: Scene) -> None:
        self.html = as_html(scene)


def equations(comparison: "Comparison") -> Equations:
    """A pane that follows the comparison's settings."""
    pane = Equations()
    pane.show(comparison.scene)
    comparison.watch(pane.show)
    return pane


def as_html(scene: Scene) -> str:
    methods = [(METHODS[side.method].label, *method_rows(side)) for side in scene.sides]
    models = [("The problem", *model_rows(side)) for side in scene.sides]
    return "".join(_section(rows, side if len(set(each)) > 1 else "") for each in (methods, models)
                   for side, rows in zip(SIDES, dict.fromkeys(each), strict=False))


def _section(rows: tuple[str, ...], side: str) -> str:
    heading = f'<h3 data-side="{side}">{side.title()}: {rows[0]}</h3>' if side else f"<h3>{rows[0]}</h3>"
    return heading + "".join(f"<p>{escape(row[1:])}</p>" if row.startswith("#")
                             else mathml(row.replace("¦", BREAK), display=True) for row in rows[1:])


def method_rows(settings: Settings) -> list[str]:
    method, j = METHODS[settings.method], "_j" if settings.components > 1 else ""
    restore = "then normalise" if settings.model != "spinor" else "then project onto both constraints"
    if not method.is_fused:
        return [f"#{method.summary}", *scheme_of(method.name).tex]
    if not method.is_flow:
        return [r"p^n=-P\,(G-μφ^n)¦+\gamma_n\,p^{n-1}", r"φ^{n+1}=φ^n\cos\theta¦+\hat{p}^n\sin\theta",
                "#P is a preconditioner. The search direction is made orthogonal to φ and of the same norm, "
                "and θ minimises E along it.", *_SECOND_LEVEL * (method.name == "pcg2")]
    multiplier_of = "λ" if settings.model == "coupled" else f"λ{j}"  # one constraint for both components
    force = "-G" + j if method.constraint == "normalising" else rf"-G{j}+{multiplier_of}φ{j}"
    if method.order == 2:
        flow = [rf"\ddot{{φ}}{j}+\eta\,\dot{{φ}}{j}¦={force}", *_damping(settings)]
        stiffness = r"+\tau^2(\vartheta+k^2/2)/2" if method.implicit else ""
        step = rf"φ^{{n+1}}=φ^n+\delta¦+\frac{{\tau^2f-\tau\eta\,\delta}}{{1+\tau\eta/2{stiffness}}}"
    else:
        flow = [rf"\dot{{φ}}{j}={force}"]
        step = r"φ^{n+1}=φ^n" + (r"¦+\frac{f}{1/\tau+\vartheta+k^2/2}" if method.implicit else r"+\tau f")
    words = ["f is the flow's right-hand side"] + ["δ is the last move"] * (method.order == 2) + [
        "k is the wavenumber", "ϑ is the middle of the range of the potential that an atom feels"
        if settings.stabilisation is None else f"ϑ = {settings.stabilisation:g}"] * method.implicit
    multiplier = {"multiplier": _multiplier, "augmented": _augmented}.get(method.constraint)
    heading = "#One step:" if method.constraint == "augmented" else f"#One step, {restore}:"
    return [*flow, *(multiplier(settings) if multiplier else ()), heading, step, f"#Here {', '.join(words)}."]


def _damping(settings: Settings) -> list[str]:
    """A formula is shown as it was typed, in words, so that nothing in it is taken for TeX."""
    damping = (r"\eta=\alpha/t" if settings.eta is None else f"#η = {settings.eta}" if isinstance(settings.eta, str)
               else rf"\eta=\text{{{settings.eta:g}}}")
    if settings.restart is None:
        return [damping]
    test = "E^n>E^{n-1}" if settings.restart == "energy" else r"\mathrm{Re}\langle G-μφ,\dot{φ}\rangle>0"
    return [damping, "#The velocity and the t of η restart from 0, at most every ten steps, when", test]


def _multiplier(settings: Settings) -> list[str]:
    inertia = METHODS[settings.method].order == 2
    if settings.model == "spinor":
        return [r"\lambda_j=Λ_1+j\,Λ_2", "#Λ₁ and Λ₂ are such that the flow keeps both constraints."]
    if settings.model == "mixture":
        return [r"\lambda_j=μ_j" + r"-\|\dot{φ}_j\|^2/N_j" * inertia]
    return [r"\lambda=μ" + r"-\|\dot{φ}\|^2" * inertia]


def _augmented(settings: Settings) -> list[str]:
    rate = ("#ξ = b until the constraints hold to round-off, and decays from then on." if settings.xi is None
            else f"#ξ = {SETTINGS['xi'].text(settings.xi)}")
    if settings.model == "spinor":
        return [r"\lambda_j=\chi_1-\sigma c_1¦+j\,(\chi_2-\sigma c_2)", r"\dot{\chi}_k=-\xi\,c_k", rate]
    j, mass = ("_j", "N_j") if settings.model == "mixture" else ("", "1")
    error = rf"\|φ{j}\|^2-{mass}"
    pull = rf"\max({error},0)" if _penalty(settings) == "b" else f"({error})"
    return [rf"λ{j}=\chi{j}¦-\sigma\,{pull}", rf"\dot{{\chi}}{j}=\xi\,({mass}-\|φ{j}\|^2)", rate]


def _penalty(settings: Settings) -> str | None:
    try:
        return settings.penalty or resolved(settings).penalty
    except InputError:
        return None


def model_rows(settings: Settings) -> list[str]:
    j = "_j" if settings.components == 2 else ""
    one_body = rf"H{j}=-\tfrac12\nabla^2+V{j}" + r"-\Omega L_z" * bool(settings.omega)
    if settings.model == "scalar":
        rows = [r"E=\langle φ,Hφ\rangle¦+\tfrac{\beta}{2}\int|φ|^4", "#E is minimised at a fixed norm:",
                r"\|φ\|^2=1", "#Its gradient and chemical potential are", r"G=Hφ+\beta|φ|^2φ",
                r"μ=\langle G,φ\rangle"]
    elif settings.model == "mixture":
        rows = [_ENERGY_OF_TWO, "#E is minimised at fixed masses:", r"\|φ_j\|^2=N_j,\quad j=1,2",
                "#Its gradient and chemical potentials are", _GRADIENT_OF_TWO, r"μ_j=\langle G_j,φ_j\rangle/N_j"]
    elif settings.model == "coupled":
        rows = [_ENERGY_OF_TWO, "#E is minimised at a fixed total mass:", r"\|φ\|^2=\|φ_1\|^2+\|φ_2\|^2=1",
                "#Its gradient and chemical potential are", _GRADIENT_OF_TWO, r"μ=\sum_j\langle G_j,φ_j\rangle"]
    else:
        rows = [r"E=\sum_j\langle φ_j,(H+qj^2)\,φ_j\rangle¦+\int\tfrac{\beta}{2}\rho^2+\tfrac{\beta_s}{2}|F|^2",
                "#Here j = +1, 0, −1, q is the Zeeman energy, ρ the density and F = φ†Sφ the spin density. "
                "E is minimised at a fixed mass and magnetisation:",
                r"c_1=\sum_j\|φ_j\|^2-1=0", r"c_2=\|φ_{+1}\|^2-\|φ_{-1}\|^2¦-m=0", "#Its gradient is",
                r"G_j=(H+qj^2+\beta\rho)\,φ_j¦+\beta_s\,(F\cdot Sφ)_j"]
    traps = {"V": settings.potential} if settings.potential_2 is None else {
        "V₁": settings.potential, "V₂": settings.potential_2}
    further = [row for term in further_terms(settings)
               for row in (f"#E and G also hold the term of the {outputs.term_title(term)}:",
                           *[rf"\int {term.tex}"] * bool(term.tex))]
    return [rows[0], one_body, *(f"#{name} {_trap(trap)}" for name, trap in traps.items()), *rows[1:], *further]


def _trap(potential: str | Sampled) -> str:
    if isinstance(potential, Sampled):
        return f"comes from {potential.name}"
    return f"= {POTENTIALS[potential].formula if potential in POTENTIALS else potential}"
