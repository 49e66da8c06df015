"""Generated examples, each with its clean reference."""

from collections.abc import Callable
from typing import NamedTuple

from burnish.errors import InputError
from burnish.samples import vase
from burnish.samples.sample import Sample, add_noise

__all__ = ["DEFAULT", "SAMPLES", "Sample", "add_noise", "make_sample"]


class Recipe(NamedTuple):
    title: str
    make: Callable[[int], Sample]


SAMPLES = {
    "vase": Recipe("Glazed vase", vase.make),
}
DEFAULT = "vase"


def make_sample(name: str = DEFAULT, seed: int = 0) -> Sample:
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose from {', '.join(SAMPLES)}.")
    return SAMPLES[name].make(seed)
