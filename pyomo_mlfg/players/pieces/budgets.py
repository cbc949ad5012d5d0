"""The effort budgets and tolerances of the proofs by pieces, each with its reason.

All are for scaled terms, in which Vars and the terms of rows are of size 1.
"""

# Rounding

#: While a model is read, a sum below this share of its terms is their rounding.
ROUNDING = 1e-15
#: A sum below this share of its terms has cancelled, and is 0. That keeps tableaux sparse.
CANCELLED = 1e-11
#: So is one below the first number and the second share, since its terms may be inexact themselves.
DEBRIS, MOSTLY_CANCELLED = 1e-10, 1e-5
#: An entry of a tableau below this is no pivot. If only such ones are left, nothing is proved.
LEAST_PIVOT = 1e-9
#: In the elimination, a sparser pivot is taken if it has this share of the largest one's size.
FAIR_PIVOT = 0.01
#: A basic variable counts as 0 up to this share of its terms.
FEASIBLE = 1e-11
#: Whatever its terms, it may not be further below 0 than this.
MOST_LEFT = 1e-5
#: The followers have no answer only where a row that cannot rise is below this share of its terms.
INFEASIBLE = 1e-9
#: A basic variable up to this may be 0 in exact terms, so the answers beside it are looked at too.
DEGENERATE = 2e-9
#: The same at one point, which may come from a face that is known only that well.
DEGENERATE_AT_A_POINT = 2e-8
#: A matrix with 1 on its diagonal is semidefinite up to this error.
SEMIDEFINITE = 1e-9
#: A change of profit below this share of its terms is none.
FLAT = 1e-10
#: What rounding may hide of a profit is just added to its bound, up to this share of the objective.
SLIGHT_BLUR = 1e-6
#: Terms that are so many times larger than their sum leave it too inexact for a proof.
MOST_CANCELLING = 1e9
#: A leader's Var whose slopes in all rows are below this has a size that does not fit them.
LEAST_FELT = 1e-7
#: A tableau is computed afresh once its error, as the original rows show it, may be larger.
STALE = 1e-10

# Effort

#: Pivots for one answer, for each pair: by the parametric rule, and then by the least index.
PARAMETRIC_PIVOTS, MOST_PIVOTS = 30, 200
#: A block with more pairs is solved only this share of the way from a corner to the centre.
MOST_PAIRS_TO_JUMP, CREEP = 1500, 0.02
#: The kernel returns after about so many multiplications, so that the clock and Ctrl-C are seen.
WORK_PER_CALL = 200_000_000
#: The same where it runs as plain Python.
INTERPRETED_WORK_PER_CALL = 200_000
#: Pivoting from a corrected or fresh tableau gives up after the work of so many calls.
SECOND_TRY = 20
#: Until the kernels are compiled, games with up to so many pairs do without them, for so many
#: seconds in all. Compiling takes several times as long.
MOST_INTERPRETED_PAIRS, INTERPRETED_SECONDS = 60, 12.0
#: The Vars of a leader that are searched together. Cells and boxes grow tenfold with each.
MOST_VARS = 6
#: Integer Vars are fixed at each of their values in turn, up to so many combinations. That keeps a
#: big-M out of the cells. Another's coefficient may be so many times those of continuous Vars.
MOST_COMBINATIONS, LARGEST_M = 32, 1e4
#: A polytope's facets are the bits of one integer.
MOST_FACETS = 62
#: Its vertices, and the polytopes that wait to be covered.
MOST_VERTICES, MOST_WAITING = 512, 2048
#: So many of a block's last cells are remembered, unless a facet's row is flatter than this.
MOST_KNOWN, FLATTEST_FACET = 1024, 0.01
#: Bytes for the tableaux. One leader's cells get a third of that, in stores that are larger.
MEMORY = 800_000_000
#: The memory for cells is foreseen from so many blocks. A range that needs more is halved, into at
#: most so many parts.
TELLING_BLOCKS, MOST_PARTS = 10, 64
#: Seconds for eliminating a block, for each entry of its dense matrix.
SECONDS_PER_ENTRY = 1e-7
#: The same for eigenvalues, for each cube of the matrix's size.
SECONDS_PER_EIGENVALUE_STEP = 2e-10
#: A bound beyond this is taken as none while cells are made, since it would cost digits.
FAR_BOUND = 1e5

# Picks

#: A pick goes at most this many times as far as any limit could stop it. If that binds, the gain
#: is not bounded.
FARTHEST_PICK = 1e4
#: A pick's slope or curvature above this share of its terms is more than the rounding of one sum.
FAINT = 1e-13
#: An unused slope leaves a pick open from this share of the largest, times the distance.
HIDDEN_PICK = 1e-16
#: What rounding hides in one direction of a face counts so many times for the others.
OTHER_DIRECTIONS = 100.0
#: The faces of one cell, and the pairs that can move on one, for which a best pick is sought.
MOST_FACES, MOST_MOVING = 512, 150

# Branch and bound

#: A node is cut at this share of its width. A round share would often hit a kink.
SPLIT = 0.4871
#: With so few cells, a block is tested for one that is at least as good as all others.
FEW_CELLS = 6
#: A node is split into the cells of one block if so few blocks are open, or if so many splits in a
#: row have not lowered the number of cells by the share below.
FEW_BLOCKS, STALLED, PROGRESS = 2, 4, 0.9
#: A node narrower than this is not split, and one further out than the second is given up.
NARROWEST, FARTHEST = 1e-10, 1e30
#: On an endless range, a gain of so many times the objective is witness enough, this far out.
ENDLESS_GAIN, FAR_ENOUGH = 1e3, 1e3
#: An endless coordinate is split this many times further out, within so many nodes.
OUTWARD, MOST_ENDLESS_NODES = 3.13, 3000
MOST_NODES = 400_000
#: A tangent is pushed out along the rays at most so often. What they have of convex curvature
#: counts so many times at the vertices.
PUSHES, LEAK = 3, 10.0
#: A node whose rays have more bases than this gets no bound before it is split.
MOST_BASES = 100
#: A best response is known to the first share of its gain, or the second of the gain allowed.
GAP_OF_GAIN, GAP_OF_ALLOWED = 0.004, 0.1
#: It is not sought again if the profit and the allowance differ by this share of the latter.
SAME_QUESTION = 1e-4
#: A local one to these shares of its gain and of the objective, and within so many nodes.
LOCAL_GAP, LOCAL_PRECISION, LOCAL_NODES = 0.05, 1e-13, 40
#: It looks this far at first, and so many times further while it ends on the edge.
FIRST_RADIUS, WIDENING = 0.02, 4.0
#: The next time it looks twice as far as it has moved, but at least this far.
LEAST_RADIUS = 1e-3
#: A leader that has jumped no further than this looks as far locally, with so many nodes.
SHORT_JUMP, NODES_AFTER_A_JUMP = 0.03, 600
#: A box grows only while it has so few cells for each block, beyond so many in all. They are fewer
#: in proportion if a block has more than so many pairs.
FEW_LOCAL_CELLS, CHEAP_CELLS, CHEAP_PAIRS = 3, 300, 100
MOST_BOXES = 30
#: In a larger game, Newton's steps come first: at most so many, within this distance at first, and
#: while they promise this share of what they have gained.
NEWTON_STEPS, FIRST_TRUST, NEWTON_SHARE = 12, 0.25, 0.01
#: In a block with more pairs, a local best response leaves out the picks.
MOST_PAIRS_WITH_LOCAL_PICKS = 400
#: Rounds of exact line searches for a leader with more Vars than are searched together.
LINE_ROUNDS = 30
#: They end once a round gains less than this share. Each has so many exchanges for each Var.
LINE_GAIN, EXCHANGES = 1e-7, 2
