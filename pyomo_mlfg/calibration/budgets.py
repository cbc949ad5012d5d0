"""The thresholds of calibration, each with its reason."""

from datetime import timedelta

# Times

#: The first rows, which tell whether a column holds times.
PROBED_ROWS = 50
#: Rows that are usually closer than this are parts of a day. A day has at least 23 hours.
LEAST_DAY = timedelta(hours=20)
#: A day's stamp in UTC from this hour on is midnight in Europe, and from the second in Asia.
EUROPES_MIDNIGHT, ASIAS_MIDNIGHT = 20, 13
#: The hour at which the European gas day begins.
GAS_DAY = 6
#: A column with so many times as many values as another one numbers finer periods.
MORE_PERIODS = 1.5
#: A day's rows are in order if one way leads by this share of the steps. Fewer rows do not tell.
IN_ORDER, LEAST_ORDERED_ROWS = 0.6, 12
#: Fewer values than these are evenly apart by chance.
LEAST_SPARSE_VALUES = 4
#: Clocks that are tried on tables whose hours repeat, skip or state offsets.
USUAL_ZONES = (
    "Europe/Berlin", "Europe/London", "Europe/Helsinki", "America/New_York", "America/Chicago",
    "America/Denver", "America/Los_Angeles", "Australia/Sydney", "Pacific/Auckland",
)  # fmt: skip

# Columns

#: Among so many columns, every subset is tried as the parts of a total, on the `PROBED_ROWS`.
MOST_PARTS = 12
#: Among more, the parts are looked for by so many regressions, on at least so many rows.
FITS, FITTED_ROWS = 3, 300
#: A total may miss its parts in this share of the rows: operators revise the one and not the other.
ODD_ROWS = 0.1
#: Rounded parts may miss their total by this share. Small whole numbers are seldom rounded ones.
MOST_ROUNDING = 0.07
#: With fewer rows, some columns add up to another by chance.
LEAST_ROWS_FOR_A_SUBSET = 3
#: A whole number that is repeated so often may be an identifier.
LEAST_CONSTANT_ROWS = 5
#: A counter moves by 1 in this share of its steps, even if it starts again after three.
COUNTING = 0.6
#: A column of minutes or the like has two sizes in this share of its steps, of at least so many.
TICKING, LEAST_TICKS = 0.9, 5

# What looks wrong

#: The values on each side with which one is compared.
NEIGHBOURS = 3
#: A slipped decimal mark is a factor of 10, less the usual change from one row to the next.
SLIP = 7
#: It shows only if most neighbours are within this factor of their median.
STEADY = 2
#: Among columns that are added up, it matters from this share of their sum.
FELT = 0.01
#: A zero is a real one if its neighbours are below this share of the usual value.
NEAR_ZERO = 0.25
#: A scale within this share of the one that the units ask for is that one.
SAME_SCALE = 0.02

# Fitting

#: Conducts that are tried in turn. Price takers are the slowest to solve, so they come last.
CONDUCTS = (1.0, 0.75, 0.5, 0.25, 0.1, 0.02, 0.0)
#: The digits of a fitted conduct. More would only slow exact arithmetic.
CONDUCT_DIGITS = 5
#: How closely the least of the prices' errors is located before a root is looked for beside it.
ROUGH_CONDUCT = 1e-3
#: Solves for that, and for each root. More are needed only at a jump, where they find nothing.
FITTING_STEPS = 12
#: A mean price within this share of the observed one is that one.
SAME_PRICE = 1e-4
#: The seconds of one solve, after which its nearest point stands in.
SOLVE_SECONDS = 10.0
