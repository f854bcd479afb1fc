"""What the components are, how they interact, and what is held fixed."""
