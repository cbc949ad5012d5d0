"""The equations at curved nodes: Newton's method, and whether a root is the only one."""

import numpy as np

from ...common.numbers import Arithmetic, Array, Unresolved
from .. import budgets
from ..linear import newton_step
from .conditions import Curved


class Equations:
    """The `curved` equations in terms of parameters, which `space` maps to the variables.

    As many of them as are independent at `guess` are solved for as many of the parameters.
    """

    def __init__(
        self, curved: list[Curved], space: Array, guess: Array, arithmetic: Arithmetic
    ) -> None:
        self.space, self.arithmetic = space, arithmetic
        self.curved = [condition for condition in curved if not condition.sign]
        rows, self.columns = _pivots(self._linearized(guess)[1].astype(float))
        self.curved = [self.curved[i] for i in rows]

    def point_at(self, parameters: Array) -> Array:
        point: Array = self.space.dot(np.append(parameters, self.arithmetic.of(1)))
        return point

    def _linearized(self, parameters: Array) -> tuple[Array, Array]:
        point = self.point_at(parameters)
        forms = np.array([c.tangent(point) for c in self.curved]).reshape(-1, len(point))
        return forms.dot(point), forms.dot(self.space[:, :-1])

    def solved(self, parameters: Array) -> Array:
        """The parameters, with those of `columns` at a root. It may raise Unresolved."""
        parameters, is_rough = parameters.copy(), len(self.columns) > budgets.MOST_ELIMINATED
        for _ in range(budgets.NEWTON_STEPS):
            residual, jacobian = self._linearized(parameters)
            if abs(residual).max(initial=0) <= self.arithmetic.precision:
                return parameters
            square = jacobian[:, self.columns].astype(float if is_rough else object)
            try:
                parameters[self.columns] -= newton_step(square, residual.tolist(), self.arithmetic)
            except (ArithmeticError, np.linalg.LinAlgError):
                break
            if not abs(parameters).max() < budgets.FARTHEST_ROOT:
                break
        raise Unresolved("Newton's method did not settle the stationarity conditions")

    def have_one_root_in(self, bounds: Array) -> bool:
        """Whether every matrix of their secants within these bounds on the variables is regular."""
        centre = np.append(bounds.sum(axis=0) / 2, self.arithmetic.of(1))
        radius = np.append((bounds[1] - bounds[0]) / 2, self.arithmetic.of(0))
        directions = self.space[:, :-1]
        middle = np.array([c.tangent(centre) for c in self.curved]).dot(directions).astype(float)
        spread = budgets.JACOBIAN_ERROR * abs(middle)
        for row, condition in zip(spread, self.curved, strict=True):
            argument, booked, size, bending = condition.spread(centre, radius)
            by_argument = (bending.of_price + size * bending.of_slope) * argument
            changes = (
                (condition.argument, by_argument + bending.slope_change * booked),
                (condition.booked, bending.slope_change * argument),
            )
            for form, change in changes:
                moves = abs(form.dot(directions)).astype(float)
                row[moves > 0] += moves[moves > 0] * change / float(condition.scale)
        try:
            inverse = np.linalg.inv(middle)
            missed = abs(np.eye(len(middle)) - inverse @ middle) + abs(inverse) @ spread
            return bool(abs(np.linalg.eigvals(missed)).max() < budgets.REGULAR_BELOW)
        except np.linalg.LinAlgError:
            return False


def _pivots(matrix: Array) -> tuple[list[int], list[int]]:
    """The rows and columns of a largest regular part, in an order that needs no exchanges."""
    sizes = abs(matrix).max(axis=1, initial=0, keepdims=True)
    rest = np.nan_to_num(matrix / np.where(sizes > 0, sizes, 1))
    rows, columns = list[int](), list[int]()
    while abs(rest).max(initial=0) > budgets.JACOBIAN_ERROR:
        i, j = map(int, np.unravel_index(abs(rest).argmax(), rest.shape))
        rest = rest - np.outer(rest[:, j], rest[i] / rest[i, j])
        rows, columns = [*rows, i], [*columns, j]
    return rows, columns
