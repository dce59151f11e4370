"""Elastic constants, for the contacts of machines and of tests alike."""


def contact_modulus(
    modulus_1: float, poisson_1: float, modulus_2: float, poisson_2: float
) -> float:
    """E*, with 1/E* = (1 − ν₁²)/E₁ + (1 − ν₂²)/E₂."""
    return 1 / ((1 - poisson_1**2) / modulus_1 + (1 - poisson_2**2) / modulus_2)
