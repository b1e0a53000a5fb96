"""Feeds the offline networks from a pool of crops, which is renewed as it is used."""
import random
from dataclasses import dataclass
from typing import Iterator

import torch
from torch import Tensor

from clips import Clip
from loss import LightPrices, picture_loss
from offline_model import OfflineModel, Samples, observe, samples_of

CROP_SIDE, CROP_MARGIN, CROP_COUNT = 28, 2, 5
POOL_SIZE, CROPS_A_PAIR, STEPS_A_PAIR = 3000, 10, 8


@dataclass
class Crop:
    """Of two frames in a row, so that flicker shows."""
    samples: list[Samples]
    references: Tensor
    clip_name: str


def observe_around(clip: Clip, centre: int, radius: int, has_guides: bool) -> tuple[Tensor, int]:
    """Also tells which of the frames is the centre."""
    first = max(centre - radius + (radius >= 5), 0)
    last = min(centre + radius, len(clip.colour) - 1)
    return observe(clip, first, centre, last, has_guides), centre - first


def random_crops(clips: list[Clip], rng: random.Random) -> list[Crop]:
    """Mostly they have the default radius; often they are near an end of their shot."""
    clip = rng.choices(clips, [clip.weight for clip in clips])[0]
    count, _, height, width = clip.reference.shape
    radius = rng.choice([1, 2, 3, 5, 12] + [8] * 13)
    centre = rng.choice([rng.randrange(count - 1), rng.randrange(count // 3, count - count // 3)])
    has_guides = clip.guides is not None and rng.random() < 0.65
    pair = [observe_around(clip, centre + i, radius, has_guides) for i in range(2)]
    crops: list[Crop] = []
    while len(crops) < CROPS_A_PAIR:
        x, y = rng.randrange(width - CROP_SIDE + 1), rng.randrange(height - CROP_SIDE + 1)
        window = (..., slice(y, y + CROP_SIDE), slice(x, x + CROP_SIDE))
        references = clip.reference[centre:centre + 2][window]
        if float(references.sqrt().diff().abs().mean()) > 0.008 or rng.random() < 0.2:
            crops.append(Crop([samples_of(observed[window], index) for observed, index in pair],
                              references, clip.name))
    return crops


def offline_losses(model: OfflineModel, clips: list[Clip], rng: random.Random) -> Iterator[Tensor]:
    pool = [crop for _ in range(min(len(clips), 30)) for crop in random_crops(clips, rng)]
    inner = (..., slice(CROP_MARGIN, -CROP_MARGIN), slice(CROP_MARGIN, -CROP_MARGIN))
    prices = LightPrices()
    while True:
        pool = pool[-POOL_SIZE:] + random_crops(clips, rng)
        for _ in range(STEPS_A_PAIR):
            crops = rng.sample(pool, CROP_COUNT)
            batch = [crop.samples[i] for i in range(2) for crop in crops]
            exposure = 2 ** (2.2 * torch.rand(CROP_COUNT, 1, 1, 1) - 1.2)
            pictures = (model(batch), torch.stack([samples.values[:3, 0] for samples in batch]),
                        torch.stack([crop.references for crop in crops], 1))
            resolved, unresolved, references = (
                (exposure * values.view(2, CROP_COUNT, 3, CROP_SIDE, CROP_SIDE))[inner]
                for values in pictures)
            yield (picture_loss(resolved, unresolved, references, torch.ones(2))
                   + prices.loss(resolved, references, [crop.clip_name for crop in crops]))
