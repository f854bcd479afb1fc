"""The names that the writer and the reader of result files share. docs/files.md describes the format."""

FORMAT = "becflow result"
VERSION = 1

# The settings whose names a result's own numbers have taken, and their attributes.
RENAMED = {"mu": "given_mu", "mu_hz": "given_mu_hz"}
SAMPLED = "array: "  # begins a setting whose values lie in a group
AXES = ("x", "y", "z")
COMPONENT_NUMBERS = ("mass", "mu", "lz", "vortices")
