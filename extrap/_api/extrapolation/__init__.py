"""`extrapolate`: from a guessed equation if there is one, and otherwise from approximants."""
