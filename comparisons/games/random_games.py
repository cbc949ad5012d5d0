"""Seeded small games with round data, which often put fixed points on borders."""

import random
from fractions import Fraction
from typing import Any

import pyomo_mlfg as mlfg

KINDS = ("affine", "smoothed", "sloped", "inactive", "limit", "limit-smoothed")


def small_game(seed: int, kind: str) -> mlfg.Game:
    """The first three kinds meet Assumption 4.1. The last two come near a limit price."""
    rng = random.Random(f"{kind} {seed}")
    outside = kind not in KINDS[:3]
    firms = rng.choice((2, 2, 3, 3, 3) if outside else (1, 2, 2, 3, 3, 3, 4))
    count = rng.choice((2, 2, 3) if outside else (1, 2) if firms == 4 else (1, 2, 3, 3, 4))
    costs = [rng.randint(0, 10) / 2 for _ in range(firms)]
    if outside:
        costs[-1] = max(costs) + rng.randint(4, 16) / 2
        costs[1] = rng.choice((costs[1], costs[1], costs[0], costs[-1])) if firms == 3 else costs[1]
    bound = (firms + 1) * max(costs) - sum(costs)  # Lemma C.1
    lowest = rng.randint(1, int(bound)) if outside else bound + rng.randint(1, 16) / 2
    if "limit" in kind:  # the cheap firms can then push the first price to the highest cost
        lowest = max(costs) + round(2 * (bound - max(costs)) * rng.uniform(0.5, 1)) / 2
    scenarios: list[dict[str, Any]] = []
    for t in range(count):
        scenarios.append(
            {"name": f"t{t + 1}", "intercept": lowest, "weight": rng.choice((1, 1, 0.5, 2))}
        )
        lowest += rng.randint(1, 16) / 2
    if kind == "sloped" or (outside and rng.random() < 0.25):
        slopes = sorted((rng.choice((0.5, 1, 1.5, 2)) for _ in scenarios), reverse=True)
        for scenario, slope in zip(scenarios, slopes, strict=True):
            shift = rng.choice((0, 0, 1, 2.5))
            scenario |= {
                "slope": slope,
                "cost_shift": shift,
                "intercept": scenario["intercept"] + shift,
            }

    nodes: list[dict[str, Any]] = []
    for v in range(firms if "limit" in kind else rng.randint(1, firms)):
        price, slope = rng.randint(1, 24) / 2, rng.choice((0, 0, 0.5, 1, 2, 4))
        if "limit" in kind:
            margin = (max(costs) - costs[v]) * sum(scenario["weight"] for scenario in scenarios)
            price, slope = round(margin * rng.uniform(0.6, 1.8) + rng.randint(1, 8)) / 2, slope / 4
        nodes.append({"name": "ABCD"[v], "price": price, "slope": slope})
        if "smoothed" in kind and rng.random() < 0.7:
            limit = rng.randint(1, 20 if outside else 12) / 2
            nodes[-1] |= {
                "slope": rng.choice((1, 4, 50)),
                "technical_capacity": limit,
                "smoothing": rng.choice((5e-6, 0.01, 0.5)),
            }
    at = [rng.choice(nodes)["name"] for _ in costs]
    if "limit" in kind:
        at = ["A", rng.choice("AB"), "C"] if firms == 3 else ["A", "B"]
    return mlfg.Game(
        name=f"{kind}-{seed}",
        demand_slope=rng.choice((1, 1, 0.5, 2)),
        scenarios=scenarios,
        nodes=nodes,
        firms=[{"name": f"f{n + 1}", "cost": costs[n], "node": at[n]} for n in range(firms)],
    )


def in_other_units(game: mlfg.Game, quantity: Fraction, price: Fraction) -> mlfg.Game:
    """The same game, with all quantities and all prices multiplied by these factors."""
    slope = price / quantity
    factors = dict.fromkeys(("intercept", "cost_shift", "price", "cost"), price)
    factors |= {
        "slope": slope,
        "demand_slope": slope,
        "technical_capacity": quantity,
        "smoothing": quantity,
    }

    def converted(row: dict[str, Any]) -> dict[str, Any]:
        return {
            key: Fraction(str(value)) * factors[key] if key in factors else value
            for key, value in row.items()
        }

    data = converted(game.to_dict())
    return mlfg.Game.from_dict(
        data
        | {
            table: [converted(row) for row in data[table]]
            for table in ("scenarios", "nodes", "firms")
        }
    )
