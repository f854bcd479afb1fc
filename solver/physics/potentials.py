"""Moved to solver/settings."""

from becflow.solver.settings.potentials import Mesh as Mesh
