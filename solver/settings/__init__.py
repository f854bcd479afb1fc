"""The kinds of setting, and the one flat Settings that users see."""
