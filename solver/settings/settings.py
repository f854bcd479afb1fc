"""Every setting, described once. Widgets, flags, links, files and the reference page all come from here."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NoReturn

import param

from becflow.solver.base.errors import InputError, shown, suggestion
from becflow.solver.grids.sampled import Sampled
from becflow.solver.settings.devices import Device, backend_for
from becflow.solver.settings.kinds import (
    Axes,
    Choice,
    Constants,
    Number,
    Numbers,
    Rule,
    Schedule,
    Setting,
    Start,
    Switch,
    Text,
    Trap,
    value_at_start,
)
from becflow.solver.settings.laboratory import IN_TRAP_UNITS, Experiment, dimensionless
from becflow.solver.settings.methods import METHODS
from becflow.solver.settings.own_traps import Function, constants_of, constants_used
from becflow.solver.settings.potentials import POTENTIALS
from becflow.solver.settings.starts import STARTS
from becflow.solver.settings.unloaded import Registry, Stored, Unloaded

if TYPE_CHECKING:
    import numpy as np

    from becflow.solver.grids.grid import Grid

_REPLACED_BY = {"alpha": "eta", "b": "xi"}
_GIVEN_MU, _AMOUNTS = ("mu", "mu_hz"), ("beta", "atoms")
PHYSICAL_GROUPS = ("problem", "trap", "interactions", "components", "laboratory")
_OF_TWO = ("potential_2", "gamma_2", "mass_ratio", "detuning", "recoil", "species_2", "trap_hz_2")
_PER_AXIS = ("gamma", "gamma_2", "q", "half_width", "points")


class Settings(param.Parameterized):
    """A checked, frozen description of a problem and how to solve it. None means "choose for me"."""

    dim = Choice(2, "Dimensions", "problem", "The number of space dimensions.", choices=(1, 2, 3))
    potential = Trap("harmonic", "Potential", "problem",
                     "The trap V: a ready-made one, a formula in x, y, z and r, or a file.", choices=POTENTIALS)
    beta = Numbers(200.0, "β", "problem", "Interaction strength; for a mixture β₁₁, β₁₂, β₂₂.", softbounds=(0, 2000))
    mu = Number(None, "μ", "problem", "A chemical potential to find β for, or in laboratory units the number of atoms.",
                softbounds=(1, 50))
    omega = Number(0.0, "Ω", "problem", "Rotation frequency about z, in units of the trap frequency.",
                   least=-1e3, most=1e3, softbounds=(0, 0.95))
    gamma = Numbers(1.0, "γ", "trap", "Trap frequency, one for all axes or one per axis. A lattice may have 0.",
                    least=0, most=1e4, softbounds=(0.5, 4))
    kappa = Number(None, "κ", "trap", "Height of the lattice, wall, barrier or stirrer; strength of the quartic term.",
                   least=-1e6, most=1e6, softbounds=(0, 50))
    q = Numbers(None, "q", "trap", "Wavenumber of the lattice, one for all axes or one per axis.",
                least=0, most=1e3, softbounds=(0, 4))
    theta = Number(None, "θ", "trap", "Weakens the quartic trap's quadratic term; above 1 the centre is a hump.",
                   least=-1e4, most=1e4, softbounds=(0, 2))
    radius = Number(None, "R", "trap", "Radius of the box or ring, width of the barrier, or offset of the stirrer.",
                    above=0, least=1e-3, most=1e3, softbounds=(0.5, 10))
    wall_width = Number(None, "w", "trap", "Width of the box's wall, which then stands at R.",
                        above=0, least=1e-4, most=1e3, softbounds=(0.05, 1))
    constants = Constants(None, "Constants", "trap", "Named numbers in a formula, such as w=3,h=2. Each can be swept.")
    potential_scale = Numbers(None, "Scale", "trap", "The trap's units of length and of energy, in those that a "
                              "formula or file is written in.", above=0, most=1e30)

    beta_dipole = Numbers(0.0, "β_d", "interactions", "Strength of the dipolar interaction; for two components one "
                          "for both, or three as for β.", softbounds=(0, 2000))
    dipole_tilt = Number(0.0, "Tilt (°)", "interactions", "The dipoles' angle from z towards x, in degrees.",
                         least=-180, most=180, softbounds=(0, 90))
    thickness = Number(None, "l", "interactions", "For dipoles in 2D, the l of the profile ρ ∝ exp(−z²/l²).",
                       above=0, least=1e-4, most=1e4, softbounds=(0.1, 2))
    beta_lhy = Number(0.0, "β_L", "interactions", "Strength of the quantum fluctuations (Lee–Huang–Yang), which can "
                      "bind droplets.", least=0, softbounds=(0, 3000))

    masses = Numbers(None, "Masses", "components", "The shares of the atoms in a mixture's two components, such as "
                     "0.6,0.4. For atomic masses there is mass_ratio.", above=0, least=1e-9)
    mass_ratio = Number(1.0, "m₂/m₁", "components", "The mass of the second component's atoms over the first's.",
                        least=0.01, most=100, softbounds=(0.2, 5))
    rabi = Number(None, "Ω_R", "components", "Rabi coupling. Any value makes two components that share their atoms "
                  "freely.", least=-1e6, most=1e6, softbounds=(0, 20))
    detuning = Number(0.0, "δ", "components", "The energy of the first component less that of the second.",
                      least=-1e6, most=1e6, softbounds=(-5, 5))
    recoil = Number(0.0, "k_R", "components", "The Raman recoil, which couples two components' spin to motion along x.",
                    least=-1e3, most=1e3, softbounds=(0, 5))
    potential_2 = Trap(None, "Second potential", "components",
                       "The trap of a mixture's second component, if it differs.", choices=POTENTIALS)
    gamma_2 = Numbers(None, "γ₂", "components", "Trap frequency of a mixture's second component, if it differs.",
                      above=0, least=1e-4, most=1e4, softbounds=(0.5, 4))
    spin = Choice(0, "Spin", "components", "1 makes a spin-1 condensate of three components.", choices=(0, 1))
    beta_spin = Number(0.0, "βₛ", "components", "Spin interaction: ferromagnetic below 0, antiferromagnetic above.",
                       softbounds=(-50, 50))
    magnetisation = Number(0.0, "m", "components", "The fixed magnetisation of a spin-1 condensate.",
                           least=-1, most=1, softbounds=(-1, 1))
    zeeman = Number(0.0, "Zeeman", "components", "Quadratic Zeeman energy of the m = ±1 components.",
                    least=-1e6, most=1e6, softbounds=(-2, 2))

    species = Text(None, "Species", "laboratory", "The atom, such as Rb87 or Na23.")
    atom_mass = Number(None, "Atom mass", "laboratory", "Mass of one atom in u, in place of a species.", above=0)
    atoms = Number(None, "N", "laboratory", "The number of atoms.", least=1)
    scattering_length = Numbers(None, "aₛ", "laboratory",
                                "Scattering length in Bohr radii; a₁₁, a₁₂, a₂₂ for a mixture, a₀, a₂ for spin 1.")
    trap_hz = Numbers(None, "Trap (Hz)", "laboratory", "Trap frequencies along x, y and z in Hz; 0 where there is "
                      "none, as in a box.", least=0)
    rotation_hz = Number(None, "Rotation (Hz)", "laboratory", "Rotation frequency in Hz.")
    species_2 = Text(None, "Second species", "laboratory", "The atom of a mixture's second component, if it differs.")
    trap_hz_2 = Numbers(None, "Second trap (Hz)", "laboratory", "The second component's trap frequencies, if they "
                        "differ. None may be 0.", above=0)
    dipole_length = Numbers(None, "a_dd", "laboratory", "The dipolar length in Bohr radii, or one for each component. "
                            "By default that of the species; 0 leaves the dipoles out.", least=0)
    fluctuations = Switch(None, "Fluctuations", "laboratory", "Whether to include the Lee–Huang–Yang term. By default "
                          "it comes with dipoles.")
    rabi_hz = Number(None, "Ω_R (Hz)", "laboratory", "The Rabi frequency Ω_R/2π in Hz.")
    detuning_hz = Number(None, "δ (Hz)", "laboratory", "The detuning δ/2π in Hz.")
    recoil_per_um = Number(None, "k_R (1/µm)", "laboratory", "The Raman recoil in radians per µm.")
    reduction = Choice(None, "Reduction", "laboratory", "The cloud's profile along z in 2D: gaussian, as by default, "
                       "for a thin cloud, thomas-fermi for a thick one.", choices=("gaussian", "thomas-fermi"))
    potential_units = Choice(None, "Potential in", "laboratory", "lab reads a formula or file in µm and Hz; trap, as "
                             "by default, in trap units.", choices=("trap", "lab"))
    radius_um = Number(None, "R (µm)", "laboratory", "The radius in µm.", above=0)
    wall_width_um = Number(None, "w (µm)", "laboratory", "The width of the box's wall in µm.", above=0)
    kappa_hz = Number(None, "κ (Hz)", "laboratory", "The height of the lattice, wall, barrier or stirrer in Hz.")
    zeeman_hz = Number(None, "Zeeman (Hz)", "laboratory", "The quadratic Zeeman energy in Hz.")
    mu_hz = Number(None, "μ (Hz)", "laboratory", "A chemical potential in Hz, to find the number of atoms for.")
    half_width_um = Numbers(None, "L (µm)", "laboratory", "The box's half-width in µm.", above=0)

    half_width = Numbers(None, "L", "grid", "The box runs from −L to L; one L for all axes or one per axis.",
                         above=0, least=1e-4, most=1e6, softbounds=(4, 32))
    points = Numbers(None, "M", "grid", "Grid points, an even number; one M for all axes or one per axis.",
                     least=4, most=2**24, whole=True, softbounds=(32, 512))
    periodic = Axes(None, "Periodic", "grid", "Axes that repeat with the period 2L, such as x,y. They keep their box.")
    walls = Axes(None, "Walls", "grid", "Axes with hard walls at ±L, where φ is 0, such as x,y. They keep their box.")

    start = Start("auto", "Start", "start", "The first state: a named one, or a file.", choices=STARTS)
    winding = Number(1, "Winding", "start", "The winding number of the start 'vortex'.",
                     least=-500, most=500, whole=True, softbounds=(0, 10))
    seed = Number(0, "Seed", "start", "Seeds everything random, so that a run can be repeated.",
                  least=0, most=2**32 - 1, whole=True)

    method = Choice("auto", "Method", "method", "How to minimise the energy.", choices=METHODS)
    tau = Number(None, "τ", "method", "Step in the flow's artificial time t.",
                 above=0, least=1e-12, most=1e4, softbounds=(0.001, 1))
    alpha = Number(None, "α", "method", "Damping η = α/t: too little rings, too much crawls.",
                   least=3, softbounds=(3, 500))
    eta = Schedule(None, "η", "method", "The damping, in place of α/t: a number, or a formula in t such as 60/t.",
                   least=0, softbounds=(0, 20))
    restart = Rule(None, "Restart", "method", "Zero the velocity and the damping's clock when the energy rises, "
                   "or when the motion runs up the gradient.", choices=("energy", "gradient"))
    stabilisation = Number(None, "ϑ", "method", "Steadies a semi-implicit step, and slows it. By default the "
                           "mid-range of V + β|φ|² at each step.", least=0, softbounds=(0, 200))
    kick = Number(0.0, "‖v₀‖", "method", "Size of a seeded initial velocity. It needs a constant η, as α/t erases it.",
                  least=0, most=1e3, softbounds=(0, 3))
    sigma = Number(None, "σ", "method", "Stiffness of the penalty that pulls the norm back to 1.",
                   least=0, softbounds=(0, 500))
    b = Number(
        None, "b", "method", "How fast the multiplier χ follows the norm's error.", above=0, softbounds=(0.1, 50)
    )
    xi = Schedule(None, "ξ", "method", "The multiplier's rate, in place of b: a number, or a formula in t.",
                  least=0, softbounds=(0, 50))
    penalty = Choice(None, "Penalty", "method", "a punishes a norm on either side of 1, b only a norm above 1.",
                     choices=("a", "b"))
    damping = Number(None, "Γ", "method", "Pitaevskii's damping: near 0 the motion is almost that in real time.",
                     above=0, least=1e-6, softbounds=(0.1, 5))
    multigrid = Switch(False, "Multigrid", "method", "Solve on coarser grids first.")
    effort = Number(1.0, "Effort", "method", "How long to search: 2 tries about twice as many starts as 1.",
                    least=0, most=100, softbounds=(0, 5))

    tol = Number(1e-8, "Tolerance", "stopping", "Stop when the residual and the velocity are both below this.", above=0)
    tol_constraint = Number(1e-10, "Constraint tolerance", "stopping",
                            "The augmented schemes also need the norm's error below this.", above=0)
    max_steps = Number(500_000, "Step limit", "stopping", "Give up after this many steps.", least=1, whole=True)
    end_time = Number(None, "End time", "stopping", "Stop a flow when its time t reaches this.", above=0)
    threads = Number(None, "Threads", "stopping", "Cores to use. By default a search uses all, a single run one.",
                     least=1, most=256, whole=True)
    backend = Choice("auto", "Back end", "stopping", "auto takes the compiled kernels where they apply; numpy runs "
                     "the plain definitions, and torch runs them on a GPU.", choices=("auto", "numpy", "torch"))
    device = Device(None, "Device", "stopping", "Where torch computes: cuda, as by default, cuda:1 for the second GPU, "
                    "or cpu. A GPU alone chooses the back end torch.")

    def __init__(self, **values: Any) -> None:
        unloaded = {name: values.pop(name) for name, value in list(values.items())
                    if isinstance(name, Unloaded) or isinstance(value, Unloaded)}
        for name in values:
            if name not in SETTINGS:
                raise InputError(f"There is no setting {shown(name)}.{suggestion(name, SETTINGS)}", name)
        cleaned = {name: SETTINGS[name].clean(value) for name, value in values.items()}
        cleaned |= backend_for(cleaned)
        offered: dict[str, Any] = {}
        if any(cleaned.get(name) is not None for name in _group("laboratory")):
            experiment = Experiment(cleaned)
            offered = _of_the_terms(experiment)
            cleaned |= {name: SETTINGS[name].clean(value) for name, value in dimensionless(experiment).items()}
        open_to_offers = {name: SETTINGS[name].clean(offered[name]) for name in offered if cleaned.get(name) is None}
        # Where μ is to give the number of atoms, there is one until a run has a better guess.
        is_counted = cleaned.get("atoms") is not None or cleaned.get("scattering_length") is None
        super().__init__(**cleaned | open_to_offers | ({} if is_counted else {"atoms": 1.0}),
                         **{name: value for name, value in unloaded.items() if name in SETTINGS})
        self.__dict__.update({name: value for name, value in unloaded.items() if not hasattr(self, name)})
        kept = (name for name in SETTINGS if name in cleaned and name not in _derived(cleaned))
        self._given = {name: cleaned[name] for name in kept
                       if cleaned[name] != SETTINGS[name].default or (name in offered and cleaned[name] is not None)}
        self._given |= unloaded
        self._check_traps()
        self._check_axes()
        self._check_ends()
        self._check_components()
        self._check_start()

    @property
    def model(self) -> str:
        """The name of the file in `physics/models` that says what the components are."""
        return "spinor" if self.spin else "mixture" if self.masses else "scalar" if self.rabi is None else "coupled"

    @property
    def components(self) -> int:
        return {"scalar": 1, "mixture": 2, "coupled": 2, "spinor": 3}[self.model]

    def replace(self, **changes: Any) -> "Settings":
        """A copy with changes. Laboratory units replace β, γ and Ω, and setting one of those leaves them behind."""
        values = self.to_dict()
        if all(name in values and type(value) is type(values[name]) and value == values[name]
               for name, value in changes.items()):
            return self
        for names, others in (_GIVEN_MU, _AMOUNTS), (_AMOUNTS, _GIVEN_MU):  # either follows from the other
            if any(name in changes and SETTINGS[name].clean(changes[name]) is not None for name in names):
                values = {name: value for name, value in values.items() if name not in others}
        if "backend" in changes and SETTINGS["backend"].clean(changes["backend"]) != "torch":
            values.pop("device", None)
        for twin, name in IN_TRAP_UNITS.items():  # a value in either unit replaces that in the other
            for changed, other in ((twin, name), (name, twin)):
                if changed in changes and (changed == name or changes[changed] is not None):
                    values.pop(other, None)
        if any(name in changes for name in _derived(values)):
            values = {name: getattr(self, name) for name in (*SETTINGS, *values) if name not in _group("laboratory")}
            values |= {"mu": None} if "beta" in changes else {}
        elif any(SETTINGS[name].group == "laboratory" for name in changes if name in SETTINGS):
            replaced = _derived({name: SETTINGS[name].clean(changes.get(name, getattr(self, name)))
                                 for name in ("atoms", "scattering_length", "spin")})
            if self.atoms is None:  # the experiment now says what the atoms' interactions are
                replaced += ("beta_dipole", "thickness", "beta_lhy")
            values = {name: value for name, value in values.items() if name not in replaced}
        return Settings(**values | changes)

    def to_dict(self) -> dict[str, Any]:
        """The values that differ from the defaults: `Settings(**s.to_dict()) == s`."""
        return dict(self._given)

    def per_axis(self, name: str) -> tuple[Any, ...]:
        value = getattr(self, name)
        return value if isinstance(value, tuple) else (value,) * self.dim

    def axes_in(self, name: str) -> tuple[int, ...]:
        """The numbers of the axes that `periodic` or `walls` names."""
        return tuple(number for number, axis in enumerate("xyz") if axis in (getattr(self, name) or ""))

    def uses(self, name: str) -> bool:
        """Whether the setting has any effect on this problem and method."""
        method = METHODS[self.method]
        name = IN_TRAP_UNITS.get(name, name)
        if name in ("constants", "potential_scale"):
            kinds = str | Function if name == "constants" else str | Function | Sampled
            own = [trap for trap in (self.potential, self.potential_2) if trap not in POTENTIALS]
            return any(isinstance(trap, kinds) for trap in own)
        if isinstance(self.method, Unloaded) and SETTINGS[name].group == "method":
            return name in self._given
        if name in NEEDS and not getattr(self, NEEDS[name]):
            return False
        traps = [POTENTIALS[trap] for trap in (self.potential, self.potential_2) if trap in POTENTIALS]
        if name == "gamma" and self.dim < 3 and [trap.name for trap in traps] == ["quartic"]:
            return False
        if SETTINGS[name].group == "trap":
            return any(name in trap.constants or name in trap.optional for trap in traps)
        if SETTINGS[name].group == "method" and name != "method":
            return name in method.settings and (name not in _REPLACED_BY or getattr(self, _REPLACED_BY[name]) is None)
        return {
            "omega": self.dim > 1,
            **dict.fromkeys(("reduction", "thickness"), self.dim == 2),
            **dict.fromkeys(("beta_dipole", "dipole_length"), self.dim > 1 and not self.spin),
            "rabi": not self.spin,
            "mu": self.components == 1,
            "winding": self.start == "vortex",
            "end_time": method.is_flow,
            "tol_constraint": not method.normalises,
            **dict.fromkeys(_OF_TWO, self.components == 2),
            **dict.fromkeys(("beta_spin", "magnetisation", "zeeman"), self.model == "spinor"),
        }.get(name, True)

    def named_constants(self) -> dict[str, float]:
        """The constants that the potential uses, with their values."""
        return {name: constants_of(self)[name] for name in constants_used(self, POTENTIALS)}

    def resolved(self) -> "Settings":
        """A copy with every choice made that a run needs. Refuses a problem that has no ground state."""
        from becflow.solver.running.defaults import resolve

        return resolve(self)

    def memory_needed(self) -> int:
        """About how many bytes a run takes. Nothing large is allocated to find out."""
        from becflow.solver.running.memory import memory_needed

        return memory_needed(self)

    def trap_preview(self, points: int = 128) -> tuple["Grid", "np.ndarray"]:
        """A coarse grid on the run's box, and the first component's potential on it."""
        from becflow.solver.running.defaults import preview

        return preview(self, points)

    def _check_traps(self) -> None:
        scale = self.potential_scale
        if scale is not None and not (isinstance(scale, tuple) and len(scale) == 2):
            _refuse("potential_scale", "takes two numbers: a length and an energy.")
        for name in ("potential", "potential_2", "start"):
            given, kind = getattr(self, name), SETTINGS[name]
            if isinstance(kind, Trap) and isinstance(given, str) and given not in POTENTIALS:
                kind.check_formula(given, constants_of(self))
            if isinstance(given, Sampled) and given.is_in_laboratory_units and (
                    name == "start" or not self.potential_scale):
                _refuse(name, "is labelled in laboratory units. Give it in trap units" + (
                    "." if name == "start" else ", or set potential_units to lab."))

    def _check_axes(self) -> None:
        for name in _PER_AXIS:
            value = getattr(self, name)
            if isinstance(value, tuple) and len(value) != self.dim:
                _refuse(name, f"has {len(value)} values, but the problem is {self.dim}D. Give one, or one per axis.")
        for count in self.per_axis("points"):
            if count is not None and count % 2:
                _refuse("points", f"must be even, not {count}. Try {count + 1}.")
        if self.dim == 1 and self.omega:
            _refuse("omega", f"must be 0 in 1D, where nothing can rotate, not {self.omega:g}.")

    def _check_ends(self) -> None:
        periodic, walls = self.axes_in("periodic"), self.axes_in("walls")
        for name, axes in (("periodic", periodic), ("walls", walls)):
            if axes and axes[-1] >= self.dim:
                _refuse(name, f"names {'xyz'[axes[-1]]}, but the problem is {self.dim}D.")
        if both := set(periodic) & set(walls):
            _refuse("walls", f"and periodic both name {'xyz'[min(both)]}. An axis has one kind of ends.")
        if self.omega and periodic and periodic[0] < 2:
            _refuse("periodic", "cannot hold x or y in a rotating trap: the rotation's term does not repeat.")
        for axis, gamma in enumerate(self.per_axis("gamma")):
            if 0 < gamma < 1e-4:
                _refuse("gamma", f"must be at least 0.0001, not {gamma:g}.")
            is_held = self.potential == "lattice" or axis in periodic + walls or self.beta_lhy
            if gamma == 0 and self.uses("gamma") and not is_held:
                if self.trap_hz is not None:
                    _refuse("trap_hz", f"is 0 along {'xyz'[axis]}, where this potential then holds nothing. Choose "
                                       "the potential box with radius_um, or a formula.")
                _refuse("gamma", "must be greater than 0, except for the lattice, a droplet, a periodic axis or walls.")

    def _check_components(self) -> None:
        if self.mu is not None and self.components > 1:
            _refuse("mu", "can be given only for one component: several have a μ each.")
        if self.rabi is not None and self.spin:
            _refuse("rabi", "couples two components, and cannot be combined with spin 1.")
        if self.rabi and self.masses is not None:
            _refuse("masses", "cannot be given beside rabi, which turns each component into the other: only their "
                              "total is fixed.")
        if self.masses is not None:
            if self.spin:
                _refuse("masses", "makes a mixture, and cannot be combined with spin 1.")
            if not isinstance(self.masses, tuple) or len(self.masses) != 2 or abs(sum(self.masses) - 1) > 1e-9:
                _refuse("masses", f"must be two shares of the atoms that sum to 1, such as 0.6,0.4, not "
                                  f"{shown(self.masses)}. For atomic masses give mass_ratio.")
        if isinstance(self.beta, tuple) and (self.components != 2 or len(self.beta) != 3):
            _refuse("beta", "takes one number, or three (β₁₁, β₁₂, β₂₂) together with masses or rabi. "
                            "Write decimals with a point.")
        for name in ("species_2", "trap_hz_2", *_group("components")):
            if getattr(self, name) != SETTINGS[name].default and not self.uses(name):
                _refuse(name, "needs spin = 1." if name not in _OF_TWO else "needs two components: give rabi too."
                        if name in ("detuning", "recoil") else "needs a mixture: give masses too.")
        if self.spin and self.penalty == "b" and self.uses("penalty"):
            _refuse("penalty", "must be a for spin 1: the magnetisation has to be held from both sides.")

    def _check_start(self) -> None:
        if self.dim == 1 and self.start in STARTS and STARTS[self.start].has_vortices:
            _refuse("start", f"'{self.start}' holds vortices, which need 2 or 3 dimensions. Try a, tf or random.")
        has_alpha = "alpha" in METHODS[self.method].settings
        if self.kick and has_alpha and (self.eta is None or value_at_start(self.eta) is None):
            _refuse("kick", "needs a constant damping eta (η), or one that is finite at t = 0: α/t is so large near "
                            "t = 0 that it erases a velocity.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Settings) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(tuple(self.to_dict().items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_dict, (self.to_dict(),)

    def __repr__(self) -> str:
        return f"Settings({', '.join(f'{name}={value!r}' for name, value in self.to_dict().items())})"

    __str__ = __repr__


SETTINGS = Registry({name: kind for name, kind in vars(Settings).items() if isinstance(kind, Setting)},
                    Stored.named)
# The settings of a term that act only while its strength, named here, is not 0.
NEEDS = {"dipole_tilt": "beta_dipole", "thickness": "beta_dipole"}


def _group(group: str) -> list[str]:
    return [name for name, setting in SETTINGS.items() if setting.group == group]


def _derived(values: Mapping[str, Any]) -> tuple[str, ...]:
    """The settings that follow from the laboratory units among these checked values."""
    two_lengths = values.get("spin") and isinstance(values.get("scattering_length"), tuple)
    twins = [name for twin, name in IN_TRAP_UNITS.items() if values.get(twin) not in (None, "trap")]
    if values.get("scattering_length") is None:
        return ()
    second = [name for given, name in (("species_2", "mass_ratio"), ("trap_hz_2", "gamma_2")) if values.get(given)]
    return ("beta", "gamma", "omega", *["beta_spin"] * bool(two_lengths), *second, *twins)


def _of_the_terms(experiment: Experiment) -> dict[str, Any]:
    from becflow.solver.physics.terms import from_laboratory

    return from_laboratory(experiment)


def _refuse(name: str, reason: str) -> NoReturn:
    SETTINGS[name].refuse(reason)


def _from_dict(values: dict[str, Any]) -> Settings:
    return Settings(**values)
