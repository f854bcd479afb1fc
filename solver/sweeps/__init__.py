"""Sweeps over one or two settings."""
