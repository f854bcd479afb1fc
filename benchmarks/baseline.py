"""The paper's six schemes in plain NumPy, as a researcher would write them.

It is the baseline of every speed ratio, and the tests' independent check on trajectories. Do not tune it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

METHODS = ("dsfdn-si", "dsfdn-lf", "dsfal-si", "gflm-bf", "gflm-fe", "gfal-si")


class Step(NamedTuple):
    n: int
    phi: np.ndarray
    mu: float
    e_r: float
    d_v: float
    e_c: float


class Model:
    """The discrete energy on the periodic box [-half_width, half_width)^dim; axis 0 is x."""

    def __init__(self, dim: int, half_width: float, points: int, beta: float,
                 omega: float = 0.0, potential: str = "harmonic") -> None:
        h = 2 * half_width / points
        self.dim, self.beta, self.omega, self.cell = dim, beta, omega, h**dim
        self.x = np.meshgrid(*[-half_width + h * np.arange(points)] * dim, indexing="ij", sparse=True)
        self.k = np.meshgrid(*[2 * np.pi * np.fft.fftfreq(points, h)] * dim, indexing="ij", sparse=True)
        self.k2 = sum(k**2 for k in self.k)
        self.r2 = sum(x**2 for x in self.x)
        rho2 = sum(x**2 for x in self.x[:2])
        self.v = {
            "harmonic": self.r2 / 2,
            "lattice": self.r2 / 2 + 12.5 * sum(np.sin(np.pi / 2 * x) ** 2 for x in self.x),
            "quartic": -0.1 * rho2 + 0.075 * rho2**2 + (self.r2 - rho2) / 2,
        }[potential]

    def dot(self, a: np.ndarray, b: np.ndarray) -> float:
        return float(np.sum(a.real * b.real + a.imag * b.imag) * self.cell)

    def normalised(self, phi: np.ndarray) -> np.ndarray:
        return phi / np.sqrt(self.dot(phi, phi))

    def gradient(self, phi: np.ndarray) -> np.ndarray:
        hat = np.fft.fftn(phi)
        g = np.fft.ifftn(self.k2 / 2 * hat) + (self.v + self.beta * np.abs(phi) ** 2) * phi
        if self.omega:
            dx, dy = np.fft.ifftn(1j * self.k[0] * hat), np.fft.ifftn(1j * self.k[1] * hat)
            g += 1j * self.omega * (self.x[0] * dy - self.x[1] * dx)
        return g

    def energy(self, phi: np.ndarray) -> float:
        return self.dot(phi, self.gradient(phi)) - self.beta / 2 * float(np.sum(np.abs(phi) ** 4)) * self.cell

    def start(self, name: str) -> np.ndarray:
        """`tf` needs beta > 0; all others but `a` need dim > 1."""
        if name == "tf":
            mu = (3 * self.beta) ** (2 / 3) / 2 if self.dim == 1 else np.sqrt(self.beta)
            return self.normalised(np.sqrt(np.maximum(mu - self.v, 0)).astype(complex))
        gauss = np.exp(-self.r2 / 2).astype(complex)
        if name == "a":
            return self.normalised(gauss)
        share = {"b": 1.0, "c": 0.5, "d": self.omega}[name[0]]
        phi = ((1 - share) + share * (self.x[0] + 1j * self.x[1])) * gauss
        return self.normalised(phi.conj() if name.endswith("bar") else phi)


def flow(m: Model, phi: np.ndarray, method: str, tau: float, alpha: float = 100.0,
         sigma: float = 100.0, b: float = 1.0, penalty: str = "b") -> Iterator[Step]:
    """Yield the state at n = 0, 1, 2, ... for ever."""
    augmented, second_order = method in ("dsfal-si", "gfal-si"), method.startswith("dsf")
    delta, chi, t_s, n = np.zeros_like(phi), 0.0, None, 0
    while True:
        g, mass = m.gradient(phi), m.dot(phi, phi)
        mu = m.dot(phi, g) / mass
        yield Step(n, phi, mu, float(np.abs(g - mu * phi).max()), float(np.abs(delta).max()) / tau, abs(mass - 1))

        if augmented:
            pull = sigma * (mass - 1 if penalty == "a" else max(mass - 1, 0.0))
            chi = mu + pull if n == 0 else chi
            lam = chi - pull
        else:
            lam = mu - m.dot(delta, delta) / tau**2 if second_order else mu
        force = lam * phi - g
        w = m.v + m.beta * np.abs(phi) ** 2
        theta = (w.max() + w.min()) / 2

        if method == "gflm-fe":
            new = phi + tau * force
        elif not second_order:
            new = phi + np.fft.ifftn(np.fft.fftn(force) / (1 / tau + theta + m.k2 / 2))
        elif n == 0:
            new = phi + tau**2 / 2 * force
        else:
            eta = alpha / (n * tau)
            push = tau**2 * force - tau * eta * delta
            if method == "dsfdn-lf":
                new = phi + delta + push / (1 + tau * eta / 2)
            else:
                symbol = 1 + tau * eta / 2 + tau**2 * theta / 2 + tau**2 * m.k2 / 4
                new = phi + delta + np.fft.ifftn(np.fft.fftn(push) / symbol)

        if augmented:
            if t_s is None and n > 0 and abs(mass - 1) < 1e-14:
                t_s = n * tau
            chi += tau * (b if t_s is None else b / (n * tau - t_s + 1)) * (1 - m.dot(new, new))
        else:
            new = m.normalised(new)
        phi, delta, n = new, new - phi, n + 1
