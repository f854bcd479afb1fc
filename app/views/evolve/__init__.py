"""The Evolve view: a converged state carried on in real time, and its modes."""
