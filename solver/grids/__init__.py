"""The grid, values sampled on one, and whether a state fits it."""
