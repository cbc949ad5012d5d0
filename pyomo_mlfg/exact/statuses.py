"""What a firm does in a scenario, where its capacity lies, and where a price lies."""

#: A firm's status, by rising price: below its cost c, at c, between, at c + β K, and above that.
#: A price taker has the middle three at c, where those of that cost sell nothing, part or all.
#: Any other firm is FREE or EXACT only if it has capacity.
OUT, EDGE, FREE, EXACT, FULL = 0, 1, 2, 3, 4

#: A firm's place within its bounds. One that has no choice is AT_LOWER.
AT_LOWER, INSIDE, AT_UPPER = 0, 1, 2

#: The distinct costs of a scenario are its *steps*, and a firm's *rank* is the index of its own.
#: The *rung* of a price is ``RUNGS * r + s`` if a price taker of rank r would have the status s.
#: Where no price taker of that rank has capacity, a price at the step counts as EDGE.
RUNGS = 4
#: The rank of a firm that can have nothing to sell in a scenario. It is OUT at any price.
ABSENT = -1
