"""The SSD-SCMA link on NumPy arrays. It needs no GNU Radio."""

import numpy as np

import scma

BLOCKS = 200_000

rng = np.random.default_rng(1)
codebook = scma.Codebook.load("p-cb1")
detector = scma.Detector(codebook, "mpa", iterations=10)

bits = rng.integers(0, 2, (BLOCKS, codebook.users, codebook.bits_per_codeword))
x = scma.encode(codebook, bits)
gain_i, gain_q = rng.rayleigh(np.sqrt(0.5), (2, *x.shape))
noise = (rng.standard_normal(x.shape) + 1j * rng.standard_normal(x.shape)) / np.sqrt(2)

for ebn0_db in (8, 12, 16):
    n0 = codebook.n0(ebn0_db)
    y = gain_i * x.real + 1j * gain_q * x.imag + np.sqrt(n0) * noise
    llr = detector.ssd(y, gain_i, gain_q, n0)
    print(f"{ebn0_db:2} dB  BER {np.mean((llr < 0) != bits):.2e}")
