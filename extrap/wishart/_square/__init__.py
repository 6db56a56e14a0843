"""What is special to 2×2 matrices: the equation, the torus rule and the exact distribution.

Every function takes a validated `mean` and `cov`, and thresholds on the singular value.
The modules are imported one by one, because only some of them need numpy.
"""
