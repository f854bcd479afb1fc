"""Serving many visitors from one process."""
