"""Feeds the offline networks. Crops are drawn from a pool that is renewed as training goes."""
import random
from dataclasses import dataclass
from typing import Iterator

import torch
from torch import Tensor

from clips import Clip, turned
from loss import LightPrices, ghost_loss, picture_loss
from offline_model import OfflineModel
from offline_samples import Samples, observe, span_around

CROP_SIDE, CROP_MARGIN, CROP_COUNT = 28, 2, 5
POOL_SIZE, PAIRS_A_CLIP, CROPS_A_PAIR, STEPS_A_CLIP = 3000, 2, 8, 16


@dataclass
class Crop:
    """Of two frames in a row, so that flicker shows."""
    samples: list[Samples]
    references: Tensor
    clip_name: str


def random_crops(clips: list[Clip], rng: random.Random) -> list[Crop]:
    """Mostly they have the default radius; often they are near an end of their shot."""
    clip = turned(rng.choices(clips, [clip.weight for clip in clips])[0], rng)
    count, _, height, width = clip.reference.shape
    spans = []
    for _ in range(PAIRS_A_CLIP):
        radius = rng.choice([1, 2, 3, 5, 12] + [8] * 15)
        centre = rng.choices([rng.randrange(count - 1), rng.randrange(count // 3, 2 * count // 3),
                              rng.choice([0, count - 2])], [3, 2, 1])[0]
        spans += [span_around(clip, centre + i, radius) for i in range(2)]
    seen = observe(clip, spans, rng.random() < 0.65)
    crops: list[Crop] = []
    while len(crops) < PAIRS_A_CLIP * CROPS_A_PAIR:
        first = len(crops) // CROPS_A_PAIR * 2
        x, y = rng.randrange(width - CROP_SIDE + 1), rng.randrange(height - CROP_SIDE + 1)
        window = (slice(y, y + CROP_SIDE), slice(x, x + CROP_SIDE))
        references = clip.reference[spans[first][1]:][:2][(..., *window)].clone()
        if float(references.sqrt().diff().abs().mean()) > 0.008 or rng.random() < 0.2:
            crops.append(Crop([picture.samples(window) for picture in seen[first:first + 2]],
                              references, clip.name))
    return crops


def loss_of(model: OfflineModel, crops: list[Crop], prices: LightPrices) -> Tensor:
    inner = (..., slice(CROP_MARGIN, -CROP_MARGIN), slice(CROP_MARGIN, -CROP_MARGIN))
    batch = [crop.samples[i] for i in range(2) for crop in crops]
    exposure = 2 ** (2.2 * torch.rand(len(crops), 1, 1, 1) - 1.2)
    pictures = (model(batch), torch.stack([samples.values[:3, 0] for samples in batch]),
                torch.stack([crop.references for crop in crops], 1))
    resolved, unresolved, references = (
        values.reshape(2, len(crops), 3, CROP_SIDE, CROP_SIDE)[inner] for values in pictures)
    exposed = exposure * resolved, exposure * unresolved, exposure * references
    return (picture_loss(*exposed, torch.ones(2)) + ghost_loss(*exposed)
            + prices.loss(resolved, references, [crop.clip_name for crop in crops]))


def offline_losses(model: OfflineModel, clips: list[Clip], rng: random.Random) -> Iterator[Tensor]:
    pool = [crop for _ in range(min(len(clips), 100)) for crop in random_crops(clips, rng)]
    prices = LightPrices()
    while True:
        pool = pool[-POOL_SIZE:] + random_crops(clips, rng)
        for _ in range(STEPS_A_CLIP):
            yield loss_of(model, rng.sample(pool, CROP_COUNT), prices)
