"""What training lowers. Pictures are [frame, crop, channel, y, x]."""
import re

import torch
import torch.nn.functional as functional
from torch import Tensor

from pictures import display

# Errors count as their logarithm, like decibels, down to about this mean square.
ERROR_FLOOR, REFERENCE_NOISE_SHARE = 4e-5, 0.025
FLICKER_WEIGHT, HARM_WEIGHT, ENERGY_WEIGHT, BLOCK_LIGHT_WEIGHT = 0.5, 4.0, 1.0, 0.1
# How fast the prices of light follow their errors; the error that keeps a price of 1 as it is; and
# the most that one can be.
CLIP_PRICE_RATE, KIND_PRICE_RATE, PRICE_DECAY, MAX_PRICE = 3.0, 0.5, 5e-4, 1.5
# A block is harmed once its mean square is this much above the input's: half of what is visible.
HARM_MARGIN, BLOCK_PX = 0.5 * 0.015 ** 2, 8
GHOST_MARGIN, GHOST_WEIGHT = 0.004, 350.0


def block_means(squares: Tensor) -> Tensor:
    means: Tensor = functional.avg_pool2d(squares, BLOCK_PX, BLOCK_PX // 2)
    return means


class LightPrices:
    """Squared error in display space prefers too little light, and most where a few samples carry
    much of it. A penalty on each crop cannot tell that bias from their noise. So each clip has a
    Lagrange multiplier, which rises for as long as the clip comes out too dark. Errors are shares
    of the clip's mean light: as shares of each crop's, a noisy result would seem dark."""

    def __init__(self) -> None:
        self.prices: dict[str, float] = {}
        self.lights: dict[str, list[float]] = {}  # the sum over the crops so far, and their count

    def mean_light(self, name: str, light: float) -> float:
        seen = self.lights.setdefault(name, [0, 0])
        seen[:] = seen[0] + light, seen[1] + 1
        return seen[0] / seen[1]

    def price(self, name: str, error: float) -> float:
        """Also moves it on. A clip is seldom drawn, so a part is shared with all of its kind."""
        parts = {name: CLIP_PRICE_RATE, re.sub(r"-\d+", "", name): KIND_PRICE_RATE}
        total = sum(self.prices.get(key, 0.0) for key in parts)
        for key, rate in parts.items():
            price = (1 - PRICE_DECAY * rate) * self.prices.get(key, 0.0) + rate * error
            self.prices[key] = min(max(price, -MAX_PRICE), MAX_PRICE)
        return total

    def loss(self, pictures: Tensor, references: Tensor, clip_names: list[str]) -> Tensor:
        kept, true = pictures.mean((0, 2, 3, 4)), references.mean((0, 2, 3, 4))
        usual = torch.tensor(list(map(self.mean_light, clip_names, true.tolist())))
        excess = (kept - true) / (usual + 1e-3)
        prices = torch.tensor(list(map(self.price, clip_names, excess.clamp(-1, 1).tolist())))
        penalty = ENERGY_WEIGHT * (excess.square() + 1e-5).sqrt()
        loss: Tensor = (penalty + prices * (excess - excess.detach())).mean()
        return loss


def picture_loss(pictures: Tensor, inputs: Tensor, references: Tensor,
                 frame_weights: Tensor) -> Tensor:
    truth = display(references)
    error = display(pictures) - truth
    squares = error.square().mean(2)
    input_squares = (display(inputs) - truth).square().mean(2)
    harm = (block_means(squares) - block_means(input_squares) - HARM_MARGIN).relu()
    flicker = torch.diff(error, dim=0).square().mean((2, 3, 4)).sum(0) / max(len(error) - 1, 1)
    shares = (frame_weights / frame_weights.sum())[:, None]
    total = (shares * (squares.mean((2, 3)) + HARM_WEIGHT * harm.mean((2, 3)))).sum(0)
    # The display's curve hides what a highlight loses, so each block's light counts as well.
    kept, true = block_means(pictures.mean(2)), block_means(references.mean(2))
    lost = ((kept - true) / ((kept + true).detach() + 0.1)).square().mean((2, 3))
    total = total + FLICKER_WEIGHT * flicker + BLOCK_LIGHT_WEIGHT * (shares * lost).sum(0)
    # What the reference's own noise adds would hide the last decibels of a clean picture.
    noise = torch.minimum(REFERENCE_NOISE_SHARE * input_squares.mean((0, 2, 3)), 0.5 * total)
    return torch.log(total - noise.detach() + ERROR_FLOOR).mean()


def ghost_loss(pictures: Tensor, inputs: Tensor, references: Tensor) -> Tensor:
    """Error where the input had none nearby. Beside the error at a spark's edge, a mean square
    hardly feels its trail."""
    truth = display(references).flatten(0, 1)
    error, input_error = ((display(values).flatten(0, 1) - truth).abs()
                          for values in (pictures, inputs))
    excused = functional.max_pool2d(input_error, 3, 1, 1) + GHOST_MARGIN
    loss: Tensor = torch.log1p(GHOST_WEIGHT * (error - excused).relu().mean((1, 2, 3))).mean()
    return loss
