"""Generated examples, each with its clean reference."""

from collections.abc import Callable
from typing import NamedTuple

from burnish.errors import InputError
from burnish.samples import jar, nut, planar, tabletop, vase
from burnish.samples.sample import Sample, add_noise
from burnish.samples.vase import showcase
from burnish.scan.surface import Surface

__all__ = ["DEFAULT", "SAMPLES", "Sample", "add_noise", "make_sample", "showcase"]


class Entry(NamedTuple):
    title: str
    make: Callable[[int], Sample]
    from_paper: bool = True
    clean_shape: Callable[[], Surface] | None = None  # where the noise is in the shape


SAMPLES = {
    "jar": Entry("Scanned jar, with every fault", jar.make, False),
    "tabletop": Entry("Vase on a table, to cut out", tabletop.make, False),
    "nut": Entry("Machined nut, rough and dented", nut.make, False, nut.clean),
    "vase": Entry("Glazed vase, with noise", vase.make, False),
    "square": Entry("Gradient square (case 1)", planar.gradient_square),
    "ball": Entry("Shaded ball on a disc (case 2)", planar.shaded_ball),
    "text": Entry("Picture under text (case 4)", planar.fruit_under_text),
    "kernel-regular": Entry("Kernel element, regular mesh", lambda seed: planar.kernel_element(False)),
    "kernel-irregular": Entry("Kernel element, irregular mesh", lambda seed: planar.kernel_element(True)),
}
DEFAULT = "vase"


def make_sample(name: str = DEFAULT, seed: int = 0) -> Sample:
    if name not in SAMPLES:
        raise InputError(f"There is no sample {name!r}. Choose from {', '.join(SAMPLES)}.")
    return SAMPLES[name].make(seed)
