"""The paper's tables and figures, computed again. `tables` and `figures` hold one function for each."""
