"""The effort budgets and tolerances for games of players, each with its reason.

Distances and residuals are in scaled terms, in which Vars and the terms of rows are of size 1.
"""

# The verdict

#: The default `regret_tolerance`, and the default seconds for a verdict.
TOLERANCE, TIME_LIMIT = 1e-4, 60.0
#: A point is feasible, and the followers' present values are an answer, up to this residual.
HOLDS = 1e-6
#: A gain is measured against no less than this share of the largest objective.
LEAST_SHARE = 0.01
#: Objectives are about 0 below this share of the scale that is then used.
ABOUT_ZERO = 1e-4
#: In a nonlinear system, an answer this many times its usual size may be one that ran away.
RUNAWAY = 1e4
#: Whatever the tolerance, a smaller relative gain may be the error of the followers' answer.
LEAST_REGRET = 1e-8
#: SCIP rules out gains of this share less than the tolerance, which leaves room for its own.
PROOF_MARGIN = 0.02
#: A deviation within this share of the bound on its gain is as good as the best.
TIGHT = 0.01
#: The followers whose optimality at a deviation is checked on their own expressions.
MOST_RECHECKED = 300
#: Seconds after the time limit in which a deviation is still checked, and a model still read.
GRACE_SECONDS, READING_SECONDS = 1.5, 1.5
#: A bound or a limit of this size means none, as it does to most solvers.
NO_LIMIT = 1e20
#: Seconds that casadi takes for a term of a matrix.
SECONDS_PER_TERM = 1e-5
#: A side of a pair above this is positive in all answers that are near.
CLEARLY_POSITIVE = 1e-3

# Several answers of the followers

#: The share of the time that each end of the answers' range may take, and the choice among them.
#: The best end gets the second if that choice depends on it.
SURVEY_SHARE, CHOOSING_SHARE = 0.05, 0.3
#: A range is exact to the first share of the tolerance. An answer counts as best for a leader up
#: to the second, which leaves room for the proof.
RANGE_SHARE, CHOICE_SHARE = 0.1, 0.3
#: An answer that is this many times larger than the first one found has run away.
FARTHEST_PICK = 1e5
#: The length of the step that shows whether an objective changes among the answers.
TRIAL_STEP = 0.01

# Making a point exact

EPS = 2.0**-52
#: Newton's steps. At a root of multiplicity m, each takes only 1/m of the way.
SHARPENING_STEPS = 150
#: How often pairs may change sides on the way.
SHARPENING_PIVOTS = 8
#: Rows contradict each other if a step leaves more than this share of their distances.
CONTRADICTION = 0.9
#: Distances up to the first number are rounding. So are contradictions up to the second times that.
LEAST_DISTANCE, NOISE_MARGIN = 1e-14, 32
#: Evaluations at neighbouring floats, which show a row's rounding.
NUDGES = 3
#: An error is taken to be at most this many Newton steps, and at most the second share of a Var.
MULTIPLICITY, MOST_ERROR = 8, 1e-2
#: A linear system with more unknowns is not factorized only to learn its error. Its rounding is
#: taken to grow by the second factor.
MOST_FACTORIZED, USUAL_CONDITION = 5000, 1e4
#: A row of the followers' system may be missed by this share of its own terms, however small.
FADED = 1e-4
#: A point that holds to `HOLDS` may move this far to hold exactly.
NEARBY = 4e-6

# Followers whose convexity is only assumed

#: Random starts near the answer, and as many within all bounds. Near is so many times its size.
OWN_STARTS, OWN_REACH = 4, 2.0
#: A follower does better if it gains this share of how much its objective varies among the starts.
BEATEN = 1e-6
#: How often the followers are solved again from better choices.
OWN_ROUNDS = 4
OWN_PROBLEM_OPTIONS = {"max_iter": 80, "tol": 1e-9, "mu_init": 1e-3, "bound_relax_factor": 0.0}

# Convexity and sizes

#: Random points at which a Hessian, or the range of an objective, is tried.
SAMPLES = 20
#: The first samples, which lie on the bounds and at 0.
EDGE_SAMPLES = 3
#: A point keeps a curved constraint strictly by this share of its terms. It is sought by so many
#: steps, for a follower with up to so many Vars.
INNER_MARGIN, INNER_STEPS, MOST_INNER_VARS = 1e-6, 30, 40
#: A Var without a bound is sampled up to this many times its value, or this far.
SAMPLE_REACH = 10
#: The error of an eigenvalue of a matrix with 1 on its diagonal, for each of its rows.
EIGENVALUE_ERROR = 1e-12
#: A row's constant that is below this share of its terms is their rounding.
CANCELLED = 1e-12
#: A positive lower bound below this, beside a pole at 0, only guards that. It is no size.
GUARDING_BOUND = 0.01
#: Rounds in which sizes are handed from row to row. What is further away starts anew.
SIZE_ROUNDS = 50
#: A size is this many times beyond what the Var's rows say before it is cut to that. There are
#: so many rounds of this.
DWARFING, SHRINKING_ROUNDS = 1e3, 3
#: A follower's Var with this share of the size that the followers' own rows give has a wrong one.
COLLAPSED = 1e-6
#: A Var that only limits speak of is at most so many times what they demand of it at 0.
BEYOND_DEMANDS = 1e4
#: A size is cut by the first factor while a curved term dwarfs its row there, at most so often.
CURVED_SHRINKING, CURVED_ROUNDS = 8.0, 40

# The followers' equilibrium

#: Newton's method goes on to the first residual, and has succeeded at the second.
REFINED, SOLVED = 1e-13, 1e-9
#: Its steps without smoothing; it takes about five from a neighbour's answer.
NEWTON_STEPS = 40
#: The values of μ, and the steps for each.
SMOOTHINGS, STEPS_PER_SMOOTHING = (0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6, 0.0), 8
#: The damping is this times the squared residual, which keeps the convergence quadratic. It is
#: never below the second number, so that a system with many answers stays regular.
DAMPING, LEAST_DAMPING = 1e-4, 1e-20
#: Halvings of a step, and the share by which a full one must lower the squared residual.
STEP_HALVINGS, LEAST_DESCENT = 20, 1e-4
#: With up to so many Vars and multipliers, dense matrices are quicker.
MOST_DENSE_ENTRIES = 60
#: With a smaller pivot, a step is damped.
LEAST_REGULAR_PIVOT = 1e-6
#: A fresh start keeps this far from the bounds.
START_ROOM = 0.1
#: The interior point method: its steps, the share of the way to the boundary that each may go, and
#: the factors by which the first and any later one aim to shrink the products at most.
INTERIOR_STEPS, TO_THE_BOUNDARY, FIRST_CENTRING, LEAST_CENTRING = 80, 0.99, 0.5, 0.05
#: In a curved system, it starts with no smaller copy of a slack.
LEAST_FIRST_SLACK = 0.01
#: Ipopt only has to reach the right branch.
PRODUCT_OPTIONS = {"max_iter": 300, "tol": 1e-8}

#: Seconds for each way of finding the conditions that conflict where there is none. One counts if
#: it is missed by this share of the most.
CONFLICT_SECONDS, IN_CONFLICT = 2.0, 0.1

# Deviations

#: A deviation may miss its leader's constraints by this, which gains far less than any tolerance.
ALLOWED = 1e-8
#: The Vars of one leader that are scanned. Polishing moves all.
MOST_SCANNED = 12
#: A scan has so many even steps within this many times a Var's value or size, and a few at these
#: multiples of that.
SCAN_POINTS, SCAN_REACH, FAR_POINTS = 25, 1.25, (2, 4, 16, 1e2, 1e3, 1e5, 1e7, 1e9, 1e12)
#: In a large game it has fewer.
FEW_SCAN_POINTS = 17
#: After so many values in a row without an answer, it tries only every so many.
MISSES = 3
#: The lowest valleys that are looked into, how often, and with how many points. Each zoom makes
#: the steps four times finer.
VALLEYS, ZOOMS, ZOOM_POINTS = 2, 2, 9
#: For a leader with several Vars: the starts for polishing that each scan gives, and their most.
SPREAD_STARTS, MOST_STARTS = 4, 12
#: A valley of a single Var is worth polishing within this share of the best.
POLISHED_SHARE = 1e-3
#: NLPs for one start. Each crosses a kink, and the scan has left few to cross.
POLISHING_SOLVES = 12
#: Polishing goes on from a gain of this share of the objective's usual size.
LEAST_GAIN = 1e-10
#: Costs that differ by this share of their usual size differ by rounding.
TIE = 1e-13
#: Both sides of a pair count as 0 below this, and a multiplier as none below the second.
ON_A_KINK, LEAST_PULL = 1e-6, 1e-7
#: If changing all pairs at a kink does not pay, so many are tried alone.
SINGLE_FLIPS = 3
#: A solve on a branch starts on it. Bounds must not be relaxed by more than is `ALLOWED`.
BRANCH_OPTIONS = {
    "mu_init": 1e-5,
    "bound_push": 1e-7,
    "max_iter": 60,
    "tol": 1e-10,
    "bound_relax_factor": 1e-11,
}
#: casadi takes up to this many times as long to build an Ipopt as the game took to be read. Below
#: the second number of seconds for that, a whole solve is too short to need a clock.
BUILDING_FACTOR, UNWATCHED_SECONDS = 1.5, 0.3
#: A game with more Vars and multipliers is polished in the leader's Vars alone.
LARGE_FOR_IPOPT = 300
#: That takes at most so many steps and trials, and ends at a gain of this share of the objective.
DESCENT_STEPS, DESCENT_TRIALS, DESCENT_GAIN = 20, 25, 1e-7
#: It also ends once so many trials in a row are within this share of the best before them.
DESCENT_PATIENCE, STALLED_GAIN = 2, 3e-6
#: It starts this far inside the bounds, and its first step is at most the second number.
DESCENT_ROOM, LONGEST_STEP = 0.01, 0.15
#: This keeps the followers' derivatives moderate where their answer is not unique.
MOVE_DAMPING = 1e-14
#: The width of a range that stands for an equation.
THIN_RANGE = 1e-10

# SCIP

#: A gain of the tolerance has this size in SCIP's objective, far above its own tolerances.
ALLOWED_IN_SCIP = 1e-3
#: A deviation that gains too much is improved until it is this close to the best.
WITNESS_GAP = 0.005
#: The default of 1e-6 would let a leader gain by missing the followers' conditions. SCIP may
#: repeat an LP a thousand times tighter, and SoPlex goes no lower than 1e-10.
SCIP_SETTINGS = {
    "numerics/feastol": 1e-7,
    "constraints/nonlinear/tightenlpfeastol": False,
    "misc/transsolsorig": False,  # the point that it has accepted is no start for the search
}
#: SCIP accepts a point if it finds a solution this close to it.
PROBE_REACH = 1e-4
#: Where no point can test it, SCIP's ``infeasible`` counts only among numbers up to this.
MODERATE = 1e9
#: A bound or a slack is far if it is above the first number, and the second times its terms at the
#: point. SCIP loses ordinary points beside numbers of 1e7, so it gets a relaxation without them.
FAR_LIMIT, BEYOND_TERMS = 1e4, 10
#: If the terms of a row are larger themselves, as with a big-M, SCIP rules nothing out.
MOST_TERMS_TO_TRUST = 1e5
#: A coefficient below this is faint. The followers' Vars hand theirs on, and then they multiply.
FAINT, FAINT_IN_AN_ANSWER = 1e-6, 1e-3
#: The share of a cost's product that SCIP may lose. Where products cancel, 3e-12 has been seen.
LOST, LOST_IF_CANCELLING = 1e-15, 1e-10
#: Of larger coefficients in the rows, it takes a long chain to make a faint one.
SMALL_IN_A_CHAIN = 0.1
#: A slack that is never below this is left out, with its multiplier at 0.
OUT_OF_REACH = 1e-3
#: A product of polynomials is multiplied out only up to so many terms, and up to this power.
MOST_TERMS, MOST_POWER = 500, 12
#: Without a bound, values up to this many times a Var's size or value are searched apart from the
#: rest. Both parts are searched, so this is no big-M.
FAR = 32.0
#: The settings for a second opinion that a game has no equilibrium: another path to the same end.
SECOND_OPINION = {
    "randomization/permutevars": True,
    "randomization/permutationseed": 1,
    "misc/allowweakdualreds": False,
    "misc/allowstrongdualreds": False,
}
#: It is not asked with more pairs: several times as many as in any game that it has proved.
MOST_PAIRS_FOR_SCIP = 2000
#: A cost is made convex in blocks of up to so many unknowns. Its weights are refined so often.
MOST_TO_CONVEXIFY, REFINEMENTS = 800, 4
#: As shares of the largest: a curvature or a singular value that is none, one that may be left of
#: a convex cost, and the least that free weights aim at.
FLAT_DIRECTION, CONVEX_ERROR, CONVEX_MARGIN = 1e-10, 1e-11, 1e-3
#: A leader is given to SCIP a second time if so many times its first share of the time is left.
SECOND_TURN = 1.5
#: The argument of a logarithm or a quotient is near 0 below this share of its terms.
NEAR_AN_EDGE = 1e-5
#: Derived bounds are moved outward by this share of their terms.
BOUND_MARGIN = 1e-9
#: Rounds of deriving bounds. Later ones seldom make one finite, and SCIP goes on from there.
PROPAGATION_ROUNDS = 3

# The search for an equilibrium

#: Starts from which best responses are followed, before the search gives up.
RESTARTS = 12
#: Of several starts, each may take this share of the time that is left, or else its even share.
#: None is begun with less than so many seconds.
START_SHARE, LEAST_SECONDS = 0.3, 0.01
#: Best responses that lead this far have run away.
FARTHEST_RESPONSE = 1e12
#: Every other one lies this share of the way from the best point to a random one.
RESTART_REACH = 0.3
#: Global best responses that are followed from one start.
MOST_JUMPS = 25
#: Rounds of local best responses between two of them.
MOST_LOCAL_ROUNDS = 200
#: They end at a gain of this share of the tolerance. A game with up to so many Vars and multipliers
#: is cheap enough to go on until nobody moves.
SETTLED_GAIN, SMALL_GAME = 1e-3, 2000
#: In a larger one, the first point is judged once the gains are below the first share of the
#: tolerance, and two rounds do not lower them by the factor.
CREEPING_GAIN, CREEPING_RATE = 0.5, 0.5
#: If the gains do not halve in so many rounds, steps shrink by the factor, down to the share.
PATIENCE, DAMPING_FACTOR, LEAST_DAMPING_SHARE = 5, 0.5, 0.25
#: The share of the time left that local best responses leave for the verdict on their point.
JUDGING_SHARE = 0.4
#: If the best point's gains have no bounds yet, this share of the time is kept for them.
BOUNDING_SHARE = 0.5
#: Making a verdict of a point takes this share of the time that reading the model took.
NAMING_FACTOR = 0.3
#: A point this close to an earlier one has recurred. Equilibria as close as the second are one.
RECURRED, SAME_POINT = 5e-3, 1e-2
#: The points of a cycle from which a better one is sought, and the trials from each.
MOST_BLENDED, BLENDS = 2, 4
#: The least seconds for one turn of the cutting planes. With more pairs than this, SCIP does not
#: solve one master problem in minutes.
CUTTING_SECONDS, MOST_PAIRS_TO_CUT = 3.0, 400

# Cutting planes

#: Each round adds copies of the followers, and SCIP would take too long well before this many.
MOST_ROUNDS = 100
#: From a point with a smaller relative regret, local best responses are tried for this many rounds.
WORTH_SETTLING, SETTLING_ROUNDS = 1e-2, 40
#: Deviations of a single leader that are examined one after the other, before the next master.
FOLLOWED_DEVIATIONS = 5
#: Points this close are the same.
SETTLED = 1e-8
#: Linear programs for the proof that one group of followers always has an answer.
MOST_CORNERS = 256
#: The unknowns in such a group, whose matrices are dense.
MOST_DENSE = 1500

# Sweeps, welfare and pictures

#: A game is taken as a mean of those at the ends of a range only if its values differ by no more
#: than this factor. Else the small ones would lose their digits.
WIDEST_MEAN = 1e4
#: The planner solves an NLP for each combination of integer values.
MOST_PLANNED_CHOICES = 64
#: HiGHS is to take only a smaller slack or slope for none. It goes no lower than a tenth of this.
LP_TOLERANCE = 1e-9
#: The planner solves again, so often, while its tangents leave the first share of welfare to gain.
#: If they then leave the second, it has failed.
PLANNER_ROUNDS, PLANNED, NEARLY_PLANNED = 5, 1e-6, 1e-3
#: Random moves that show the size of welfare's terms.
WELFARE_SAMPLES = 4
#: The points of a leader's curve, and where each needs Newton's method on a large game.
DRAWN, FEW_DRAWN = 200, 25

# Formulations

#: An objective's unit, as a share of how much it varies when all Vars move by their size.
COST_SHARE = 0.1
#: The weight of the multipliers' size in the objective of a method that solves the EPEC system.
MULTIPLIER_CHARGE = 1e-6
