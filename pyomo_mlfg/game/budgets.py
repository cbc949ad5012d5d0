"""The size limits and tolerances of the economics and of the rules, each with its reason."""

# Size. A game at these limits takes about a minute and a few gigabytes.

LIMITS = {"firms": 1_000, "scenarios": 100_000}
MOST_PAIRS = 10_000_000

# Long arithmetic

#: Terms that differ within this many digits are told apart: by chance, none agree further.
RESOLVED_DIGITS = 100
#: Long inputs can agree further. A profit multiplies four of them.
DIGITS_PER_INPUT_DIGIT = 4
#: Digits kept beyond the bound on what one formula can lose, for sums and for the simplex method.
SPARE_DIGITS = 10
#: A rule's slopes are not known beforehand. One that loses more than this leaves a pattern
#: unsolved, and the result says so.
RULE_DIGITS = 20

# The market and the best response

#: A firm that would sell this share less than its capacity counts as constrained. Only guesses
#: and gradients use that; rounding would otherwise put them on the wrong side of a kink.
AT_CAPACITY = 1e-10
#: Steps of the Illinois method. It takes a handful; where it must bisect, the whole range of
#: floats takes 2,100, and each further digit 3.3.
MOST_ROOT_STEPS = 10_000
#: After this many steps from one side, the secant is stuck. The bracket is then halved, each time
#: twice as often as before.
MOST_ONE_SIDED_STEPS = 3
#: A root is bracketed to this many times below a tie, so that its error decides nothing.
ROOT_MARGIN = 1000
#: About the least number that a game may hold.
LEAST_CAPACITY = 1e-59
#: A capacity that is given beyond a bound by this share of the largest is on the bound. That is
#: more than an NLP solver leaves, and what a point printed to six digits is off.
BEYOND_A_BOUND = 5e-6
#: Beside a giant it may miss the bound by this share at most, the judge's default distance.
BEYOND_OWN_BOUND = 1e-4
#: Where the firms' supply is this many times steeper than demand, a running sum of its slopes
#: would cost floats too many digits.
STEEPEST_SUPPLY = 1e3

# Rules

#: A rule's value is cut off here, so that products with it do not overflow.
LARGEST_VALUE = 1e150
#: How deeply a rule may be nested. Its second derivative must fit into Python's recursion limit.
MOST_LEVELS = 100
#: The points at which a rule is tried: milliseconds for any formula.
SAMPLES = 4096
#: The boxes that a proof may keep open at once, and how often it may halve each side of them.
#: Beyond 40 halvings, rounding is wider than a box.
MOST_PROOF_BOXES, MOST_PROOF_HALVINGS = 8192, 40
#: Interval bounds are moved outward by this share: several units in the last place, since numpy's
#: functions are not rounded correctly.
OUTWARD = 1e-15
#: Samples that look like a violation in floats and are examined rigorously, for each property.
#: A real violation shows at once; rounding can make every sample look like one.
MOST_SUSPECTS = 24
#: The digits of that examination, and of a value that floats failed to give.
EXAMINING_DIGITS = 120
#: Of the samples at which floats overflow, this many are evaluated in long numbers.
MOST_LONG_SAMPLES = 128
#: exp, sinh and cosh of more than this count as infinite. Their digits would take too long.
LARGEST_EXPONENT = 10**9
#: A value in floats is trusted if its interval is narrower than this share of it.
TRUSTED_WIDTH = 1e-12
#: Differences of samples, and eigenvalues, lose digits. They are suspect beyond this share.
SAMPLE_NOISE = 1e-9
#: The error of a computed eigenvalue, as a share of the largest.
EIGENVALUE_ERROR = 1e-14

#: A stretch adds at most this share of a rule's largest value to the error of its mean. A rule too
#: noisy for that is no longer refined once so many stretches are open.
INTEGRAL_ERROR, MOST_OPEN_STRETCHES = 1e-15, 10_000
