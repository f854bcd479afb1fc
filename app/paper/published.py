"""The numbers printed in the paper. They are compared with, and never given to the solver.

H. Chen, G. Dong, W. Liu, Z. Xie, "Second-order flows for computing the ground states of rotating Bose-Einstein
condensates". The trap is harmonic with γ = 1, except in Example 5.7.
"""

from typing import NamedTuple

CREDIT = ('H. Chen, G. Dong, W. Liu, Z. Xie, "Second-order flows for computing the ground states of rotating '
          'Bose-Einstein condensates"')


class SchemeRow(NamedTuple):
    """Table 2. 1D, β = 250, start `tf`, tolerance 1e-12."""

    method: str
    alpha: float | None
    tau: float
    steps: int


class NormRow(NamedTuple):
    """Table 3. 1D, τ = 0.1, α = 300, σ = 100, norm error below 1e-14. `b` is that of DSFAL-SI."""

    beta: float
    energy: float
    dsfdn_steps: int
    b: float
    dsfal_steps: int


class RotatingRow(NamedTuple):
    """Tables 4 and 5. β = 500, L = 16, start `dbar`, τ = 0.1, tolerance 1e-10.

    `alpha` and `steps` are those of DSFDN-SI. DSFAL-SI has α = 200, and ends with a norm error below 1e-12.
    """

    omega: float
    energy: float
    alpha: float
    steps: int
    sigma: float
    b: float
    dsfal_steps: int


class ShortStepRow(NamedTuple):
    """Table 4, at τ = 0.01: DSFDN-SI with α = 30, and where GFLM-BF stands after 500000 steps."""

    omega: float
    steps: int
    gflm_energy: float
    gflm_residual: float


class QuarticRow(NamedTuple):
    """Table 7. The quartic trap, L = 12, start `a`, DSFDN-SI, tolerance 1e-7."""

    beta: float
    omega: float
    points: int
    tau: float
    alpha: float
    steps: int
    energy: float


EXAMPLE_5_1_ENERGY = 15.6247536280
EXAMPLE_5_1 = (
    SchemeRow("dsfdn-si", 30000, 1, 576),
    SchemeRow("dsfdn-si", 5000, 0.5, 489),
    SchemeRow("dsfdn-si", 300, 0.1, 564),
    SchemeRow("dsfdn-si", 100, 0.05, 646),
    SchemeRow("dsfdn-si", 100, 0.025, 1196),
    SchemeRow("dsfdn-lf", 100, 0.025, 1137),
    SchemeRow("dsfdn-lf", 100, 0.02, 1422),
    SchemeRow("dsfdn-lf", 100, 0.01, 2844),
    SchemeRow("gflm-bf", None, 1, 5804),
    SchemeRow("gflm-bf", None, 0.5, 5812),
    SchemeRow("gflm-bf", None, 0.1, 5854),
    SchemeRow("gflm-bf", None, 0.05, 5912),
    SchemeRow("gflm-bf", None, 0.025, 6025),
    SchemeRow("gflm-fe", None, 0.0006, 9317),
    SchemeRow("gflm-fe", None, 0.0004, 13982),
    SchemeRow("gflm-fe", None, 0.0001, 55980),
)

EXAMPLE_5_3 = (
    NormRow(250, 15.6247536280, 523, 20, 677),
    NormRow(3000, 81.77652344, 434, 100, 436),
    NormRow(10000, 182.4691196, 379, 200, 399),
)

EXAMPLES_5_4_AND_5_5 = (
    RotatingRow(0.5, 8.019671, 50, 23838, 200, 1, 10786),
    RotatingRow(0.6, 7.584454, 100, 10290, 100, 1, 11055),
    RotatingRow(0.7, 6.972631, 300, 17211, 100, 1, 13738),
    RotatingRow(0.8, 6.099744, 200, 18843, 100, 1, 20048),
    RotatingRow(0.9, 4.777739, 50, 24773, 50, 0.8, 47958),
)

EXAMPLE_5_4_GFLM_STEPS = 500_000
EXAMPLE_5_4_SHORT_STEPS = (
    ShortStepRow(0.5, 157880, 8.032225, 9.6e-5),
    ShortStepRow(0.6, 66402, 7.584454, 1.4e-8),
    ShortStepRow(0.7, 86391, 6.972631, 5.6e-7),
    ShortStepRow(0.8, 73738, 6.102827, 8.4e-4),
    ShortStepRow(0.9, 254448, 4.780601, 5.8e-5),
)

# Table 6. β = 1000, L = 12, multigrid from M = 16 to 256. Each start's energy at each Ω.
EXAMPLE_5_6_OMEGAS = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
EXAMPLE_5_6 = {
    "a": (11.0954, 10.4464, 9.5289, 8.2610, 6.3608, 4.8822),
    "b": (11.1369, 10.4392, 9.5289, 8.2633, 6.3617, 4.8822),
    "bbar": (11.1054, 10.4392, 9.5289, 8.2628, 6.3607, 4.8822),
    "c": (11.1054, 10.4392, 9.5301, 8.2610, 6.3607, 4.8822),
    "cbar": (11.1054, 10.4392, 9.5283, 8.2637, 6.3607, 4.8822),
    "d": (11.1054, 10.4392, 9.5301, 8.2637, 6.3607, 4.8822),
    "dbar": (11.1054, 10.4392, 9.5283, 8.2610, 6.3601, 4.8822),
}
EXAMPLE_5_6_LOWEST = {omega: min(row[index] for row in EXAMPLE_5_6.values())
                      for index, omega in enumerate(EXAMPLE_5_6_OMEGAS)}

EXAMPLE_5_7 = (
    QuarticRow(1000, 1, 256, 0.1, 100, 294749, 12.4820),
    QuarticRow(1000, 2, 256, 0.1, 100, 141487, -2.3432),
    QuarticRow(1000, 2.5, 256, 0.03, 40, 48764, -21.7770),
    QuarticRow(1000, 5, 512, 0.03, 40, 30037, -513.7313),
    QuarticRow(10000, 4, 512, 0.03, 40, 101535, -167.2832),
    QuarticRow(10000, 5, 512, 0.03, 40, 289436, -476.5897),
)
