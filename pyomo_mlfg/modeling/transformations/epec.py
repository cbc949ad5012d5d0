"""``mlfg.epec``: the strong stationarity of all leaders, as one complementarity system.

A point is strongly stationary for an MPEC if it is a KKT point of the NLP in which each
``0 ≤ a ⊥ b ≥ 0`` is written ``a, b ≥ 0`` with ``Σ a b ≤ 0``. For leader n and scenario t, let
ξ ≥ 0 belong to that sum, and let ψ, α, β, σ ≥ 0 belong to ν, q, a x - q, μ ≥ 0 of each firm m
(see `market`). With g = ψ - ξq::

    by μ_m:   g_m + σ_m - ξ (a_m x_m - q_m) = 0
    by q_m:   ∂π_n/∂q_m + α_m - ξν_m + (κ_m b_t + d_m) g_m + b_t Σ_k g_k - β_m + ξμ_m = 0
    by x_n:   0 ≤ S_n + (x_n - e_n) S_n' - Σ_t a_n (β_n - ξμ_n)  ⊥  x_n ≥ 0
    0 ≤ ν ⊥ ψ ≥ 0,    0 ≤ q ⊥ α ≥ 0,    0 ≤ a x - q ⊥ β ≥ 0,    0 ≤ μ ⊥ σ ≥ 0

The first two equations define σ and α. At x_m = 0 the market leaves μ and ν free to grow together,
which would make every zero capacity stationary, so ``μ ⊥ ν`` picks the least of them. The
modeller's constraints and bounds enter every leader's conditions; a firm whose capacity is
fixed beforehand is no leader. If all are fixed, all stay leaders, and the system tests that point.

Unless sales are restricted, all this implies ``β_n - ξμ_n ≥ w_t (μ_n - (1 - κ_n) b_t q_n)``:
capacity is worth at least its scarcity rent, less what the firm ignores of its effect on the price.
That is stated too, since otherwise a huge ξ times a tiny ν makes x = 0 a solution within any
solver's tolerance.

The system is added as ``block.epec`` and has no objective. Multipliers are in scaled units.
"""

from typing import Any

import pyomo.environ as pyo

from ...common.errors import InputError, listed
from ..budgets import MULTIPLIER_CHARGE
from ..expressions import cost_rise, datum, margin, supply_slope
from . import tariff
from .base import Formulation, add_complementarity, add_formulation, deactivate_objectives, units_of
from .market import add_market, oversize, scaled_sides
from .side_constraints import add_side_multipliers, restricted_outputs


@pyo.TransformationFactory.register("mlfg.epec", doc="Add all leaders' strong stationarity.")
class EpecFormulation(Formulation):
    def formulate(self, blocks: list[Any], **options: Any) -> None:
        if len(blocks) > 1:
            raise InputError(
                f"mlfg.epec needs one game, not {listed(b.name for b in blocks)}. Pass targets=."
            )
        add_epec(blocks[0])

    def formulate_players(self, numeric: Any, **options: Any) -> None:
        from ...players import formulations

        formulations.Epec(numeric)
        formulations.start_followers(numeric)


def add_capacity_choice(part: Any, block: Any, marginal_revenue: dict[Any, Any]) -> None:
    """``0 ≤ marginal cost - marginal revenue ⊥ x_n ≥ 0`` for the firms named, in scaled units."""
    units = units_of(block)
    tariff.add_zones(part, block, block.nodes, pinned=True)
    conditions = {
        n: (
            tariff.marginal_cost(part, block, n) / (units.price * units.weight) - revenue,
            block.capacity[n] / units.quantity,
        )
        for n, revenue in marginal_revenue.items()
    }
    add_complementarity(part, "capacity_choice", conditions)


def add_epec(block: Any) -> None:
    add_market(block)
    units, part = units_of(block), add_formulation(block, "epec")
    deactivate_objectives(block)
    side = add_side_multipliers(part, block)
    leaders = [n for n in block.firms if not block.capacity[n].fixed] or list(block.firms)
    firms, scenarios = block.firms, block.scenarios
    part.leaders = pyo.Set(initialize=leaders, dimen=1)
    part.xi = pyo.Var(part.leaders, scenarios, domain=pyo.NonNegativeReals, initialize=1.0)
    part.psi = pyo.Var(part.leaders, firms, scenarios, domain=pyo.NonNegativeReals, initialize=0.0)
    part.beta = pyo.Var(part.leaders, firms, scenarios, domain=pyo.NonNegativeReals, initialize=0.0)

    sides = {(m, t): scaled_sides(block, m, t) for m in firms for t in scenarios}
    slackness, marginal_revenue = dict[Any, Any](), {}
    floors = {}
    for n in leaders:
        marginal_revenue[n] = side[n].get(block.capacity[n], 0)
        for t in scenarios:
            xi, weight = part.xi[n, t], block.weight[t] / units.weight
            slope = block.scenario_slope[t] * units.quantity / units.price
            g = {m: part.psi[n, m, t] - xi * sides[m, t][1] for m in firms}
            g_sum = sum(g.values())
            for m in firms:
                nu, q, spare, mu = sides[m, t]
                limit_value = part.beta[n, m, t] - xi * mu / oversize(block, m)
                by_output = weight * (
                    ((margin(block, n, t) - cost_rise(block, n, t)) / units.price if m == n else 0)
                    - slope * sides[n, t][1]
                )
                own_slope = supply_slope(block, m, t) * units.quantity / units.price
                alpha = (
                    xi * nu
                    + limit_value
                    - (own_slope * g[m] + slope * g_sum)
                    - by_output
                    - side[n].get(block.output[m, t], 0)
                )
                pairs = {
                    "psi": (nu, part.psi[n, m, t]),
                    "beta": (spare, part.beta[n, m, t]),
                    "sigma": (xi * spare - g[m], mu),
                }
                if not block.output[m, t].fixed:
                    pairs["alpha"] = alpha, q
                slackness |= {(n, m, t, name): pair for name, pair in pairs.items()}
                if m == n:
                    marginal_revenue[n] = (
                        marginal_revenue[n] + datum(block, "availability", (n, t)) * limit_value
                    )
                    ignored = (
                        (1 - datum(block, "conduct", n)) * slope * q if n in block.conduct else 0
                    )
                    floors[n, t] = limit_value - weight * (mu - ignored) >= 0
    if not restricted_outputs(block, side):
        part.worth_its_rent = pyo.Constraint(list(floors), rule=floors)
    add_complementarity(part, "slackness", slackness)
    add_complementarity(part, "least_rent", {key: (s[0], s[3]) for key, s in sides.items()})
    add_capacity_choice(part, block, marginal_revenue)


def multiplier_charge(part: Any) -> Any:
    """A small cost on a system's multipliers, for an NLP solver that minimizes its products."""
    size = sum(multiplier**2 for multiplier in part.side_multiplier.values())
    size += sum(part.xi.values()) if part.component("xi") is not None else 0
    return MULTIPLIER_CHARGE * size
