"""From settings to a finished run: starts, defaults, the run loop and its verdicts."""
