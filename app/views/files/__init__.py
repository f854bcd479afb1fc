"""The Save / Open menu."""
