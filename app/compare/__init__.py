"""The side-by-side view."""
