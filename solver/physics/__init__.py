"""Traps, models, the estimate of the cloud, and whether a ground state exists."""
