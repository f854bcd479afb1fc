"""The names that the writer and the reader of result files share. docs/files.md describes the format."""

FORMAT = "becflow result"
VERSION = 1

AXES = ("x", "y", "z")
PARTS = ("kinetic", "potential", "interaction", "rotation")
COMPONENT_NUMBERS = ("mass", "mu", "lz", "vortices")
