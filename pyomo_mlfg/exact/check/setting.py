"""What the global check needs to know of a local equilibrium's statuses, from either search."""

from collections.abc import Sequence
from typing import Protocol

from ...common.numbers import Array


class Setting(Protocol):
    """A pattern of the paper, or a cell of the general search."""

    @property
    def zero(self) -> frozenset[int]:
        """The firms without capacity."""

    @property
    def limits(self) -> Sequence[tuple[int, int]]:
        """Each scenario and firm whose cost is the price there."""

    @property
    def kinks(self) -> dict[int, int]:
        """For each firm that is just constrained somewhere, such a scenario."""


class WideSetting(Setting, Protocol):
    """A cell of the general search."""

    @property
    def status(self) -> Array:
        """Firms by scenarios."""

    @property
    def has_capacity(self) -> Array:
        """By firm."""
