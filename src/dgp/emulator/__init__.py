"""Loading and evaluating an emulator of the boost. It imports no simulation code."""
