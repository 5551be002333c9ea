"""The paper's stochastic approximation, as an optax transformation."""

import optax


def robbins_monro(
    gain: float = 1.0, *, offset: float = 1.0, power: float = 1.0
) -> optax.GradientTransformation:
    """Equation (11): s ← s − γₙ ∇J, with γₙ = gain / (n + offset) ** power for n = 0, 1, …

    `gain` is in the problem's own units: time moved per unit of gradient. The steps meet the
    Robbins–Monro conditions when 0.5 < power ≤ 1.
    """
    if not (gain > 0 and offset > 0 and power >= 0):
        raise ValueError("gain and offset must be positive, and power must not be negative")
    return optax.scale_by_schedule(lambda n: -gain / (n + offset) ** power)
