"""Makes each quadrant of each pixel from the means around it, as
src/resolve/offline/kernels/reconstruct.c does. Pictures are [channel, picture, y, x]."""
import torch
from torch import Tensor

from network import BYTE_UNIT, ByteNetwork, as_input_bytes
from pictures import TINY, brightness, shifted, squash

HALF_SURE_WEIGHT, OWN_PIXEL_WEIGHT, MIN_CONTRAST, MIN_TONE = 0.5, 0.05, 0.02, 1e-5

# The cells around a pixel are 4x4 quadrants, and then its eight neighbours: each is a part of a
# pixel, at some rows and columns from it. A quadrant's taps are the 3x3 quadrants around it and the
# three pixels that it touches, from the inside outwards.
WHOLE_PIXEL, FINE_CELL_COUNT = 4, 16
CELLS = [*((y % 2 * 2 + x % 2, y // 2, x // 2) for y in range(-1, 3) for x in range(-1, 3)),
         *((WHOLE_PIXEL, y, x) for y in range(-1, 2) for x in range(-1, 2) if y or x)]
TAP_CELLS = torch.tensor([
    [4 * (1 + (down > 0) + down * y) + 1 + (across > 0) + across * x
     for y in (-1, 0, 1) for x in (-1, 0, 1)]
    + [CELLS.index((WHOLE_PIXEL, down * y, across * x)) for y, x in ((0, 1), (1, 0), (1, 1))]
    for down in (-1, 1) for across in (-1, 1)]).T.contiguous()
TAP_COUNT = len(TAP_CELLS)


def quadrant_network(hint_count: int) -> ByteNetwork:
    network = ByteNetwork("offline_quadrant", [2 * TAP_COUNT + 2 + hint_count, 16, 16, TAP_COUNT])
    network.layers[-1].weight.data *= 0.2
    network.layers[-1].bias.data = torch.tensor([.4, .4, .3, .4, 1, .4, .3, .4, .3, .15, .15, .15])
    return network


def tone_of(colour: Tensor) -> Tensor:
    return brightness(colour.clamp(min=0).transpose(0, 1))[:, 0].sqrt()


def describe_cells(sums: Tensor, pixels: Tensor, guides: Tensor) -> Tensor:
    """Two inputs for each cell, and two for the pixel."""
    tone = tone_of(pixels)
    parts = [torch.stack([squash(part[3], HALF_SURE_WEIGHT),
                          tone_of(part[:3] / part[3].clamp(min=TINY))]) for part in sums]
    sureness, tones = shifted(torch.stack([*parts, torch.stack([torch.ones_like(tone), tone])]),
                              CELLS).unbind(1)
    steps = sureness * (tones - tone)
    contrast, level = steps.abs().amax(0), tone + MIN_TONE
    albedo, side = (shifted(guides[None], [(0, y, x) for _, y, x in CELLS[FINE_CELL_COUNT:]])
                    - guides).abs().unbind(1)
    shares = torch.cat([sureness[:FINE_CELL_COUNT], squash(albedo + 0.3 * side, 0.03)])
    cells = torch.stack([shares, steps / (contrast + MIN_CONTRAST * level)], 1)
    own = torch.stack([squash(sums[:, 3].sum(0), 3), squash(contrast, 0.3 * level)])
    return as_input_bytes(torch.cat([cells.flatten(0, 1), own]))


def for_each_quadrant(values: Tensor, order: Tensor) -> Tensor:
    """`order` is [item, quadrant], and so are the first two indices of the result."""
    return values.index_select(0, order.flatten()).view(*order.shape, *values.shape[1:])


def reconstructed(network: ByteNetwork, sums: Tensor, pixels: Tensor, guides: Tensor,
                  hints: Tensor) -> Tensor:
    """The mean of the four. `sums` has those of R, G, B and the weights, for each quadrant."""
    inputs = torch.cat([describe_cells(sums.detach(), pixels.detach(), guides), hints])
    order = torch.cat([(2 * TAP_CELLS[:, None] + torch.arange(2)[:, None]).flatten(0, 1),
                       torch.arange(2 * len(CELLS), len(inputs))[:, None].expand(-1, 4)])
    roots = network(for_each_quadrant(inputs, order)).relu()
    weights = roots * roots
    # The means times their sureness, which have a gradient even where the weight is nearly 0.
    parts = torch.cat([sums / (sums[:, 3:] + HALF_SURE_WEIGHT),
                       torch.cat([pixels, torch.ones_like(pixels[:1])])[None]])
    colours, sureness = shifted(parts[:, :3], CELLS), shifted(parts[:, 3], CELLS)
    own_weight = OWN_PIXEL_WEIGHT * BYTE_UNIT ** 2
    per_total = 0.25 / ((weights * for_each_quadrant(sureness, TAP_CELLS)).sum(0) + own_weight)
    shares = torch.zeros_like(sureness).index_add(0, TAP_CELLS.flatten(),
                                                  (weights * per_total).flatten(0, 1))
    result: Tensor = (shares[:, None] * colours).sum(0) + own_weight * per_total.sum(0) * pixels
    return result
