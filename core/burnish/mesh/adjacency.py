"""Which triangles touch. Half-edge `3 t + k` lies opposite corner `k` of triangle `t`."""

import numpy as np

from burnish.compiled import kernel

BOUNDARY = -1


def weld(points: np.ndarray) -> np.ndarray:
    """For each vertex, the first vertex at exactly the same place."""
    return _first_equal((points + 0.0).view(np.uint64))  # adding zero turns -0.0 into 0.0


@kernel
def _first_equal(keys: np.ndarray) -> np.ndarray:
    bits = 4
    while (1 << bits) < 2 * len(keys):
        bits += 1
    table = np.full(1 << bits, -1, np.int32)
    first = np.empty(len(keys), np.int32)
    for row in range(len(keys)):
        code = np.uint64(0)
        for axis in range(3):
            code = (code ^ keys[row, axis]) * np.uint64(0x9E3779B97F4A7C15)
            code ^= code >> np.uint64(29)
        slot = np.int64((code * np.uint64(0x9E3779B97F4A7C15)) >> np.uint64(64 - bits))
        while True:
            other = table[slot]
            if other < 0:
                table[slot] = first[row] = row
                break
            if keys[other, 0] == keys[row, 0] and keys[other, 1] == keys[row, 1] and keys[other, 2] == keys[row, 2]:
                first[row] = other
                break
            slot = (slot + 1) & (len(table) - 1)
    return first


@kernel
def number_edges(faces: np.ndarray, vertex_count: int) -> tuple[np.ndarray, int]:
    """An edge number for each half-edge, shaped like `faces`, and the count of edges."""
    start = np.zeros(vertex_count + 2, np.int32)
    for face in range(len(faces)):
        for k in range(3):
            start[min(faces[face, (k + 1) % 3], faces[face, (k + 2) % 3]) + 2] += 1
    for vertex in range(vertex_count):
        start[vertex + 2] += start[vertex + 1]
    halves = np.empty(faces.size, np.int32)
    far_ends = np.empty(faces.size, np.int32)
    for face in range(len(faces)):
        for k in range(3):
            a, b = faces[face, (k + 1) % 3], faces[face, (k + 2) % 3]
            slot = start[min(a, b) + 1]
            start[min(a, b) + 1] += 1
            halves[slot] = 3 * face + k
            far_ends[slot] = max(a, b)
    edges = np.empty(faces.size, np.int32)
    latest = np.full(vertex_count, -1, np.int32)
    count = 0
    for vertex in range(vertex_count):
        first_here = count
        for slot in range(start[vertex], start[vertex + 1]):
            if latest[far_ends[slot]] < first_here:
                latest[far_ends[slot]] = count
                count += 1
            edges[halves[slot]] = latest[far_ends[slot]]
    return edges.reshape(-1, 3), count


@kernel
def pair_half_edges(edges: np.ndarray, edge_count: int) -> tuple[np.ndarray, int]:
    """Each half-edge's twin, and the count of edges with three or more triangles, which become boundary."""
    flat = edges.ravel()
    uses = np.zeros(edge_count, np.int32)
    both = np.zeros(edge_count, np.int32)
    for half in range(len(flat)):
        uses[flat[half]] += 1
        both[flat[half]] ^= half
    twins = np.empty(len(flat), np.int32)
    for half in range(len(flat)):
        twins[half] = both[flat[half]] ^ half if uses[flat[half]] == 2 else BOUNDARY
    return twins.reshape(-1, 3), int((uses > 2).sum())


@kernel
def label_regions(neighbours: np.ndarray, inside: np.ndarray) -> tuple[np.ndarray, int]:
    """Number the connected parts of `inside`; everything else gets -1."""
    labels = np.full(len(neighbours), -1, np.int32)
    queue = np.empty(len(neighbours), np.int32)
    count = 0
    for seed in range(len(neighbours)):
        if not inside[seed] or labels[seed] >= 0:
            continue
        labels[seed], queue[0] = count, seed
        head, tail = 0, 1
        while head < tail:
            for k in range(neighbours.shape[1]):
                other = neighbours[queue[head], k]
                if other >= 0 and inside[other] and labels[other] < 0:
                    labels[other], queue[tail] = count, other
                    tail += 1
            head += 1
        count += 1
    return labels, count


@kernel
def spread(neighbours: np.ndarray, seeds: np.ndarray, rings: int) -> tuple[np.ndarray, np.ndarray]:
    """The triangles within `rings` steps of the seeds, nearest first, and the steps to each."""
    seen = np.zeros(len(neighbours), np.bool_)
    found = np.empty(len(neighbours), np.int32)
    steps = np.empty(len(neighbours), np.int32)
    tail = 0
    for seed in seeds:
        if not seen[seed]:
            seen[seed], found[tail], steps[tail] = True, seed, 0
            tail += 1
    head = 0
    while head < tail and steps[head] < rings:
        for k in range(neighbours.shape[1]):
            other = neighbours[found[head], k]
            if other >= 0 and not seen[other]:
                seen[other], found[tail], steps[tail] = True, other, steps[head] + 1
                tail += 1
        head += 1
    return found[:tail].copy(), steps[:tail].copy()


def within(neighbours: np.ndarray, chosen: np.ndarray, rings: int) -> np.ndarray:
    """The boolean selection `chosen`, grown by `rings` steps."""
    grown = np.zeros(len(neighbours), bool)
    grown[spread(neighbours, np.flatnonzero(chosen), rings)[0]] = True
    return grown


@kernel
def extend_inwards(neighbours: np.ndarray, values: np.ndarray, known: np.ndarray) -> None:
    """Give every triangle that known ones can reach the mean of its neighbours nearer to them."""
    found, steps = spread(neighbours, np.flatnonzero(known), len(neighbours))
    depth = np.zeros(len(neighbours), np.int32)
    for index in range(len(found)):
        depth[found[index]] = steps[index]
    for face in found:
        if known[face]:
            continue
        for channel in range(values.shape[1]):
            total = 0.0
            count = 0
            for k in range(neighbours.shape[1]):
                other = neighbours[face, k]
                if other >= 0 and depth[other] < depth[face]:
                    total += values[other, channel]
                    count += 1
            values[face, channel] = total / count
