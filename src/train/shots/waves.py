"""Smooth shots, as of what is out of focus. They have nothing to mend, and teach the networks to
leave that alone."""
import random
from pathlib import Path

import numpy as np

from shots.drawn import FRAMES, HEIGHT, WIDTH, Path2D, paint, reference_offsets, wave
from shots.files import Array, write_exr
from shots.jitter import random_jitter


def make_shot(folder: Path, seed: int, is_validation: bool) -> None:
    rng = random.Random(seed)
    path, period_px, depth = Path2D(rng, 0.15), 2 ** rng.uniform(1.8, 4.8), rng.uniform(0.3, 1)
    waves = [(wave(rng, period_px * 2 ** rng.uniform(-0.3, 0.7)), paint(rng))
             for _ in range(rng.choice([1, 2, 3, 6]))]
    y, x = (np.mgrid[:HEIGHT, :WIDTH] + 0.5).astype(np.float32)

    def sample(frame: int, shift_px: tuple[float, float]) -> Array:
        left, top = path.at(frame)
        colour: Array = np.sum([tint * (1 + depth * height(x - shift_px[0] - left,
                                                           y - shift_px[1] - top))
                                for height, tint in waves], 0, np.float32)
        return colour

    for frame, jitter in enumerate(random_jitter(rng, FRAMES), 1):
        geometry = [np.ones_like(x), *(path.at(frame) - path.at(frame - 1) + 0 * x)]
        write_exr(folder / f"in.{frame}.exr",
                  dict(zip(["R", "G", "B", "Z", "velocity.X", "velocity.Y"],
                           [*sample(frame, jitter), *geometry])), jitter)
        truth = np.mean([sample(frame, offset) for offset in reference_offsets(is_validation)], 0)
        write_exr(folder / f"ref.{frame}.exr", dict(zip("RGB", truth)))
