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


def stackelberg(most=None, start=None):
    """The leader sells 6 and the follower 3, unless `most` binds."""
    m = pyo.ConcreteModel()
    m.lead, m.follow = mlfg.Leader(), mlfg.Follower()
    m.lead.x, m.follow.y = pyo.Var(bounds=(0, 20), initialize=start), pyo.Var(bounds=(0, most))
    m.margin = pyo.Expression(expr=12 - m.lead.x - m.follow.y)
    m.lead.aim = pyo.Objective(expr=m.margin * m.lead.x, sense=pyo.maximize)
    m.follow.aim = pyo.Objective(expr=m.margin * m.follow.y, sense=pyo.maximize)
    return m


def bilevel(upper, lower, x=(0, 1), y=(0, 1)):
    """Both minimize a function of x and y, within these bounds."""
    m = pyo.ConcreteModel()
    m.up, m.low = mlfg.Leader(), mlfg.Follower()
    m.up.x, m.low.y = pyo.Var(bounds=x), pyo.Var(bounds=y)
    m.up.cost = pyo.Objective(expr=upper(m.up.x, m.low.y))
    m.low.cost = pyo.Objective(expr=lower(m.up.x, m.low.y))
    return m


def merit_order():
    """A load of 100, shed at 3,000. At the capacities 100 and 0, any price from 10 up will do."""
    m, cost = pyo.ConcreteModel(), {1: 10, 2: 20}
    m.firm, m.iso = mlfg.Leader([1, 2]), mlfg.Follower()
    for firm in m.firm.values():
        firm.x = pyo.Var(bounds=(0, 200))
    o = m.iso
    o.g, o.shed = pyo.Var([1, 2], bounds=(0, None)), pyo.Var(bounds=(0, None))
    o.limit = pyo.Constraint([1, 2], rule=lambda o, n: o.g[n] <= m.firm[n].x)
    o.balance = pyo.Constraint(expr=o.g[1] + o.g[2] + o.shed == 100)
    o.cost = pyo.Objective(expr=10 * o.g[1] + 20 * o.g[2] + 3000 * o.shed)
    m.price = pyo.Expression(expr=-o.multiplier(o.balance))
    for n, firm in m.firm.items():
        earned = (m.price - cost[n]) * o.g[n]
        firm.profit = pyo.Objective(expr=earned - 15 * firm.x, sense=pyo.maximize)
    return m
