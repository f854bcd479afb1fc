"""Forms and other parts that every view uses."""
