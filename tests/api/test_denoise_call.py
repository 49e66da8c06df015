"""`burnish.denoise`, its arguments and the documented examples."""

import doctest

import numpy as np
import pytest

import burnish
from burnish import BurnishError, denoise
from burnish.scan import surface
from meshes import curved, distance, grid, picture


@pytest.mark.slow
def test_unset_alphas_remove_noise():
    clean, noisy = picture(*curved(40), noise=0), picture(*curved(40))
    result = denoise(noisy)
    assert result.alpha1 > 0 and result.alpha0 > 0
    assert distance(clean, result.values, clean.values) < distance(clean, noisy.values, clean.values) / 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"alpha1": -1}, "alpha1"),
        ({"alpha0": np.nan}, "alpha0"),
        ({"method": "blur"}, "method"),
        ({"units": "inch"}, "units"),
        ({"tolerance": 0}, "tolerance"),
        ({"mask": np.zeros(5, bool)}, "shape"),
        ({"mask": np.ones(8, bool)}, "Every triangle"),
        ({"mask": np.arange(8)}, "boolean"),
        ({"mask": np.arange(8) < 2, "alpha1": 0}, "above zero"),
    ],
)
def test_bad_arguments_name_their_cause(arguments, cause):
    with pytest.raises(BurnishError, match=cause):
        denoise(picture(*grid(2)), **arguments)


def test_the_documented_examples_run():
    for module in (burnish, surface):
        failed, attempted = doctest.testmod(module)
        assert attempted and not failed
