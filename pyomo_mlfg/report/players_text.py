"""A verdict on a game of players as plain text."""

from ..players.verdict import Verdict
from .text import table

_OPENINGS = {
    "nash": "This is an ε-equilibrium: no player gains more than {:g} of its objective.",
    "not_nash": "This is no equilibrium, to a tolerance of {:g}.",
    "unrefuted": "No deviation gains more than {:g} as far as was found, but none was ruled out.",
}


def players_text(point: Verdict) -> str:
    parts = [f"{point.verdict}: {_OPENINGS[point.verdict].format(point.tolerance)}"]
    if point.capacity:
        parts.append(table(("variable", "value"), point.capacity.items()))
        rows = (
            [name, value, point.regret[name], point.regret_bound[name]]
            for name, value in point.objective.items()
        )
        parts.append(table(("leader", "objective", "gain found", "gain at most"), rows))
    else:
        parts.append(table(("variable", "value"), point.followers.items()))
    if move := point.deviation:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in move.capacity.items())
        parts.append(
            f"  best deviation: {move.firm} gains {point.regret[move.firm]:.4g} at {values}"
        )
    return "\n\n".join(parts)
