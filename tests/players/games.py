"""Small models of players whose answers are known in closed form."""

import pyomo.environ as pyo

import pyomo_mlfg as mlfg


def duopoly(quantity=1, price=1, most=20):
    """Each firm books (intercept - 2 - fee) / 3 = 5, in the unit `quantity`."""
    m = pyo.ConcreteModel()
    m.intercept = pyo.Param(initialize=20, mutable=True)
    m.firm, m.seller = mlfg.Leader(["a", "b"]), mlfg.Follower(["a", "b"])
    for n in "ab":
        m.firm[n].capacity = pyo.Var(bounds=(0, most and most * quantity))
        m.seller[n].sales = pyo.Var(within=pyo.NonNegativeReals)
    margin = price * (m.intercept - 2 - sum(m.seller[n].sales for n in "ab") / quantity)
    for n in "ab":
        f, s = m.firm[n], m.seller[n]
        s.limit = pyo.Constraint(expr=s.sales <= f.capacity)
        s.profit = pyo.Objective(expr=margin * s.sales, sense=pyo.maximize)
        f.profit = pyo.Objective(expr=margin * s.sales - 3 * price * f.capacity, sense=pyo.maximize)
    return m


def one_follower(objective, sense=pyo.minimize, **declaration):
    m = pyo.ConcreteModel()
    m.f = mlfg.Follower()
    m.f.y = pyo.Var(**declaration)
    m.f.aim = pyo.Objective(expr=objective(m.f.y), sense=sense)
    return m


def one_leader(objective, **declaration):
    m = pyo.ConcreteModel()
    m.leader = mlfg.Leader()
    m.leader.x = pyo.Var(**declaration)
    m.leader.cost = pyo.Objective(expr=objective(m.leader.x))
    return m


def solved(model, solver="mlfg.diagonalization", **options):
    return pyo.SolverFactory(solver).solve(model, **options)


def booked(model):
    return [firm.capacity.value for firm in model.firm.values()]
