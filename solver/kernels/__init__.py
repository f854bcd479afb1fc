"""The compiled inner loops: they allocate nothing and run whole batches of steps without the GIL.

A field is a float array [component, row · width]. Its rows run over (z, x) and each row along y, as interleaved
real and imaginary parts unless the state is real. In 1D the only row runs along x. `_hat` marks Fourier space,
scaled so that the inverse transform needs no factor.
"""
