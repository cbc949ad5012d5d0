"""The settings, effort budgets and tolerances of the built-in methods, each with its reason."""

from typing import Any

# Methods that move the leaders round by round

#: The largest change in a round, relative to the largest capacity, that counts as convergence.
#: It is a thousandth of the judge's threshold, and a hundred times the error of an NLP solve.
TOLERANCE = 1e-7
#: Rounds. A method that gains a digit in ten rounds needs 70.
MOST_ITERATIONS = 100
#: Where all capacities go to 0, changes are measured against this share of a firm's usual size.
LEAST_SIZE = 1e-3
#: A step this share of the tolerance is within what Ipopt's barrier and bound relaxation leave.
NOISE = 5e-4
#: The rate at which steps shrink is taken only from a step within this many tolerances. The ratio
#: of a first tiny step to a large one says nothing of those to come.
SAME_PACE = 30
#: Steps that are looked at to tell a drift from noise.
WATCHED_STEPS = 4
#: The marginal profit that a firm may have at convergence, as a share of its marginal cost. In a
#: smoothing zone, an NLP solve leaves about a tenth of that.
MARGINAL_PROFIT = 5e-4
#: A point this close to a kink, relative to the largest capacity, is on it: ten tolerances.
KINK_REACH = 1e-6
#: An NLP solve ends about this far from a kink, over the slope that pushes it there, in the usual
#: sizes of both. The reach grows accordingly, up to half of the judge's threshold.
BARRIER_SLOPE, MOST_KINK_REACH = 1e-8, 5e-5
#: Where nobody books, a capacity below this share of `LEAST_SIZE` is what a solver leaves of 0.
SOLVERS_ZERO = 1e-4
#: A second look that moves a capacity by more than this share has found another local optimum.
JUMP = 1e-5
#: A point has recurred if it is this much closer to an earlier one than to the last.
RECURRENCE = 1e-4
#: Starts for a leader's problem; a second one mends nearly all failures of the first.
LEADER_STARTS = 3
#: The share of each move that `damped` goes.
DAMPING = 0.6
#: The charge of `proximal`, in scaled units, in which profit has a curvature of about 2 for each
#: constrained scenario.
PROXIMITY = 0.5
#: A leader keeps the values of Vars that nobody else feels if they miss its constraints by no more
#: than the first number, and cost it no more than the second share of its objective's usual size.
AS_FEASIBLE, AS_GOOD = 1e-7, 1e-10
#: A leader that gains less than this share by another answer of the followers leaves theirs as it
#: was, since a rival may have picked it.
INDIFFERENT = 1e-7

#: `continuation` starts with this smoothing, as a share of the technical capacity, and shrinks it
#: by the second factor. Gauss-Seidel slows down as the zone narrows.
FIRST_SMOOTHING, SMOOTHING_FACTOR = 0.4, 0.25
#: Stages before the game's own. In narrower zones, a step is mostly the error of an NLP solve.
STAGES = 5
#: A stage takes about ten rounds. One that takes this many is passed over.
STAGE_ROUNDS = 25
#: A stage is solved to this share of the largest capacity, far below the judge's threshold.
STAGE_TOLERANCE = 1e-7
#: The solutions from which the next is predicted. A parabola follows them to about 1e-6.
PREDICTOR_POINTS = 3
#: A move that grows by more than this factor shows that the extrapolation has failed.
SETBACK = 10
#: Rounds that differ by less than this share of the others add only noise to the mix.
MIX_RCOND = 1e-9

# Methods that solve a system

#: The system counts as solved when no complementarity product, in scaled units, is larger: ten
#: times Ipopt's tolerance.
SYSTEM_RESIDUAL = 1e-8
#: Ipopt's options for each start. Its default barrier pushes all starts into the same minimum.
SYSTEM_STARTS: tuple[dict[str, Any], ...] = (
    {"mu_init": 1e-3, "bound_push": 1e-4},
    {"mu_strategy": "adaptive"},
) * 2
#: Further starts, as multiples of the point at which the best of those stuck. From the
#: farther ones, Ipopt can overshoot a solution close to the kink.
NEAR_STARTS = (0.95, 1.05, 0.85, 1.15, 0.98, 1.02)
#: They are to stay on their side of a kink, so the barrier must not push them.
NEAR_OPTIONS = {"mu_init": 1e-7, "bound_push": 1e-8}
#: The relaxations t of `sequential-ncp`; the last is well below `SYSTEM_RESIDUAL`.
NCP_SCHEDULE = (1e-2, 1e-4, 1e-7, 1e-10)
#: A leader of players starts this far inside a bound that it is on, as a share of the Var's size.
START_ROOM = 1e-2
