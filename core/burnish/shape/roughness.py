"""How rough a mesh is, from the heights of its vertices over polynomials that are fitted to patches."""

import numpy as np

from burnish.compiled import kernel
from burnish.shape.net import Net

PLACES = 600
CLEAN = 0.025  # edges


@kernel
def patch_of(starts: np.ndarray, others: np.ndarray, seed: int, rings: int, marks: np.ndarray) -> np.ndarray:
    found = np.empty(400, np.int32)
    found[0], marks[seed] = seed, True
    head, tail = 0, 1
    for _ in range(rings):
        end = tail
        for index in range(head, end):
            for entry in range(starts[found[index]], starts[found[index] + 1]):
                if not marks[others[entry]] and tail < len(found):
                    marks[others[entry]], found[tail] = True, others[entry]
                    tail += 1
        head = end
    for index in range(tail):
        marks[found[index]] = False
    return found[:tail]


def noise_level(net: Net) -> float:
    marks = np.zeros(len(net.points), bool)
    found = []
    for seed in np.unique(np.linspace(0, len(net.points) - 1, PLACES).astype(int)) if len(net.points) else ():
        patch = net.points[patch_of(*net.rings, seed, 2, marks)]
        if len(patch) < 12:
            continue
        patch -= patch.mean(axis=0)
        h, x, y = (patch @ np.linalg.eigh(patch.T @ patch)[1]).T
        terms = np.column_stack([np.ones(len(x)), x, y, x * x, x * y, y * y])
        left = h - terms @ np.linalg.lstsq(terms, h)[0]
        found.append(np.sqrt(left @ left / (len(x) - 6)))
    return float(np.quantile(found, 0.25)) if found else 0.0
