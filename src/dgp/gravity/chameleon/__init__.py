"""The chameleon field of f(R) gravity: its equation, its multigrid and its force."""
