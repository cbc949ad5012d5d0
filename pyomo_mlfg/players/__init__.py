"""Any game of leaders and followers: the verdict on a point, and the search for equilibria."""
