"""Each module measures one thing and prints Markdown. docs/benchmarks.md has the figures and the methods."""
