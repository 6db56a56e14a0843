"""How often the errors that `extrapolate` states hold, on series with known answers.

    python benchmarks/calibration.py [--tuning] [--lengths 12,20,36] [--verbose]

By default it takes the series that are kept aside. Work on the rule with --tuning only.
"""

import argparse
from collections import defaultdict
from statistics import median

from flint import acb, arb
from known_series import KEPT_ASIDE, TUNING
from measure import print_header, print_row

import extrap

# An error this small, relatively, is mostly the rounding to the 15 digits that are printed.
PRINTING = 1e-13


def typed(term, digits):
    """As a user would have it: 0, or rounded to so many digits."""

    def text(part):
        return "0" if part.contains(0) else part.mid().str(digits, radius=False)

    if term.imag.contains(0):
        return text(term.real)
    return f"{text(term.real)}+{text(term.imag)}i".replace("+-", "-")


def questions(known, terms, length, values):
    """Each is a kind, a function that asks it, and the truth."""
    found = extrap.extrapolate(
        [typed(term, known.digits) for term in terms[:length]], method="approximants"
    )
    points = found.singular_points
    if known.point is not None:
        yield "singular point", lambda: points[0].x if points else None, known.point
    if known.kind == "entire" and points:
        yield "singular point", lambda: points[0].x, 10**9  # any that is stated is wrong
    if known.exponent is not None:
        yield "exponent", lambda: points[0].exponent if points else None, known.exponent
    for x, truth in values.items():
        kind = {"slow sum": "slow sum", "divergent": "Borel sum"}.get(known.kind, "value")
        yield kind, lambda x=x: found(x), truth
    for n in (length + 1, 2 * length - 2):
        if not terms[n].contains(0):
            yield "later term", lambda n=n: found.terms(n + 1)[n], terms[n]


def outcomes(known, lengths):
    """For each question its kind, and the stated error, the true one and the size, or None."""
    terms = known.terms(2 * max(lengths))
    values = {x: truth() for x, truth in known.values.items()}
    for length in lengths:
        try:
            asked = list(questions(known, terms, length, values))
        except extrap.InputError:  # An even series may have too few terms.
            continue
        for kind, ask, truth in asked:
            try:
                answer = ask()
            except extrap.ExtrapError:
                answer = None
            if answer is None:
                yield length, kind, None
            else:
                true = abs(acb(answer.value) - truth).mid()
                yield length, kind, (arb(answer.error), true, abs(acb(truth)))


def print_summary(name, results):
    answered = [result for result in results if result is not None]
    held = sum(true <= stated for stated, true, _ in answered)

    def ratio(chosen):
        ratios = [float(stated / true) if true > 0 else 1e9 for stated, true, _ in chosen]
        return f"{median(ratios):.0f}" if ratios else ""

    coarse = [result for result in answered if result[0] > PRINTING * result[2]]
    share = f"{held} ({held / len(answered):.1%})" if answered else ""
    counts = str(len(results)), str(len(results) - len(answered))
    print_row(name, *counts, share, ratio(answered), ratio(coarse))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tuning", action="store_true", help="take the series used for tuning")
    parser.add_argument("--lengths", default="12,20,36", help="numbers of terms, up to 60")
    parser.add_argument("--verbose", action="store_true", help="list misses and refusals")
    options = parser.parse_args()
    by_kind = defaultdict(list)
    for known in TUNING if options.tuning else KEPT_ASIDE:
        for length, kind, result in outcomes(known, list(map(int, options.lengths.split(",")))):
            by_kind[kind].append(result)
            if options.verbose and (result is None or result[1] > result[0]):
                miss = result and f"stated {result[0].str(2)}, true {result[1].str(2)}"
                print(f"{known.name}, {length} terms, {kind}: {miss or 'declined'}", flush=True)
    ratios = "Stated/true, median", "The same, of errors above 1e-13"
    print_header("Question", "Asked", "Declined", "Truth within the error", *ratios)
    for kind, results in by_kind.items():
        print_summary(kind, results)
    print_summary("all", [result for results in by_kind.values() for result in results])


if __name__ == "__main__":
    main()
