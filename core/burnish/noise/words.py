"""What was found, for people."""

from typing import NamedTuple

import numpy as np

from burnish.noise.spectrum import Spectrum

UNNOTICED = 0.004  # one level of eight bits
NOTICED_TILT = 0.1  # between the noise at both ends of the brightness; even noise gives less by chance


class NoiseFound(NamedTuple):
    level: float  # the standard deviation, as a share of the value range
    spectrum: Spectrum | None = None
    sure_share: float = 0.0  # of the level, that is noise and not the object's own grain

    @property
    def is_negligible(self) -> bool:
        return self.level < UNNOTICED

    @property
    def is_sure(self) -> bool:
        return self.sure_share > 0

    def __str__(self) -> str:
        if self.is_negligible:
            return "No noise worth removing"
        shown = round(self.level, 3)
        strength = "Faint" if shown < 0.01 else "Moderate" if shown < 0.035 else "Strong"
        if not self.is_sure:
            return f"{strength} grain ({self.level:.1%}), which may be noise or the object's own"
        spectrum = self.spectrum
        traits = []
        if spectrum is None or spectrum.coarseness < 0.3:
            return f"{strength}, fine-grained noise ({self.level:.1%})"
        if len(spectrum.amplitudes) > 1 and spectrum.amplitudes[1:, 0].mean() > 0.5 * spectrum.amplitudes[0, 0]:
            traits.append("with coloured blotches")
        tilt = np.log(spectrum.by_brightness[-2:].mean() / spectrum.by_brightness[:2].mean())
        if abs(tilt) > NOTICED_TILT:
            traits.append(f"stronger in the {'lights' if tilt > 0 else 'shadows'}")
        return ", ".join([f"{strength}, coarse camera noise ({self.level:.1%})", *traits])
