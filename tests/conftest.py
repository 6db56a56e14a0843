import pytest
from flint import ctx


@pytest.fixture
def high_precision():
    """For reference values from Arb's special functions."""
    with ctx.workprec(4000):
        yield
