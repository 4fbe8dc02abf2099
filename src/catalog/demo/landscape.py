"""An imaginary landscape, the same wherever and however finely it is sampled."""

import numpy as np

from catalog.model.arrays import Floats, Mask

_WAVES = 160


def noise(x: Floats, y: Floats, size: float, detail: float = 60) -> Floats:
    """A row per y and a column per x, around 0.5, in blobs of `size` down to `size / detail`."""
    random = np.random.default_rng(round(size))
    frequency = np.geomspace(1, detail, _WAVES)
    heading, phase = random.uniform(0, 2 * np.pi, (2, _WAVES))
    across = np.outer(x, frequency * np.cos(heading) / size) + phase
    down = np.outer(y, frequency * np.sin(heading) / size)
    weight = frequency**-0.45
    waves = (np.cos(down) * weight) @ np.cos(across).T - (np.sin(down) * weight) @ np.sin(across).T
    return np.asarray(0.5 + 0.2 * waves / np.linalg.norm(weight))


def is_sea(x: Floats, y: Floats) -> Mask:
    """Which cells of a grid lie in the sea."""
    inland = np.add.outer(3.275e6 - y, 0.3 * (4.55e6 - x)) / 60_000
    return np.asarray(inland + noise(x, y, 16_000, 20) < 0.5)


def river(x: Floats) -> Floats:
    """How far north of its valley's axis the river runs."""
    return np.asarray(900 * np.sin(x / 1100) + 350 * np.sin(x / 470))
