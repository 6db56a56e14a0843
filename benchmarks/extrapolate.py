"""The time that `extrapolate` takes, and its digits beside those of mpmath's Padé approximant."""

import shlex
import time
from fractions import Fraction
from math import factorial

import mpmath
from measure import DATA, print_header, print_row, run_extrap

import extrap

mpmath.mp.dps = 60


def pade(terms, x):
    half = (len(terms) - 1) // 2
    series = [mpmath.mpf(term.numerator) / term.denominator for term in terms]
    top, bottom = mpmath.pade(series, half, len(terms) - 1 - half)
    return mpmath.polyval(top[::-1], x) / mpmath.polyval(bottom[::-1], x)


def main():
    walks = shlex.quote(str(DATA / "self-avoiding-walks.csv"))
    start, cost = run_extrap("--version", 3), run_extrap(f"extrapolate {walks}", 3)
    print_header("Job", "Seconds", "Over the start of extrap")
    print_row("80 walks", f"{cost.seconds:.2f}", f"{cost.seconds / start.seconds:.0f}")
    print()
    print_header("W(x)/x from 20 terms", "Error of Padé", "Of extrap", "Stated", "CPU seconds")
    terms = [Fraction((-n - 1) ** n, factorial(n + 1)) for n in range(20)]
    for x in (1, 10, 1000):
        began = time.process_time()
        found, truth = extrap.extrapolate(terms, digits=25)(x), mpmath.lambertw(x) / x
        seconds = time.process_time() - began
        errors = pade(terms, x) - truth, found.value - truth, found.error
        print_row(f"at {x}", *(f"{float(abs(e) / truth):.0e}" for e in errors), f"{seconds:.2f}")


if __name__ == "__main__":
    main()
