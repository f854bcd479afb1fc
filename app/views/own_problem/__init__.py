"""The Own problem section of a sidebar: formulas, files, laboratory units and TOML."""
