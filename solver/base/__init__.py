"""What every other folder may use: errors, lazy loading, interruption and safe writing."""
