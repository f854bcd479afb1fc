"""A state or a history as pictures and curves. It knows no view."""
