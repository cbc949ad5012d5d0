"""The welfare problem in N variables, and whether its optimum is unique."""
