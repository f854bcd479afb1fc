"""The Ground state view: the search for the lowest state."""
