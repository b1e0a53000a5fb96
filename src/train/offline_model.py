"""The offline resolve's networks, and how they weight the samples.

This must agree with src/resolve/offline/kernels; a test holds the two together.
"""
import torch
import torch.nn.functional as functional
from torch import Tensor, nn

from binding import SAMPLE_INPUT_COUNT, SUMMARY_COUNT
from network import (BYTE_UNIT, MAX_BYTE, MAX_SUM, WEIGHT_UNIT, ByteNetwork, Network, as_bytes,
                     as_input_bytes)
from offline_quadrants import quadrant_network, reconstructed
from offline_samples import Samples
from pictures import TINY, lerp, share_of

EMBEDDING_WIDTH, HINT_COUNT = 12, 6
AGE_INPUT = 9
SHARING_WIDTH_PX, FAINT_WEIGHT = 0.5, 1.5e-3


def sum_around(pictures: Tensor) -> Tensor:
    """Over 3x3. PyTorch's own pooling is not vectorised."""
    wide = functional.pad(pictures, (1, 1, 1, 1))
    rows = wide[..., :-2] + wide[..., 1:-1] + wide[..., 2:]
    return rows[..., :-2, :] + rows[..., 1:-1, :] + rows[..., 2:, :]


def place_of(inputs: Tensor) -> Tensor:
    """From the middle of the pixel."""
    return inputs.float().sub_(56).mul_(1 / 128)


def quadrant_sums(terms: Tensor, place: Tensor) -> Tensor:
    """From [channel, sample, y, x] to [quadrant, channel, y, x]."""
    right, low = functional.hardtanh(place * (1 / SHARING_WIDTH_PX) + 0.5, 0, 1)
    right_terms = terms * right
    whole, of_right, of_low, of_both = (values.sum(1) for values in (
        terms, right_terms, terms * low, right_terms * low))
    return torch.stack([whole - of_right - of_low + of_both, of_right - of_both, of_low - of_both,
                        of_both]).relu()


def mean_embedding(embeddings: Tensor, samples: Samples) -> Tensor:
    share = WEIGHT_UNIT * samples.pixels[SUMMARY_COUNT] * samples.presence.clamp(max=1)
    terms = embeddings.relu() * share
    terms.data.add_(0.5).floor_()
    return functional.hardtanh(terms.sum(1), 0, (MAX_BYTE + 1) * WEIGHT_UNIT - 1) / WEIGHT_UNIT


def add_up(samples: Samples, embeddings: Tensor, context: Tensor) -> tuple[Tensor, Tensor]:
    """The weighted sums of R, G, B and 1 in each quadrant, and the mean guides."""
    is_filled = samples.presence.clamp(max=1).float()
    in_doubt = (samples.pixels[SUMMARY_COUNT] > 0).float()
    shifts, others = context.split([EMBEDDING_WIDTH, 2])
    falloff, front_share = others / BYTE_UNIT
    units = (embeddings + shifts[:, None]).relu_().view(-1, 2, *is_filled.shape)
    ayes, noes = functional.hardtanh(units.sum(0), 0, MAX_SUM / WEIGHT_UNIT)
    raw = (ayes - noes) * (0.5 / BYTE_UNIT) + 0.5

    squashed_ages = samples.inputs[AGE_INPUT].float() + 0.5
    ages = (3 * squashed_ages / (128 - squashed_ages)).round()
    is_present = (samples.presence >> 1).float()
    weights = share_of(raw).square() / (1 + share_of(falloff - 2).square() * ages.square())
    weights = (weights - FAINT_WEIGHT).relu()
    weights = lerp(is_present, weights, in_doubt) * is_filled
    weights = torch.cat([weights[:1].maximum(1e-3 + 0.019 * is_present[:1]), weights[1:]])

    own, front = place_of(samples.inputs[SAMPLE_INPUT_COUNT:]).split(2)
    place = lerp(own, front, share_of(front_share) * in_doubt)
    sums = quadrant_sums(torch.cat([weights * samples.values[:3], weights[None]]), place)
    weights = weights.detach()
    guides = torch.zeros(2, *in_doubt.shape)
    if len(samples.values) > 3:
        guides = (weights * samples.values[3:]).sum(1) / weights.sum(0)
    return sums, guides


class OfflineModel(nn.Module):
    name = "offline"

    def __init__(self) -> None:
        super().__init__()
        self.sample = ByteNetwork("offline_sample", [SAMPLE_INPUT_COUNT, EMBEDDING_WIDTH])
        self.context = ByteNetwork("offline_context", [2 * EMBEDDING_WIDTH + SUMMARY_COUNT, 40,
                                                       EMBEDDING_WIDTH + 2 + HINT_COUNT])
        self.quadrant = quadrant_network(HINT_COUNT)
        # Units start well within the range of a byte.
        self.context.layers[-1].bias.data[-HINT_COUNT:] = 1
        for layer in [*self.quadrant.layers[:-1], self.context.layers[0], self.sample.layers[0]]:
            layer.bias.data += 0.3

    def networks(self) -> list[Network]:
        return [self.sample, self.context, self.quadrant]

    def forward(self, batch: list[Samples]) -> Tensor:
        """Until the end, the channel is the first index, and the picture the second."""
        summary, share = torch.stack([samples.pixels for samples in batch], 1).split(
            [SUMMARY_COUNT, 1])
        embeddings = [self.sample(samples.inputs[:SAMPLE_INPUT_COUNT].float()) for samples in batch]
        means = torch.stack(list(map(mean_embedding, embeddings, batch)), 1)
        contexts, hints = self.context(torch.cat([
            as_bytes(torch.cat([means, sum_around(means) / 8])), as_input_bytes(summary)
        ])).split([EMBEDDING_WIDTH + 2, HINT_COUNT])
        sums, guides = (torch.stack(column, -3) for column in
                        zip(*map(add_up, batch, embeddings, contexts.unbind(1))))
        colour, weight = sums.sum(0).split([3, 1])
        pixels = colour / weight.clamp(min=TINY)
        pictures = reconstructed(self.quadrant, sums, pixels, guides, as_bytes(hints))
        return pictures.where(share > 0, pixels).transpose(0, 1)
