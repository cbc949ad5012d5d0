"""The effort budgets and tolerances of the NLP and MPEC solvers, each with its reason."""

# mlfg.ipopt

#: A constraint with no free Var holds within this share of its size: Ipopt's default `tol`.
CONSTANT_ROW_SLACK = 1e-8
#: A row that was scaled down may be missed by this share of its terms: 100 times Ipopt's `tol`.
ROW_TOLERANCE = 1e-6
#: casadi builds a solver for each set of options. The last ones are kept: a homotopy uses a few.
MOST_KEPT_SOLVERS = 16
#: For a warm start: a small barrier, and no push away from the bounds, which would undo it.
WARM_START = {"warm_start_init_point": "yes", "mu_init": 1e-6} | {
    f"warm_start_{name}": 1e-9
    for name in (
        "bound_push",
        "bound_frac",
        "slack_bound_push",
        "slack_bound_frac",
        "mult_bound_push",
    )
}
#: Each new time limit makes casadi build a solver, so limits are powers of this, in seconds, and
#: no shorter than the next.
TIME_LIMIT_STEP, LEAST_TIME_LIMIT = 1.25, 0.5
#: The limit that Ipopt or HiGHS was built with may end this many seconds after the true one.
LATE_BY = 1.0
#: casadi cannot be interrupted while it differentiates. One step of that, as `effort.py` counts
#: them, takes about this many seconds: between 4e-8 and 1.2e-7 were measured.
SECONDS_PER_STEP = 6e-8
#: With fewer Vars, even a dense Hessian takes under a second, and its steps are not counted.
FEW_VARIABLES = 200

# The homotopies

#: The values of t. A pair's residual is about √t where both sides vanish, so t must fall that far.
#: The penalty is exact from some t on, and the smoothed system needs one short step to get started.
SCHEDULES = {
    "scholtes": (1e-2, 1e-5, 1e-8, 1e-11, 1e-14),
    "penalty": (1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8),
    "smoothing": (1e-2, 1e-3, 1e-5, 1e-8, 1e-11, 1e-14),
}
#: Ipopt's default widens every bound by 1e-8, which would swamp the last values of t. Even moving
#: the point back by 1e-11 afterwards would show, times a large multiplier.
MPEC_OPTIONS = {
    "tol": 1e-9,
    "bound_relax_factor": 1e-11,
    "honor_original_bounds": "no",
    "max_iter": 300,
    "acceptable_constr_viol_tol": 1e-7,
}
#: With no objective, Ipopt's barrier drives an unbounded multiplier to 1 / kappa_d, by default 1e5.
NO_OBJECTIVE_OPTIONS = {"kappa_d": 0.1}
#: A solve on a branch starts on it, or next to it. If it takes long, the branch was the wrong one.
BRANCH_OPTIONS = {"mu_init": 1e-6, "bound_push": 1e-8, "max_iter": 60}
#: With the multipliers of the last solve, the barrier can start where that ended.
SAME_BRANCH_OPTIONS = {"mu_init": 1e-10, "max_iter": 20}
#: A point counts as complementary up to this residual, which the least t reaches on a kink.
COMPLEMENTARY = 1e-6
#: At this residual it is clear which side of each pair goes to 0.
BRANCH_KNOWN = 2e-4
#: The width of a range that stands for an equation; it is Ipopt's `tol` above.
THIN_RANGE = 1e-9

# From branch to branch

#: Each move crosses about one kink. From a start that is more kinks away, a homotopy is quicker.
MOVES_BEFORE_HOMOTOPY = 8
#: After a homotopy, a path that crosses every kink twice has gone wrong.
MOVES_PER_PAIR = 2
#: Branches that seem to descend but do not, before a point is left as it is.
MOST_FAILED_BRANCHES = 4
#: A move must lower the objective by this share of its largest slope; Ipopt's barrier leaves less.
LEAST_DESCENT = 1e-9
#: Ipopt scales an objective down that starts steeper than this, and its tolerance with it. A second
#: solve from the solution brings the digits back.
SCALED_SLOPE = 100
#: Another local optimum is preferred if it is better by this share, well above a solve's error.
BETTER_OPTIMUM = 1e-7
#: The reach and the error, as in `PRECISIONS`, of a point that a solve has put right on its kinks.
ON_THE_KINK = (1e-6, 1e-6)

# solve_mpec

#: Slopes of the objective or of a side that the tolerances above suit. Others are scaled to 1.
USUAL_SIZES = (1e-2, 1e4)
#: Sizes at the start can mislead, so a solve that fails may be repeated once with other weights.
MPEC_ROUNDS = 2
#: A point this far from a constraint, as a share of its Vars, passed only through a tiny unit.
INFEASIBLE = 1e-3
#: Keeps the step onto the branch defined where sides depend on each other, and costs it 9 digits.
DAMPING = 1e-9

# The kind of stationarity

#: The distance within which a row is active, and the error of the point, as shares of the Vars. The
#: first at which multipliers exist counts. A barrier of 1e-9 stops about 3e-5 short of a degenerate
#: bound, and Ipopt stops about 1e-3 short of a minimum as flat as that of x⁴.
PRECISIONS = ((1e-4, 1e-6), (1e-3, 1e-4), (1e-2, 1e-2))
#: A scaled Var beyond this may be on its way to infinity, along a slope that fades like log's.
FAR = 100
#: What multipliers may leave of the gradient, as a share of it: an active side is that inexact.
GRADIENT_RESIDUAL = 1e-5
#: The same for a Var that is only in linear rows, where nothing but rounding is left.
GRADIENT_ROUNDING = 1e-13
#: A slope that Ipopt does not see: ten times its `tol` above.
UNSEEN_SLOPE = 1e-8
#: The feasibility tolerance of the LP solver, within which a multiplier has its sign.
MULTIPLIER_SLACK = 1e-7
#: Linear programs for one kind. Their number can grow as 3 to the power of the biactive pairs.
MOST_PROGRAMS = 200

# The welfare problem

#: Welfare is flat at its optimum, so capacities have only about half the digits of this `tol`.
WELFARE_OPTIONS = {"tol": 1e-10, "bound_relax_factor": 1e-12, "acceptable_tol": 1e-8}
#: MUMPS pairs up pivots by the values of the first matrix, which can make the factors of a year of
#: days dense and a solve take minutes. QAMD orders by structure alone.
MUMPS_OPTIONS = {"mumps_permuting_scaling": 0, "mumps_pivot_order": 6}


def welfare_options(has_mumps: bool) -> dict[str, float]:
    return {**WELFARE_OPTIONS, **(MUMPS_OPTIONS if has_mumps else {})}
