"""Any game of leaders and followers: its blocks, its conditions, and the verdict on a point."""
