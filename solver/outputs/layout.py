"""The names that the writer and the reader of result files share. docs/files.md describes the format."""

FORMAT = "becflow result"
VERSION = 1

SAMPLED = "array: "  # begins a setting whose values lie in a group
AXES = ("x", "y", "z")
COMPONENT_NUMBERS = ("mass", "mu", "lz", "vortices")
