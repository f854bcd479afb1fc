"""`solve`, which chooses between one run and a search."""
