"""The offline resolve's networks, and what they weight.

The product itself follows the trajectories and describes each sample (binding.observe_samples).
The rest must agree with src/resolve/offline/kernels; a test holds the two together.
"""
from dataclasses import dataclass

import torch
import torch.nn.functional as functional
from torch import Tensor, nn

import binding
from clips import Clip
from network import Network
from pictures import TINY, brightness, padded, share_of, squash

SAMPLE_INPUT_COUNT, EMBEDDING_WIDTH, SUMMARY_COUNT, HINT_COUNT = 18, 16, 12, 8
FINE_TAPS, COARSE_TAPS, AGE_INPUT = 9, 4, 3
HALF_SURE_WEIGHT, MIN_OWN_PIXEL_TAP, MIN_TONE = 0.5, 1e-4, 1e-5
# For each quadrant, the axes to flip so that it is the lower right.
MIRRORINGS: list[list[int]] = [[-1, -2], [-2], [-1], []]


@dataclass
class Samples:
    """Those that landed in a picture, as [channel, sample, y, x]. The centre's come first."""
    inputs: Tensor
    values: Tensor  # R, G, B and the two guides
    quadrants: Tensor  # -1 where a pixel has no more samples
    pixels: Tensor  # [summary, an embedding's share, least own weight and falloff; y, x]


def observe(clip: Clip, first: int, centre: int, last: int, with_guides: bool) -> Tensor:
    guides = clip.guides if with_guides else None
    span = slice(first, last + 1)
    planes = [values[span] for values in (clip.colour, clip.depth, clip.given_velocity_px,
                                          clip.velocity_px)]
    planes.append(planes[0].repeat(1, 2, 1, 1) if guides is None else guides[span])
    return binding.observe_samples(torch.cat(planes, 1), clip.jitter_px[span], clip.gain[span],
                                   centre - first, clip.reference.shape[-2:], clip.is_jitter_known,
                                   guides is not None)


def samples_of(observed: Tensor, centre: int) -> Samples:
    frames = observed[:-1].roll(-centre, 0)
    is_filled = frames[:, -1:] >= 0
    if is_filled.float().mean() < 0.6:  # when upscaling, close up the gaps
        order = (~is_filled).byte().sort(dim=0, stable=True).indices[:int(is_filled.sum(0).max())]
        frames = frames.gather(0, order.expand(-1, frames.shape[1], -1, -1))
    inputs, values, quadrants = frames.transpose(0, 1).split([SAMPLE_INPUT_COUNT, 5, 1])
    return Samples((inputs * 4096).round().short().contiguous(), values.contiguous(),
                   quadrants.char().contiguous(), observed[-1, :SUMMARY_COUNT + 3].clone())


def mirrored(pictures: Tensor) -> Tensor:
    """Four copies of each, so that each quadrant in turn is the lower right."""
    return torch.cat([pictures.flip(axes) for axes in MIRRORINGS])


def fine_taps(quadrants: Tensor) -> list[Tensor]:
    """From [picture, channel, quadrant, y, x], the 3x3 around each lower right one, mirrored."""
    count, channels, _, height, width = quadrants.shape
    grid = quadrants.view(count, channels, 2, 2, height, width)
    views = torch.cat([grid.flip(axes + [axis - 2 for axis in axes]) for axes in MIRRORINGS])
    views = padded(views.flatten(1, 3), 1).view(-1, channels, 2, 2, height + 2, width + 2)
    cells = [[cell for cell in row.unbind(2)] for row in views.unbind(2)]
    return [cells[y % 2][x % 2][..., 1 + y // 2:, 1 + x // 2:][..., :height, :width]
            for y in range(3) for x in range(3)]


def coarse_taps(pixels: Tensor) -> list[Tensor]:
    views, (height, width) = padded(mirrored(pixels), 1), pixels.shape[-2:]
    return [views[..., y:y + height, x:x + width] for y in (1, 2) for x in (1, 2)]


def tone_of(colour: Tensor) -> Tensor:
    return brightness(colour.detach().clamp(min=0)).sqrt()


class OfflineModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.sample = Network("offline_sample", [SAMPLE_INPUT_COUNT, 28, EMBEDDING_WIDTH])
        self.context = Network("offline_context", [2 * EMBEDDING_WIDTH + SUMMARY_COUNT, 48,
                                                   EMBEDDING_WIDTH + HINT_COUNT])
        self.weight = Network("offline_weight", [EMBEDDING_WIDTH, 1])
        self.quadrant = Network("offline_quadrant", [
            2 * FINE_TAPS + 2 * COARSE_TAPS - 1 + HINT_COUNT, 24, 16, FINE_TAPS + COARSE_TAPS])
        self.weight.layers[-1].bias.data.fill_(0.5)
        self.quadrant.layers[-1].weight.data *= 0.2
        self.quadrant.layers[-1].bias.data = torch.tensor(
            [-1., -1, -2, -1, 1, -1, -2, -1, -2, 0, -2, -2, -2])

    def networks(self) -> list[Network]:
        return [self.sample, self.context, self.weight, self.quadrant]

    def add_up(self, samples: Samples) -> tuple[Tensor, Tensor]:
        """The weighted sums and the weight, as [channel, quadrant, y, x]; and the hints."""
        summary, share, min_own_weight, falloff = samples.pixels.split([SUMMARY_COUNT, 1, 1, 1])
        is_filled = (samples.quadrants >= 0).float()
        embeddings = self.sample(samples.inputs.float().mul_(1 / 4096))
        mean = (embeddings.relu() * is_filled).sum(1) * share
        around = functional.avg_pool2d(mean, 3, stride=1, padding=1)
        shifts, hints = self.context(torch.cat([mean, around, summary])).split(
            [EMBEDDING_WIDTH, HINT_COUNT])
        weights = share_of(self.weight((embeddings + shifts[:, None]).relu_()))[0] ** 2
        own = weights[:1].where(share > 0, (min_own_weight > 0.01).float()).maximum(min_own_weight)
        weights = torch.cat([own, weights[1:].where(share > 0, torch.ones(1))]) * is_filled
        squashed_ages = samples.inputs[AGE_INPUT] / 4096
        weights = weights / (1 + falloff * (3 * squashed_ages / (1 - squashed_ages)).round() ** 2)
        terms = torch.cat([weights * samples.values, weights])
        sums = torch.zeros(len(terms), 4, *terms.shape[2:])
        bins = samples.quadrants.long().clamp(min=0).expand_as(terms)
        return sums.scatter_add(1, bins, terms), hints

    def forward(self, batch: list[Samples]) -> Tensor:
        sums, hints = (torch.stack(column) for column in zip(*map(self.add_up, batch)))
        pixel_sums = sums.sum(2)
        pixels = pixel_sums[:, :5] / pixel_sums[:, 5:].clamp(min=TINY)
        sureness = squash(sums[:, 5:], HALF_SURE_WEIGHT)
        # The mean times the sureness, which has a gradient even where the weight is nearly 0.
        sure_colour = sums[:, :3] / (sums[:, 5:] + HALF_SURE_WEIGHT)
        fine = fine_taps(torch.cat([sure_colour, sureness], 1))
        coarse = coarse_taps(pixels[:, :3])
        with torch.no_grad():
            guides = coarse_taps(torch.cat([tone_of(pixels[:, :3]), pixels[:, 3:]], 1))
            tone = guides[0][:, :1]
            scale = 0.12 * (0.25 * sum(tap[:, :1] for tap in guides) + MIN_TONE)
            inputs = []
            for tap in fine:
                step = tone_of(tap[:, :3] / tap[:, 3:].clamp(min=TINY)) - tone
                inputs += [tap[:, 3:], tap[:, 3:] * squash(step, scale)]
            for tap in guides[1:]:
                step, albedo, side = (tap - guides[0]).split(1, 1)
                inputs += [squash(step, scale), squash(albedo.abs() + 0.3 * side.abs(), 0.03)]
            inputs.append(mirrored(squash(pixel_sums[:, 5:], 3)))
        inputs.append(mirrored(hints))
        outputs = self.quadrant(torch.cat([values.transpose(0, 1) for values in inputs]))
        weights = (share_of(outputs) ** 2)[:, :, None].unbind(0)
        coarse = [torch.cat([tap, torch.ones_like(tone)], 1) for tap in coarse]
        total = MIN_OWN_PIXEL_TAP * coarse[0]
        for weight, tap in zip(weights, fine + coarse):
            total = torch.addcmul(total, weight, tap)
        colour, weight = total.split([3, 1], 1)
        texels = (colour / weight).chunk(4)
        pictures = 0.25 * sum(texel.flip(axes) for texel, axes in zip(texels, MIRRORINGS))
        is_in_doubt = torch.stack([samples.pixels[SUMMARY_COUNT, None] > 0 for samples in batch])
        return torch.where(is_in_doubt, pictures, pixels[:, :3])
