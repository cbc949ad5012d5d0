"""Any smooth game as functions of one vector: the followers' answer, and local search."""
