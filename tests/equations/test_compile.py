import sys

import pytest

from spatialeco import Equations, System
from spatialeco.equations import compile

CAPACITY = 1


def test_a_changed_global_is_compiled_in_and_an_unchanged_one_is_not_compiled_again(monkeypatch):
    hares = System(["hares"], lambda v, p: (v.hares * (1 - v.hares / CAPACITY),))
    for capacity in (2, 5):
        monkeypatch.setattr(sys.modules[__name__], "CAPACITY", capacity)
        assert Equations(hares).solve(100)["hares"].iloc[-1] == pytest.approx(capacity)
    arguments = (hares.equations, None, (("hares", 0),), ())
    assert compile.compiled(*arguments) is compile.compiled(*arguments) is not None
