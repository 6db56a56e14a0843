"""Pickles name only public things, and those of earlier versions keep loading."""

import copy
import pickle
import pickletools
import re

import pandas as pd
import pytest
from pickled_objects import EXAMPLES, FOLDER

import extrap
from extrap import wishart

_PRIVATE = re.compile(r"extrap[\w.]*[.:]_|^_[a-z]\w*$|^flint|^numpy")


def private_names(data):
    texts = (argument for _, argument, _ in pickletools.genops(data) if isinstance(argument, str))
    return [text for text in texts if _PRIVATE.search(text)]


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_pickle_is_public_and_its_sample_loads(name):
    make, essence = EXAMPLES[name]
    original, sample = make(), (FOLDER / f"{name}.pickle").read_bytes()
    fresh, expected = pickle.dumps(original), essence(original)
    assert private_names(fresh) == private_names(sample) == []
    for twin in (*map(pickle.loads, (fresh, sample)), copy.copy(original), copy.deepcopy(original)):
        assert type(twin) is type(original)
        assert essence(twin) == expected


def test_every_public_class_has_an_example():
    loaded = [pickle.loads((FOLDER / f"{name}.pickle").read_bytes()) for name in EXAMPLES]
    covered = {type(x[0] if isinstance(x, list) else x) for x in loaded}
    public = [getattr(module, name) for module in (extrap, wishart) for name in module.__all__]
    classes = {x for x in public if isinstance(x, type) and not issubclass(x, Exception)}
    assert classes <= covered


@pytest.mark.parametrize("name", ["value", "estimate", "curve", "curve-system", "wishart-estimate"])
def test_results_pickled_by_the_first_release_load(name):
    make, essence = EXAMPLES[name]
    old = pickle.loads((FOLDER / "0.1.0" / f"{name}.pickle").read_bytes())
    assert essence(old) == essence(make())


def test_so_does_its_curve_at_infinity():
    old = pickle.loads((FOLDER / "0.1.0" / "curve-infinity.pickle").read_bytes())
    assert str(old).split() == ["x", "value", "-inf", "-0.88623"]


def test_so_does_its_operator():
    old = pickle.loads((FOLDER / "0.1.0" / "operator.pickle").read_bytes())
    assert old.with_rhs(1) == extrap.Operator.parse("y'' + y/x = 1")
    old = pickle.loads((FOLDER / "0.1.0" / "operator-initial.pickle").read_bytes())
    assert str(extrap.solve(old)(2)) == "0.707106781186548"


def test_a_fit_keeps_the_labels_of_its_data():
    fit = extrap.fit("y'' = 0", [0, 1], pd.Series({"a": 1, "b": 2}))
    twin = pickle.loads(pickle.dumps(fit))
    assert twin.refit(pd.Series({"b": 5, "a": 3}))(2).contains(7)


def test_a_basis_keeps_its_folder_where_that_exists(tmp_path):
    data = pickle.dumps(extrap.series_basis("y' = y", 0, 60, folder=tmp_path / "series"))
    pickle.loads(data)(1)
    (saved,) = (tmp_path / "series").iterdir()
    saved.unlink()
    saved.parent.rmdir()
    assert str(pickle.loads(data)(1)[0]) == "2.71828182845905"
    assert not saved.parent.exists()


def test_a_value_keeps_its_assumption():
    value = EXAMPLES["value"][0]()
    for assumption in (None, "a coefficient is zero"):
        twin = pickle.loads(pickle.dumps(extrap.Value(value.ball, value.digits, assumption)))
        assert (-twin).assumption == assumption
