"""The random numbers of a planted wider game."""

import random
from fractions import Fraction

from .wide_parts import HALF

#: What a game may use, and the chance that it does.
_TRAITS = {
    "slopes": 0.5,
    "scenario_shifts": 0.3,
    "existing": 0.4,
    "bounds": 0.4,
    "fixed": 0.2,
    "cost_slope": 0.35,
    "conduct": 0.35,
    "price_takers": 0.3,
    "availability": 0.4,
    "own_shifts": 0.4,
    "idle": 0.25,
    "twins": 0.25,
    "shared": 0.5,
    "smoothed": 0.35,
    "kinks": 0.45,
    "limit_prices": 0.4,
}


class Dice(random.Random):
    """The random numbers of one game, and the traits that it may use."""

    def __init__(self, seed: int) -> None:
        super().__init__(f"wide {seed}")
        self.is_round = seed % 2 == 0
        self.traits = {trait for trait, chance in _TRAITS.items() if self.chance(chance)}

    def chance(self, chance: float) -> bool:
        return self.random() < chance

    def uses(self, trait: str, chance: float = 1) -> bool:
        return trait in self.traits and self.chance(chance)

    def between(self, low: float, high: float) -> Fraction:
        steps = 2 if self.is_round else 1000
        return Fraction(self.randint(round(low * steps), round(high * steps)), steps)

    def share(self) -> Fraction:
        """Strictly between 0 and 1."""
        return HALF if self.is_round else self.between(0.05, 0.95)
