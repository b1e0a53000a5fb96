"""Shots in memory, and the variations that make more of them."""
import random
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Optional

import numpy as np
import torch
from torch import Tensor

from pictures import brightness, pixel_grid
from shots.files import Channels, frame_count, read_exr

DEPTH_FAR, USUAL_BRIGHTNESS = 1e8, 0.22
# A drawn shot is small and plain; a captured one is as large as two from Cycles.
SOURCE_WEIGHTS = {"cycles": 1, "drawn": 0.45, "capture": 2, "waves": 0.25}


@dataclass(frozen=True)
class Clip:
    """Each tensor's first index is the frame."""
    name: str
    colour: Tensor
    depth: Tensor
    velocity_px: Tensor
    jitter_px: Tensor
    reference: Tensor  # NaN in the frames that have none
    gain: Tensor  # of the light since the frame before, as far as the resolve knows
    given_velocity_px: Tensor  # as it was before any motion was estimated
    guides: Optional[Tensor]  # albedo and normal
    is_jitter_known: bool = True
    has_vectors: bool = True
    weight: float = 1  # how often it is drawn on

    @property
    def upscale(self) -> Fraction:
        return Fraction(self.reference.shape[-1], self.colour.shape[-1])


def stacked(frames: list[Channels], *names: str) -> Tensor:
    return torch.from_numpy(np.array([[frame[name] for name in names] for frame in frames]))


def guides_of(frames: list[Channels]) -> Optional[Tensor]:
    if "N.X" not in frames[0]:
        return None
    normal = stacked(frames, "N.X", "N.Y", "N.Z")
    albedo = (stacked(frames, "albedo.R", "albedo.G", "albedo.B").clamp(0, 1)
              if "albedo.R" in frames[0] else torch.zeros_like(normal))
    return torch.cat([albedo, normal], 1)


def load_clip(shot: Path) -> Clip:
    numbers = range(1, frame_count(shot) + 1)
    frames, jitters = zip(*(read_exr(shot / f"in.{number}.exr") for number in numbers))
    colour, depth = stacked(list(frames), *"RGB"), stacked(list(frames), "Z")
    velocity_px = stacked(list(frames), "velocity.X", "velocity.Y")
    reference = torch.full_like(colour, float("nan"))
    for number in numbers:
        if (path := shot / f"ref.{number}.exr").exists():
            reference[number - 1] = stacked([read_exr(path)[0]], *"RGB")[0]
    depth = depth.where((depth > 0) & (depth < DEPTH_FAR), torch.tensor(DEPTH_FAR))
    return Clip(shot.name, colour, depth, velocity_px,
                torch.tensor([jitter or (0.0, 0.0) for jitter in jitters]), reference,
                torch.ones(len(frames), 3), velocity_px, guides_of(list(frames)),
                is_jitter_known=jitters[0] is not None,
                weight=SOURCE_WEIGHTS[shot.name.split("-")[0]])


def well_exposed(clip: Clip) -> Clip:
    """The networks cannot see the exposure, but the loss can."""
    factor = USUAL_BRIGHTNESS / brightness(clip.colour).clamp(1e-3, 2).sqrt().mean() ** 2
    return replace(clip, colour=clip.colour * factor, reference=clip.reference * factor)


def with_changing_light(clip: Clip, rng: random.Random) -> Clip:
    """A fade or a flicker, of the whole picture or of a region."""
    count, _, height, width = clip.colour.shape
    drift, flicker = rng.gauss(0, 0.06), rng.choice([0, 0.05, 0.25, 0.4])
    stops = torch.tensor([drift * (i - count / 2) + rng.gauss(0, flicker) for i in range(count)])
    tint = torch.tensor([1 + rng.gauss(0, 0.3) for _ in range(3)])
    x, y = pixel_grid(height, width)
    distance_px = torch.hypot(x - rng.uniform(0, width), y - rng.uniform(0, height))
    region = ((rng.uniform(25, 110) - distance_px) / 2 ** rng.uniform(1, 6)).clamp(0, 1)
    factor = 2 ** (stops[:, None, None, None] * tint[:, None, None] * region)
    return replace(clip, colour=clip.colour * factor, reference=clip.reference * factor)


def with_patches_of_light(clip: Clip, rng: random.Random) -> Clip:
    """Lamps that switch or flash. Their edges are fixed to the screen, and aliased."""
    count, _, height, width = clip.colour.shape
    switches = torch.tensor(rng.sample(range(4, count), rng.choice([1, 2, 3, 9, 13])))
    switched = (torch.arange(count)[:, None] >= switches).sum(1) + (rng.random() < 0.75)
    stops, period_px = rng.uniform(1.5, 6) * (switched % 2), rng.uniform(25, 70)
    phases = torch.tensor([rng.uniform(0, 6.3) for _ in range(2)])[:, None, None]
    level = rng.uniform(0, 0.9)

    def inside_px(jitter_px: Tensor) -> Tensor:
        """How far each place is within a patch."""
        rate_px = 6.283 / period_px
        angles = (pixel_grid(height, width) - jitter_px[..., None, None]) * rate_px + phases
        slopes = angles.cos().norm(dim=1, keepdim=True) * rate_px
        distance_px: Tensor = (angles.sin().sum(1, keepdim=True) - level) / (slopes + 1e-6)
        return distance_px

    extra = (2 ** stops - 1)[:, None, None, None]
    coverage = (inside_px(torch.zeros(1, 2)) + 0.5).clamp(0, 1)
    return replace(clip, colour=clip.colour * (1 + extra * (inside_px(clip.jitter_px) > 0)),
                   reference=clip.reference * (1 + extra * coverage))


def with_noise(clip: Clip, rng: random.Random) -> Clip:
    """As from a path tracer: a share of the light arrives in only a few of the samples."""
    share, chance = rng.uniform(0.1, 0.7), 2 ** rng.uniform(-5, -0.7)
    generator = torch.Generator().manual_seed(rng.getrandbits(32))
    hit, size = torch.rand(2, *clip.depth.shape, generator=generator)
    spread = 1 + rng.random() * (2 * size - 1)
    factor = 1 - share + share / chance * (hit < chance) * spread
    return replace(clip, colour=clip.colour * factor)


def varied(clip: Clip, rng: random.Random) -> list[Clip]:
    """The clip, and perhaps the same as another renderer might have saved it."""
    if rng.random() < 0.25:
        clip = with_changing_light(clip, rng)
    unjittered = replace(clip, jitter_px=torch.zeros_like(clip.jitter_px))
    others = {
        "filtered": replace(unjittered, colour=clip.reference,
                            is_jitter_known=rng.random() < 0.75),
        "unknown jitter": replace(unjittered, is_jitter_known=False),
        "no vectors": replace(clip, velocity_px=torch.zeros_like(clip.velocity_px),
                              has_vectors=False),
        "no depth": replace(clip, depth=torch.ones_like(clip.depth)),
        "noisy": with_noise(clip, rng),
        "patches of light": with_patches_of_light(clip, rng),
    }
    chances = {"filtered": 0.2, "unknown jitter": 0.1, "no vectors": 0.1, "no depth": 0.04,
               "noisy": 0.1, "patches of light": 0.2}
    return [clip] + [replace(other, name=f"{clip.name}, {kind}") for kind, other in others.items()
                     if rng.random() < chances[kind]]


def turned(clip: Clip, rng: random.Random) -> Clip:
    """Mirrored and transposed at random."""
    mirrors, transposes = [rng.random() < 0.5 for _ in "xy"], rng.random() < 0.5
    signs = torch.tensor([-1.0 if mirror else 1.0 for mirror in mirrors])
    order = [1, 0] if transposes else [0, 1]

    def picture(values: Tensor) -> Tensor:
        values = values.flip([-1 - axis for axis in range(2) if mirrors[axis]])
        return values.transpose(-1, -2) if transposes else values

    def vectors(values: Tensor) -> Tensor:
        return (picture(values) * signs[:, None, None])[:, order]

    return replace(clip, colour=picture(clip.colour), depth=picture(clip.depth),
                   reference=picture(clip.reference), velocity_px=vectors(clip.velocity_px),
                   given_velocity_px=vectors(clip.given_velocity_px),
                   jitter_px=(clip.jitter_px * signs)[:, order],
                   guides=None if clip.guides is None else picture(clip.guides))
