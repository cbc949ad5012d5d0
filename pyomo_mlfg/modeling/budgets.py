"""The tolerances of the formulations and of the welfare problem, each with its reason."""

#: The unit of quantity is a firm's peak output, but at most this many times what it books: firms do
#: not book for a rare spike, and a solver's tolerances would be coarse beside their capacities.
PEAK_OVER_BOOKED = 2
#: Nor is it less than this share of the peak output, however little pays.
LEAST_UNIT = 1e-4
#: How far a formulation's typical sizes may move after it was built. A solver's tolerance of 1e-8
#: in the old units then still leaves about five digits.
MOST_UNIT_DRIFT = 2_000
#: A tilt of the objective this small moves a unique optimum by far less than the second number,
#: in units of a Cournot firm's peak output.
TILT, MOVED = 1e-6, 2e-3
#: The weight of the multipliers' size in the objective. Larger ones would often do as well, and
#: an interior-point method follows them outward.
MULTIPLIER_CHARGE = 1e-6
#: Two bounds on a capacity that differ by this share are one number, rounded in two ways.
FLOAT_ROUNDING = 1e-15
