"""The compiled step: transforms, the Hamiltonian and the schemes' inner loops."""
