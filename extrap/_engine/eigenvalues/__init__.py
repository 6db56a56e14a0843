"""The values of a parameter at which homogeneous conditions at two points leave a solution."""
