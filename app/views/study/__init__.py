"""What the Ground state and Sweep views share."""
