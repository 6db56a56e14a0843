"""extrap eigenvalues."""

import json

STRING = "\"y'' + c*E*y = 0, y(0) = 0, y(pi) = 0\" --parameter E --substitute c=1 --digits 3"


def test_the_values_rise_in_one_column(run):
    assert run(f"eigenvalues {STRING} --between -1,5 --format csv")[1] == "value\n1.00\n4.00\n"
    assert run(f"eigenvalues {STRING} --near 8 --format csv")[1] == "value\n9.00\n"


def test_an_empty_list_says_where_it_looked(run):
    status, output, errors = run(f"eigenvalues {STRING} --between 2,3 --format json")
    assert (status, json.loads(output)["rows"], json.loads(output)["complete"]) == (0, [], True)
    assert "no eigenvalue E in [2, 3]" in errors


def test_it_needs_a_guess_or_bounds(run):
    status, _, errors = run(f"eigenvalues {STRING}")
    assert status == 2
    assert "--near X" in errors
