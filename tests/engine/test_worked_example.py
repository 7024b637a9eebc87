import doctest

import spatialeco.engine.kernel


def test_the_example_that_opens_the_kernel_is_true():
    result = doctest.testmod(spatialeco.engine.kernel)
    assert result.attempted > 0
    assert result.failed == 0
