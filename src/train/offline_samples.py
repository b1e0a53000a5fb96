"""The samples that the offline networks weight. The product itself follows their trajectories and
describes them (binding.observe_samples)."""
from dataclasses import dataclass

import torch
from torch import Tensor

import binding
from binding import Span
from clips import Clip

Window = tuple[slice, slice]
WHOLE = (slice(None), slice(None))


@dataclass
class Samples:
    """Those that landed in a picture, as [channel, sample, y, x]. The centre's come first."""
    inputs: Tensor  # bytes
    values: Tensor  # R, G, B, and the two guides if there are any
    presence: Tensor  # 2 for a sample, 1 for a stand-in, 0 for none
    pixels: Tensor  # [summary and an embedding's share, y, x]


@dataclass
class Observation:
    """Of one picture, as [frame, channel, y, x]."""
    inputs: Tensor
    values: Tensor
    pixels: Tensor
    centre: int
    has_guides: bool

    def samples(self, window: Window = WHOLE) -> Samples:
        inputs, values = (frames[(..., *window)].roll(-self.centre, 0)
                          for frames in (self.inputs, self.values))
        is_filled = values[:, -1:] > 0
        if is_filled.float().mean() < 0.6:  # when upscaling, close up the gaps
            most = int(is_filled.sum(0).max())
            order = (~is_filled).byte().sort(dim=0, stable=True).indices[:most]
            inputs, values = (frames.gather(0, order.expand(-1, frames.shape[1], -1, -1))
                              for frames in (inputs, values))
        return Samples(inputs.transpose(0, 1).contiguous(),
                       values[:, :5 if self.has_guides else 3].transpose(0, 1).contiguous(),
                       (2 * values[:, -1]).byte(), self.pixels[(..., *window)].clone())


def span_around(clip: Clip, centre: int, radius: int) -> Span:
    return max(centre - radius + (radius >= 5), 0), centre, min(centre + radius,
                                                                len(clip.colour) - 1)


def observe(clip: Clip, spans: list[Span], with_guides: bool) -> list[Observation]:
    guides = clip.guides if with_guides else None
    planes = [clip.colour, clip.depth, clip.given_velocity_px, clip.velocity_px,
              clip.colour.repeat(1, 2, 1, 1) if guides is None else guides]
    seen = binding.observe_samples(torch.cat(planes, 1), clip.jitter_px, clip.gain, spans,
                                   clip.reference.shape[-2:], clip.is_jitter_known,
                                   guides is not None)
    return [Observation(*arrays, centre - first, guides is not None)
            for arrays, (first, centre, _) in zip(seen, spans)]
