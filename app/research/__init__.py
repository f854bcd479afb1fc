"""The Ground state and Sweep views."""
