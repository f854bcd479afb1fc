"""The search for the lowest state."""
