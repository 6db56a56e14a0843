"""The mathematics of linear differential equations. Start at `ode`; docs/code.md is the map."""
