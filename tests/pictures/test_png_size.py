import io

import numpy as np
from PIL import Image

from burnish.pictures.png import png_chunks


def test_a_picture_that_repeats_itself_stays_small():
    rng = np.random.default_rng(0)
    scraps = rng.integers(0, 256, (5, 16, 3), np.uint8)
    picture = scraps[rng.integers(0, 5, (200, 40))].reshape(200, -1, 3)
    packed = b"".join(png_chunks(picture, lambda top, bottom: picture[top:bottom]))
    assert np.array_equal(Image.open(io.BytesIO(packed)), picture) and len(packed) < picture.size / 10
