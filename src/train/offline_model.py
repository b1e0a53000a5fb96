"""The offline resolve's networks, and how they weight the samples.

This must agree with src/resolve/offline/kernels; a test holds the two together.
"""
import torch
import torch.nn.functional as functional
from torch import Tensor, nn

from binding import SAMPLE_INPUT_COUNT, SUMMARY_COUNT
from network import ByteNetwork, Network
from offline_samples import Samples
from pictures import TINY, brightness, lerp, padded, share_of, squash

EMBEDDING_WIDTH, HINT_COUNT, FINE_TAPS, COARSE_TAPS = 16, 8, 9, 4
PLACE_INPUTS, OWN_PLACE_INPUTS, AGE_INPUT = slice(0, 2), slice(4, 6), 13
HALF_SURE_WEIGHT, SHARING_WIDTH_PX, MIN_OWN_PIXEL_TAP, MIN_TONE = 0.5, 0.5, 1e-4, 1e-5
# For each quadrant, the axes to flip so that it is the lower right.
MIRRORINGS: list[list[int]] = [[-1, -2], [-2], [-1], []]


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


def mean_around(pictures: Tensor) -> Tensor:
    """Over 3x3. PyTorch's own pooling is not vectorised."""
    wide = functional.pad(pictures, (1, 1, 1, 1))
    rows = wide[..., :-2] + wide[..., 1:-1] + wide[..., 2:]
    return (rows[..., :-2, :] + rows[..., 1:-1, :] + rows[..., 2:, :]) * (1 / 9)


def place_of(inputs: Tensor) -> Tensor:
    """From the middle of the pixel."""
    return inputs.float().sub_(56).mul_(1 / 128)


def quadrant_sums(terms: Tensor, place: Tensor) -> Tensor:
    """From [channel, sample, y, x] to [channel, quadrant, y, x]."""
    right, low = functional.hardtanh(place * (1 / SHARING_WIDTH_PX) + 0.5, 0, 1)
    right_terms = terms * right
    whole, of_right, of_low, of_both = (values.sum(1) for values in (
        terms, right_terms, terms * low, right_terms * low))
    return torch.stack([whole - of_right - of_low + of_both, of_right - of_both, of_low - of_both,
                        of_both], 1).relu()


class OfflineModel(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.sample = ByteNetwork("offline_sample", [SAMPLE_INPUT_COUNT, EMBEDDING_WIDTH])
        self.context = Network("offline_context", [2 * EMBEDDING_WIDTH + SUMMARY_COUNT, 40,
                                                   EMBEDDING_WIDTH + 2 + HINT_COUNT])
        self.weight = Network("offline_weight", [EMBEDDING_WIDTH, 3])
        self.quadrant = Network("offline_quadrant", [
            2 * FINE_TAPS + 2 * COARSE_TAPS - 1 + HINT_COUNT, 16, 16, FINE_TAPS + COARSE_TAPS])
        self.weight.layers[-1].weight.data[1:] *= 0.1
        self.weight.layers[-1].bias.data = torch.tensor([0.5, 0, 0])
        self.quadrant.layers[-1].weight.data *= 0.2
        self.quadrant.layers[-1].bias.data = torch.tensor(
            [-1., -1, -2, -1, 1, -1, -2, -1, -2, 0, -2, -2, -2])

    def networks(self) -> list[Network]:
        return [self.sample, self.context, self.weight, self.quadrant]

    def add_up(self, samples: Samples) -> tuple[Tensor, Tensor, Tensor]:
        """The weighted sums of R, G, B and 1, as [channel, quadrant, y, x]; the mean guides; and
        the hints."""
        summary, share = samples.pixels.split([SUMMARY_COUNT, 1])
        is_filled, in_doubt = samples.presence.clamp(max=1).float(), (share > 0).float()
        embeddings = self.sample(samples.inputs)
        mean = (embeddings.relu() * is_filled).sum(1) * share
        context = self.context(torch.cat([mean, mean_around(mean), summary]))
        shifts, falloff, front_share, hints = context.split([EMBEDDING_WIDTH, 1, 1, HINT_COUNT])
        raw, moves = self.weight((embeddings + shifts[:, None]).relu_()).split([1, 2])

        squashed_ages = samples.inputs[AGE_INPUT].float() + 0.5
        ages = (3 * squashed_ages / (128 - squashed_ages)).round()
        is_present = (samples.presence >> 1).float()
        weights = share_of(raw[0]).square() / (1 + share_of(falloff - 2).square() * ages.square())
        weights = lerp(is_present, weights, in_doubt) * is_filled
        weights = torch.cat([weights[:1].maximum(1e-3 + 0.019 * is_present[:1]), weights[1:]])

        own, front = (place_of(samples.inputs[which]) for which in (OWN_PLACE_INPUTS, PLACE_INPUTS))
        place = torch.addcmul(lerp(own, front, share_of(front_share) * in_doubt), moves,
                              0.25 * in_doubt)
        sums = quadrant_sums(torch.cat([weights * samples.values[:3], weights[None]]), place)
        guides = torch.zeros(2, *share.shape[1:])
        if len(samples.values) > 3:
            guides = (weights.detach() * samples.values[3:]).sum(1) / weights.detach().sum(0)
        return sums, guides, hints

    def describe_quadrants(self, sums: Tensor, pixels: Tensor, guides: Tensor) -> list[Tensor]:
        tones = tone_of((sums[:, :3] / sums[:, 3:].clamp(min=TINY)).flatten(2, 3))
        fine = fine_taps(torch.cat([tones.view_as(sums[:, 3:]),
                                    squash(sums[:, 3:], HALF_SURE_WEIGHT)], 1))
        coarse = coarse_taps(torch.cat([tone_of(pixels), guides], 1))
        tone = coarse[0][:, :1]
        scale = 0.12 * (0.25 * sum(tap[:, :1] for tap in coarse) + MIN_TONE)
        inputs = []
        for tap in fine:
            inputs += [tap[:, 1:], tap[:, 1:] * squash(tap[:, :1] - tone, scale)]
        for tap in coarse[1:]:
            step, albedo, side = (tap - coarse[0]).split(1, 1)
            inputs += [squash(step, scale), squash(albedo.abs() + 0.3 * side.abs(), 0.03)]
        return inputs + [mirrored(squash(sums[:, 3:].sum(2), 3))]

    def forward(self, batch: list[Samples]) -> Tensor:
        sums, guides, hints = (torch.stack(column) for column in zip(*map(self.add_up, batch)))
        colour, weight = sums.sum(2).split([3, 1], 1)
        pixels = colour / weight.clamp(min=TINY)
        with torch.no_grad():
            inputs = self.describe_quadrants(sums, pixels, guides)
        outputs = self.quadrant(torch.cat([values.transpose(0, 1)
                                           for values in [*inputs, mirrored(hints)]]))
        # The means times their sureness, which have a gradient even where the weight is nearly 0.
        fine = fine_taps(sums / (sums[:, 3:] + HALF_SURE_WEIGHT))
        coarse = coarse_taps(torch.cat([pixels, torch.ones_like(weight)], 1))
        total = MIN_OWN_PIXEL_TAP * coarse[0]
        for tap_weight, tap in zip(share_of(outputs).square()[:, :, None].unbind(0), fine + coarse):
            total = torch.addcmul(total, tap_weight, tap)
        colour, weight = total.split([3, 1], 1)
        texels = (colour / weight).chunk(4)
        pictures = 0.25 * sum(texel.flip(axes) for texel, axes in zip(texels, MIRRORINGS))
        is_in_doubt = torch.stack([samples.pixels[SUMMARY_COUNT, None] > 0 for samples in batch])
        result: Tensor = pictures.where(is_in_doubt, pixels)
        return result
