"""The effort budgets and tolerances of the exact solver, each with its reason.

A budget that runs out costs completeness, with a note, or the quality of `nearest`. It never
changes a verdict.
"""

# The global check

#: A result's `tolerance` outside rational arithmetic: how exact its floats are. They resolve a
#: profit to about 1e-15. No verdict of the solver uses it.
TOLERANCE = 1e-12
#: A regret in floats is kept if its error bound is below this share of it. The bounds are a
#: thousand times too large as a rule.
REGRET_ACCURACY = 1e-4
#: In a large game, long arithmetic for every firm would take longer than the search. A profit, or
#: a regret that is not the largest, is kept if its error bound is below this share of the profit.
PROFIT_ACCURACY = 1e-6
#: The share of a bill that is allowed for its rounding when capacities are ruled out in floats.
#: Where a steep or ill-conditioned price has more, long arithmetic decides.
RULE_SLACK = 1e-10
#: In a wide game, large capacities are ruled out in floats if these know a marginal profit to this
#: share of the marginal bill.
LEAST_KNOWN_BILL = 1e-4
#: In a smoothing zone narrower than this share of its place, floats know too few digits of S'.
NARROWEST_ZONE = 1e-9
#: Fractions grow with the game. Up to these many firms and firm-scenario pairs, a proof in them
#: takes under a second.
MOST_RATIONAL_FIRMS, MOST_RATIONAL_PAIRS = 12, 1200
#: In floats, prices this close, relative to their size, count as equal when a pattern is named.
PATTERN_GAP = 1e-11
#: The judge's default distance and relative regret: what a point printed to five digits meets.
THRESHOLD = 1e-4
#: The judge measures by the largest firm, but by no more than this many times a firm's own size.
#: Firms of like size thus share one yardstick, and a giant does not hide a small firm's error.
OWN_SIZES = 10
#: A firm's size exceeds its capacity by at most this share of the largest firm's. At the default
#: threshold, a zero may then be off by 1e-5 of that.
MOST_LEEWAY = 1e-2
#: For a firm that stays out, by at least this share of the smallest that books. A zero may then be
#: off by 1e-7 of that, which NLP solvers leave.
LEAST_LEEWAY = 1e-4
#: Newton steps from a point in floats to the equilibrium beside it; each doubles its digits, or
#: adds a dozen where the step comes from floats.
POLISHING_STEPS = 60

# Screening a large game

#: From so many firm-scenario pairs, a compiled check saves more than loading it takes.
LEAST_SCREENED_PAIRS = 2_000
#: A firm with little capacity is first looked at up to this share of the mean one, and then twice
#: as far, at most so often.
FIRST_REACH, MOST_DOUBLINGS = 0.25, 12
#: The kinks that are sorted. Near an equilibrium a few hundred are left; far from one, numpy sorts.
MOST_KINKS = 20_000
#: Halvings towards a peak, which place it to the digits of a float.
PEAK_HALVINGS = 54


def bins(scenarios: int) -> int:
    """About three are left near an equilibrium, and each costs as much as a few kinks."""
    return min(max(scenarios // 8, 32), 2048)


# The welfare optimum and the open-loop outcome

#: Newton steps; it takes about ten. They stop once each gradient is this far within its error.
PLANNER_STEPS, WITHIN_ERROR = 100, 16
#: The curvature that is added, as a share of what there is or would take a step to the far bound.
PLANNER_DAMPING = 1e-11
#: Pivots for one step. Most take five in all.
PIVOTS_PER_FIRM = 4
#: A step ends where the slope along it has fallen to this share.
ENOUGH_ALONG = 1e-3
#: A gradient within this many times its error bound is 0, and its conditions count as solved.
SOLVED_WITHIN = 1e3
#: Of directions of size 1, one that misses the conditions by less than this keeps them.
FLAT_DIRECTION = 1e-9
#: The loss at a nearest point is split up to this relative regret, the judge's for `near_nash`.
#: Beyond it, what would be put down to strategic booking may be the point's own error.
MOST_REGRET_TO_SPLIT = THRESHOLD

# Algorithms 1 to 4

#: More patterns than this take longer than about ten minutes.
MOST_PATTERNS = 1_000_000
#: Above this many unknowns, Newton's steps come from floats and only its residuals are long, as
#: elimination in long numbers would dominate the solve.
MOST_ELIMINATED = 10
#: Newton steps for one pattern, to settle S'; each node may take some more to cross its zone.
NEWTON_STEPS, NEWTON_STEPS_PER_NODE = 80, 8
#: A step from floats gains a dozen digits. If they gain fewer than this on average, the matrix is
#: taken to be too ill-conditioned for them.
DIGITS_PER_ROUGH_STEP = 4
#: Halvings of a Newton step on a steep rule; more would not change a float.
MOST_STEP_HALVINGS = 60
#: A step that crosses a bend of (11) ends this many times nearer to it than the zone is wide.
BEND_MARGIN = 10**6

# Limit prices and continua

#: Linear relaxations of curved booking costs for one pattern: a few seconds in long numbers.
MOST_RELAXATIONS = 400
#: The extent of a continuum is explored along at most this many capacities, two programs each.
MOST_DIRECTIONS = 12
#: Halvings towards the edge of a continuum, which find it to five digits.
EDGE_HALVINGS = 16


def continuum_checks(firms: int, scenarios: int) -> int:
    """Global checks for one continuum: about a second's worth, and enough for its centres."""
    return min(400, 6 + 3_000 // (firms * scenarios))


# The ordered search

#: Markets of any size take a few hundred boxes. Numbers too far apart for floats take no end.
MOST_BOXES = 50_000
#: Where a limit price holds, equilibria can fill a region, and its patterns can be countless.
MOST_LIMIT_BOXES, MOST_LIMIT_PATTERNS = 20_000, 2_000
#: Once a continuum is known the list is incomplete anyway, and only this share of those is spent.
SHARE_AFTER_CONTINUUM = 0.02
#: Firm-scenario pairs that the kernel sweeps before it returns to look at the clock and at Ctrl-C.
PAIRS_PER_CALL = 20_000_000
#: Before the kernel is compiled, a process searches games of so many pairs in plain Python, for so
#: many boxes in all: a second or two.
MOST_UNCOMPILED_PAIRS, MOST_UNCOMPILED_BOXES = 30, 200
#: X is halved while it is wider than this share of its size, whatever that achieves.
WIDE_TOTAL = 1 / 8
#: Beyond that, a half must keep less than this share of the box's width. In the gap of a jump of
#: the reply it keeps all.
USEFUL_HALF = 0.85
#: Halvings of X in a row that may settle no whole number before one of these is split instead.
MOST_IDLE_HALVINGS = 3
#: X is not halved below this share of its largest value, where rounding fills the interval.
NARROWEST_TOTAL = 1e-13
#: The first box is wider than its bounds by this share, for their rounding.
FIRST_BOX_MARGIN = 1e-9

# The kernel

#: Four times the rounding error of one operation; bounds move outward by multiples of it.
EPS = 2.0**-51
#: A round that leaves more than this share of a box costs more than a split.
STALL_RATIO = 0.9
#: Narrowing a box below this share of X settles nothing that Algorithm 2 would not.
LEAST_WIDTH = 1e-9
#: Newton steps for one price. It takes one to three, and the bound holds wherever it stops.
MOST_PRICE_STEPS = 80
#: The scenarios of a run, for which all firms are sorted once. It is the root of the most firms.
RUN = 32
#: A price bound may be off by about this share of what the box's width in X does to it.
LOOSE_PRICE = 0.01
#: A node's total is bisected to this share of its range; the next round starts from there.
NODE_PRECISION, MOST_NODE_HALVINGS = 0.004, 64
#: A node price that is a rule reaches the kernel as a table with this many cells.
TABLE_CELLS = 2**14
#: The relative error allowed for an entry of that table, which is a rule evaluated in floats.
TABLE_ERROR = 1e-11

# The nearest point, and games where equilibria are guessed

#: From so many firm-scenario pairs, bisection is quicker than looking at each pair.
LEAST_SORTED_PAIRS = 20_000
#: The narrowest boxes that are kept as starts; more seldom lead to another fixed point.
LEADS = 4
#: With fewer global checks than this, a local equilibrium is the only start worth checking.
CHECKS_PER_LEAD = 10
#: Newton rounds towards a fixed point from a box, beyond one for each check, and from afar.
ROUNDS_FROM_A_BOX, ROUNDS_FROM_AFAR = 4, 60
#: Within this share of the total capacity, steps that stall show that there is no fixed point.
NEAR_A_FIXED_POINT = 1e-2
#: Newton's steps are cut to no less than this share, or they would never leave a jump.
LEAST_DAMPING = 0.05
#: A firm whose profit is flat gets this share of the market's curvature, so that it has a reply.
LEAST_CURVATURE = 1e-6
#: A residual this small beside the total capacity is rounding.
FIXED_POINT_RESIDUAL = 1e-13
#: Starts that agree to this share are one, and are checked once.
SAME_POINT = 1e-6
#: Seconds past the time limit in which the starts are still checked, so that there is an answer.
GRACE_SECONDS = 1
#: An undecided result leads with its nearest point if that has no more relative regret.
ALMOST_AN_EQUILIBRIUM = 1e-4
#: Below this relative regret, floats no longer tell which of two points is better.
LEAST_REGRET = 1e-14
#: A step that takes a firm from 0 to less than this share of the largest capacity is rounding.
NO_ENTRY = 1e-9
#: The largest regrets that are linearized at a point; each costs a market solve.
MOST_CUTS = 4
#: The share of the regret that a step tries to remove: at first, at most, and where it gives up.
FIRST_AMBITION, MOST_AMBITION, LEAST_AMBITION = 0.25, 0.5, 1e-3
#: A firm on a kink gets a regret in proportion to its move, not its square, so it moves less.
PINNED_STEP = 0.3
#: Rounds of best responses that diversify a start, and that go on from a point that is no
#: equilibrium; they end at a change of the size of rounding.
ROUNDS_BEFORE, ROUNDS_AFTER, SETTLED_CHANGE = 3, 40, 1e-14
#: A point in floats with more relative regret than this is no rounded equilibrium.
WORTH_POLISHING = 1e-7
#: Round data give a point at a limit price a denominator below this.
LARGEST_ROUND_DENOMINATOR = 10**5


def _check_cost(firms: int, scenarios: int) -> int:
    """The time of a global check, in pairs. Each firm has an overhead of about 100 scenarios."""
    return firms * (scenarios + 100)


def nearest_checks(firms: int, scenarios: int) -> int:
    """Global checks for `nearest`: dozens in a small game, and at most doubling a large solve."""
    return max(1, 12_000 // _check_cost(firms, scenarios))


def guessing_starts(firms: int, scenarios: int) -> int:
    """Starts for guessing an equilibrium, from 2 to 16: well under a second of work."""
    return 2 + min(14, 5_000 // _check_cost(firms, scenarios))


# The general search

#: A box is halved while more statuses than this are open. Splitting them earlier takes more boxes,
#: and halving for longer follows a kink, which no halving leaves.
FEW_OPEN_STATUSES, FEW_IN_A_WIDE_BOX = 20, 10
#: A box is wide while its widths add up to more than this share of its capacities.
WIDE_BOX = 0.06
#: A group's total is kept narrower than this share of the widest capacity, as prices depend on it.
TOTAL_AHEAD = 0.25
#: Firms whose availabilities differ by less than the first share are one group, and by more than
#: the second they are not. Made-up wind farms differ by about 0.4, and wind and gas by 0.5 to 0.7.
LIKE_PROFILES, UNLIKE_PROFILES = 0.3, 0.55
#: In between, they are two groups if these differ this many times as much as the firms within.
CLEAR_GAP = 1.3
#: A capacity's side counts by its availability, but no less than this, so that each gets narrow.
LEAST_SIDE_WEIGHT = 0.1
#: Halvings for the first bound on X.
TOTAL_HALVINGS = 14
#: Where σ is cut. Just off the middle, no sum over equal firms lies on the cut.
SPARE_CUT = 0.49
#: A slice's edge is found to this share of the range. Newton's step takes a box further.
SHAVING_PRECISION, MOST_SHAVING_STEPS = 0.004, 8
#: A price enters marginal profits as an affine function if that leaves this share of its range.
USEFUL_MODEL = 0.7
#: The weight of the box beside the conditions in Newton's step. At 0, a flat direction breaks it.
BOX_WEIGHT = 0.1
#: No condition gets more weight than one that is this share of the box wide, which keeps four
#: digits in the normal equations.
NARROWEST_SLAB = 1e-6
#: Below this share of X, narrowing a box settles no status that is not an exact tie.
NARROWEST_BOX = 1e-11
#: About the share of the year in which a firm is constrained. It only weighs S' against the
#: capacities when the widest side of a box is chosen.
CONSTRAINED_SHARE = 0.3
#: Effort is about the microseconds that work takes. The search gives up after a minute or two,
#: unless it has a time limit, and guesses an equilibrium after a few seconds. Halfway there, it
#: first looks for a point of little regret to show in the meantime.
MOST_EFFORT, EFFORT_BEFORE_GUESSING = 90e6, 3e6
#: At the latest, it looks for that point after this share of its time limit.
TIME_BEFORE_A_GLIMPSE = 1 / 3
#: The progress shows no more than this while boxes are left: the last may take the longest.
NEARLY_DONE = 0.99
#: The kernel returns after this much, to look at the clock and at Ctrl-C.
EFFORT_PER_CALL = 2e5
#: Beside its live scenarios, a box takes the memory of this many.
BOX_OVERHEAD = 50
#: Firm-scenario pairs in the pending boxes, up to which the widest goes first: about 50 MB.
MOST_STORED_PAIRS = 5_000_000
#: Cells with a continuum after which the search ends.
MOST_CONTINUUM_PARTS = 200
#: A settled box is halved while its smoothed nodes can lie in more ways than this on their curves.
MOST_ARCS = 9
#: Halvings of a settled box whose cell was not decided. Each can double the work.
MOST_RETRIES = 10
#: With a continuum the list is incomplete anyway, and only so many are made in all.
MOST_RETRIES_BESIDE_A_CONTINUUM = 30
#: Rounds of enclosing curved prices by planes. Each doubles the digits of an isolated point.
MOST_ENCLOSURES = 14
#: A slack this many times below the root of the precision has a square that is surely below it.
SLACK_MARGIN = 10**5
#: Newton's method has left the market once a capacity is this many times the market's size.
FARTHEST_ROOT = 1e30
#: The relative error allowed for derivatives and their bounds in floats.
JACOBIAN_ERROR = 1e-10
#: Secants are regular if the spectral radius of their preconditioned spread is below 1. This
#: leaves room for its rounding.
REGULAR_BELOW = 0.9
#: The radii of the boxes in which an equilibrium is looked for around a point of a wide game, as
#: shares of its largest capacity. The last is the judge's threshold.
NEARBY = (1e-8, 1e-6, 1e-5, THRESHOLD)
#: Up to this many firm-scenario pairs, the fractions of a wide game stay short, and its whole
#: global check is done in them.
MOST_SHORT_PAIRS = 100


def idle_halvings(firms: int) -> int:
    """Halvings of a wide box in a row that may settle no status: about one for each side."""
    return firms + 2


#: Bookings beyond a technical capacity by more than this share get a note, for so many nodes.
OVERBOOKED, MOST_NODES_NAMED = 0.1, 5


def forks_before_check(firms: int) -> int:
    """After so many splits of rows that rule out neither part, the rows may share a kink.

    They are then held against each other exactly, which costs the more the more firms there are.
    """
    return firms + 2


def box_effort(firms: int, live: int) -> float:
    """The effort of one contraction: its rows, Newton's step, and the Python around them."""
    return live * firms * (0.5 + firms / 100) + firms**3 / 50 + 150


def cell_effort(firms: int) -> float:
    """The effort of deciding a cell in long numbers."""
    return 3_000 + 10 * firms**3
