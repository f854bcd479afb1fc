"""Ready-made scenes, written as links. Labels cite Chen, Dong, Liu and Xie's paper by its own numbers.

The numbers in the names, which links hold, are not the paper's.
"""

from dataclasses import replace
from functools import cache
from urllib.parse import parse_qsl

from becflow.app.live.implied import Implied
from becflow.app.live.scene import Scene
from becflow.app.live.scene_links import read_scene
from becflow.solver import InputError, Settings

_OPENING = Settings(beta=500, omega=0.6, half_width=10, points=160, start="dbar", tau=0.1, alpha=100)
_SIDES = _OPENING.replace(method="dsfal-si", sigma=100, b=5, penalty="b"), _OPENING.replace(method="dsfdn-si")
OPENING = Scene(sides=_SIDES, implied=tuple(map(Implied.of, _SIDES)))

_BLANK = Scene(sides=(Settings(method="dsfal-si"), Settings(method="dsfdn-si")))
_LINE = "dim=1 beta=250 half-width=64 points=2048 start=tf tol=1e-12"
_ROTATING = "beta=500 half-width=16 points=256 start=dbar tol=1e-10"
_QUARTIC = "potential=quartic beta=1000 half-width=12 start=a tol=1e-7 left.method=pcg right.tau=0.03 right.alpha=40"

_PRESETS = {
    "table-1": ("1D: inertia or none (Example 5.1)", f"{_LINE} left.method=gflm-bf tau=0.1 right.alpha=300"),
    "table-1-explicit": ("1D: explicit schemes (Example 5.1)",
                         f"{_LINE} left.method=gflm-fe left.tau=0.0006 right.method=dsfdn-lf right.tau=0.02 "
                         "right.alpha=100 speed=2"),
    "table-2": ("1D: keeping the norm (Example 5.3)",
                f"{_LINE} tau=0.1 alpha=300 left.sigma=100 left.b=20 left.penalty=a tol=1e-11 "
                "tol-constraint=1e-13 curves=energy,e_c"),
    "lattice": ("Optical lattice (Example 5.4)", "potential=lattice beta=500 start=tf left.method=gflm-bf"),
    "table-3": ("Ω = 0.7: DSFAL, DSFDN (Examples 5.4, 5.5)",
                f"{_ROTATING} omega=0.7 tau=0.1 left.alpha=200 left.sigma=100 left.b=1 left.penalty=b right.alpha=300"),
    "table-4": ("Ω = 0.6: gradient flow (Example 5.4)",
                f"{_ROTATING} omega=0.6 left.method=gflm-bf tau=0.01 right.alpha=30 curves=excess,e_r speed=2"),
    "table-5": ("Ω = 0.9: many vortices (Example 5.6)",
                "beta=1000 omega=0.9 half-width=12 points=256 start=dbar multigrid=true left.method=pcg"),
    "table-6": ("Quartic trap: a ring (Example 5.7)", f"{_QUARTIC} omega=2.5 points=256"),
    "table-6-giant": ("Giant vortex (Example 5.7)", f"{_QUARTIC} omega=5 points=512"),
    "pcg": ("PCG against DSFDN", "beta=500 omega=0.6 half-width=10 points=160 start=dbar left.method=pcg "
                                 "right.tau=0.1 right.alpha=100 axis=seconds curves=excess,e_r"),
    "two-levels": ("PCG with one level and with two",
                   "beta=1000 omega=0.9 half-width=12.5 points=192 start=auto left.method=pcg right.method=pcg2 "
                   "curves=excess,e_r"),
    "lines": ("3D: vortex lines", "dim=3 beta=200 omega=0.75 half-width=7,7,6 points=72,72,40 left.method=pcg "
                                  "tol=1e-4 show=tilted vortices=1"),
    "mixed": ("Mixture: mixed", "masses=0.5,0.5 beta=300,150,280 start=random curves=energy,errors"),
    "separated": ("Mixture: separated", "masses=0.5,0.5 beta=300,400,280 start=random tol=1e-6 curves=energy,errors"),
    "interlaced": ("Mixture: interlaced lattices",
                   "masses=0.5,0.5 beta=300,240,300 omega=0.75 half-width=8.5 points=96 start=random tol=1e-5 "
                   "curves=energy,errors"),
    "spin": ("Spin 1: populations shift",
             "dim=1 spin=1 beta=241 beta-spin=7.5 magnetisation=0.2 start=a curves=masses,errors"),
    "species": ("Two species: Na around Rb",
                "species=Rb87 species-2=Na23 masses=0.5,0.5 atoms=4000 scattering-length=100,74,54 trap-hz=20,20,2000 "
                "trap-hz-2=22,22,2200 tol=1e-6 curves=energy,errors"),
    "supersolid": ("Dipoles: a supersolid of Dy",
                   "species=Dy164 atoms=10000 scattering-length=86 trap-hz=200,30,2000 dipole-tilt=90 half-width=7,24 "
                   "points=48,192 tol=1e-5 speed=2 curves=energy,parts"),
    "tilted": ("Dipoles: vortices in rows",
               "beta=300 beta-dipole=250 thickness=0.3 dipole-tilt=60 omega=0.6 half-width=8 points=96 tol=1e-5"),
    "droplet": ("A droplet in no trap", "dim=3 gamma=0 beta=-300 beta-lhy=2500 curves=energy,parts"),
    "stripes": ("Spin–orbit coupling: stripes",
                "dim=1 beta=100,20,100 rabi=8 recoil=2.8 tol=1e-6 component=total curves=energy,parts"),
}

PRESETS = {"opening": "A vortex lattice grows"} | {name: label for name, (label, _) in _PRESETS.items()}


@cache
def preset(name: str) -> Scene:
    """Raises `InputError` if there is none of that name, or if this server's limits refuse it."""
    if name not in PRESETS:
        raise InputError(f"it must be one of {', '.join(PRESETS)}.")
    if name == "opening":
        return OPENING
    scene, problems = read_scene(dict(parse_qsl(_PRESETS[name][1], separator=" ")), _BLANK)
    if problems:
        raise InputError(f"This preset cannot run here: {problems[0].partition('in the link: ')[2]}")
    return replace(scene, implied=tuple(map(Implied.of, scene.sides)))
