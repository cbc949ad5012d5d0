"""What a model of players says: who owns what, the followers' conditions, and their convexity."""
