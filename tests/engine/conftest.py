import pytest

from extrap._engine.stepping import costs


@pytest.fixture(params=["sums", "splitting", "kept"])
def method(request, monkeypatch):
    """Tip the estimates so that one method of summing is taken, and bit-burst where it can be."""

    def dearer(name, factor):
        estimate = getattr(costs.Shape, name)
        monkeypatch.setattr(costs.Shape, name, lambda *arguments: factor * estimate(*arguments))

    monkeypatch.setattr(costs, "_SPLITTING_FROM", 0)
    monkeypatch.setattr(costs, "SETUP", 0)
    for name, owner in (("sums", "sums"), ("splitting", "splitting"), ("evaluation", "kept")):
        if owner != request.param:
            dearer(name, 1000)
    return request.param
