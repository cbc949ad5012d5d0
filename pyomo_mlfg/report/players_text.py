"""A verdict on a game of players, in words and as plain text."""

from typing import Any

from ..common.digits import figure
from ..players.result import PlayersResult
from ..players.verdict import Verdict
from .text import table

LEADERS_HEADER = "leader", "objective", "gain found", "gain at most"
_OPENINGS = {
    "nash": "This is an ε-equilibrium: no player gains more than {:g} of its objective.",
    "not_nash": "This is no equilibrium, to a tolerance of {:g}.",
    "unrefuted": "No deviation gains more than {:g} so far, but not all are ruled out.",
}
_PROOFS = {
    "pieces": "It splits each leader's range into the pieces on which its objective is quadratic, "
    "and bounds them all.",
    "scip": "It rests on SCIP's global search of each leader's problem.",
}


def leaders_rows(point: Verdict) -> list[list[Any]]:
    return [
        [name, value, point.regret[name], point.regret_bound[name]]
        for name, value in point.objective.items()
    ]


def players_text(point: Verdict) -> str:
    parts = [f"{point.verdict}: {_OPENINGS[point.verdict].format(point.tolerance)}"]
    if point.capacity:
        parts.append(table(("variable", "value"), point.capacity.items()))
        parts.append(table(LEADERS_HEADER, leaders_rows(point)))
    else:
        parts.append(table(("variable", "value"), point.followers.items()))
    if move := point.deviation:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in move.capacity.items())
        parts.append(
            f"  best deviation: {move.firm} gains {point.regret[move.firm]:.4g} at {values}"
        )
    return "\n\n".join(parts)


def _percent(share: float) -> str:
    return figure(100 * share, "%", 2)


def headline_of(point: Verdict) -> str:
    """The verdict in a sentence."""
    tolerance = _percent(point.tolerance)
    if point.verdict == "nash" and not point.objective:
        return "This is a market equilibrium: all followers are at their optima, and markets clear."
    if point.verdict == "nash":
        return f"This is an equilibrium: no leader can gain more than {tolerance} of its objective."
    if point.deviation:
        firm, share = point.deviation.firm, _percent(point.relative_regret)
        gain = figure(point.regret[firm], digits=4)
        return f"This is no equilibrium: {firm} can gain {gain}, a relative regret of {share}."
    if point.verdict == "not_nash":
        return "This is no equilibrium, since it is not feasible."
    return (
        f"It is open whether this is an equilibrium: no gain above {tolerance} was found, but not "
        "all are ruled out."
    )


def result_headline(result: PlayersResult) -> str:
    """How a search ended, in a sentence, and which point is shown."""
    if result.equilibria:
        others = len(result.equilibria) - 1
        return headline_of(result.equilibria[0]) + (
            f" The search found {others} more." * (others > 0)
        )
    has_values = result.nearest and (result.nearest.capacity or result.nearest.followers)
    shown = " The point of least regret is shown." if has_values else ""
    if result.status == "no_equilibrium":
        return (
            f"This game has no equilibrium, to a tolerance of {_percent(result.tolerance)}.{shown}"
        )
    return result.notes[0] + shown


def deviation_text(point: Verdict) -> str:
    if not (move := point.deviation):
        return ""
    moves = [
        f"{name} from {figure(point.capacity[name], digits=5)} to {figure(value, digits=5)}"
        for name, value in move.capacity.items()
        if figure(point.capacity[name], digits=5) != figure(value, digits=5)
    ]
    how = f"by moving {', '.join(moves)}" if moves else "from another answer of the followers"
    return f"{move.firm} gains {figure(point.regret[move.firm], digits=4)} {how}."


def coverage(point: Verdict) -> list[str]:
    """What the verdict has established, and what it has not."""
    if point.verdict == "nash" and not point.objective:
        return [
            "The followers' problems are convex, so their conditions show that each is optimal.",
            "There may be other equilibria.",
        ]
    if point.verdict == "nash":
        return [
            "The proof covers every move of one leader within its bounds and constraints, however "
            "far and in all its variables at once, and every answer of the followers to that move.",
            f"{_PROOFS[str(point.proof)]} The arithmetic is in floating point.",
            "It does not say that this is the only equilibrium, or that several leaders could not "
            "gain by moving together.",
        ]
    lines = []
    if point.deviation:
        lines.append("The deviation is feasible, and the followers' answer to it was checked.")
    if open_ones := [name for name, bound in point.regret_bound.items() if bound is None]:
        lines.append(f"No bound is known on what {', '.join(open_ones)} can gain.")
    if len(open_ones) < len(point.regret_bound):
        lines.append("Each bound in the table holds for all of that leader's moves.")
    return lines
