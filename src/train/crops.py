"""Batches of small, moving windows on the clips."""
import random
from dataclasses import dataclass, fields
from fractions import Fraction

import torch
from torch import Tensor

from clips import DEPTH_FAR, Clip
from history_model import Frame

GRID_SIDE = 15


@dataclass
class Batch:
    frames: list[Frame]
    references: Tensor  # [frame, crop, channel, y, x]
    clip_names: list[str]


def global_motion_delta_px(clip: Clip) -> Tensor:
    """The median change of velocity on a sparse grid, as src/resolve/history measures it."""
    rows, columns = ([(2 * i + 1) * size // (2 * GRID_SIDE) for i in range(GRID_SIDE)]
                     for size in clip.depth.shape[-2:])
    grid, depth = (planes[:, :, rows][..., columns].flatten(2)
                   for planes in (clip.velocity_px, clip.depth))
    is_bare = (depth >= DEPTH_FAR) & (grid == 0).all(1, keepdim=True)
    changes = torch.diff(grid, dim=0, prepend=torch.zeros_like(grid[:1]))
    # Of two middle values, the program takes the upper and PyTorch the lower.
    medians: Tensor = -(-changes).masked_fill(is_bare, torch.nan).nanmedian(2).values
    return medians.nan_to_num()


def window_on(clip: Clip, corners: list[tuple[int, int]], height: int, width: int) -> list[Tensor]:
    """The fields of Frame, and then the reference, for as many frames as there are corners."""
    def cut(pictures: Tensor, factor: Fraction = Fraction(1)) -> Tensor:
        return torch.stack([picture[:, int(y * factor):int((y + height) * factor),
                                    int(x * factor):int((x + width) * factor)]
                            for picture, (x, y) in zip(pictures, corners)])

    count, places = len(corners), torch.tensor(corners).float()
    is_unjittered = (clip.jitter_px == 0).all(1, keepdim=True).float()
    constants = [clip.jitter_px, is_unjittered if clip.is_jitter_known else -is_unjittered,
                 clip.gain, global_motion_delta_px(clip),
                 torch.diff(places, dim=0, prepend=places[:1])]
    return [cut(clip.colour), cut(clip.depth), cut(clip.velocity_px),
            *(values[:count, :, None, None] for values in constants),
            cut(clip.reference, clip.upscale)]


def batch_of(windows: list[list[Tensor]], clip_names: list[str]) -> Batch:
    *columns, references = (torch.stack(column, 1) for column in zip(*windows))
    assert len(columns) == len(fields(Frame))
    return Batch([Frame(*values) for values in zip(*columns)], references, clip_names)


def whole(clip: Clip) -> Batch:
    count, _, height, width = clip.colour.shape
    return batch_of([window_on(clip, [(0, 0)] * count, height, width)], [clip.name])


def following_corners(clip: Clip, side: int, rng: random.Random) -> list[tuple[int, int]]:
    """The window moves with what it shows, which would otherwise soon leave it."""
    count, _, height, width = clip.colour.shape
    x, y = rng.uniform(0, width - side), rng.uniform(0, height - side)
    corners, step = [], clip.upscale.denominator  # they must be corners of output pixels too
    for frame in reversed(range(count)):
        corners.append((round(x) // step * step, round(y) // step * step))
        inside = clip.velocity_px[frame, :, round(y):round(y) + side:8, round(x):round(x) + side:8]
        step_x, step_y = inside.flatten(1).median(1).values.tolist()
        x, y = min(max(x - step_x, 0), width - side), min(max(y - step_y, 0), height - side)
    return corners[::-1]


def turned(window: list[Tensor], rng: random.Random) -> list[Tensor]:
    """Mirrored and transposed at random, with its colours shuffled and exposed anew."""
    flips = [axis for axis in (-1, -2) if rng.random() < 0.5]
    signs = torch.tensor([-1 if axis in flips else 1 for axis in (-1, -2)])[:, None, None]
    is_transposed, order = rng.random() < 0.5, rng.sample(range(3), 3)
    exposure = 2 ** rng.uniform(-1.2, 1)
    result = []
    for values in window:
        values = values.flip(flips)
        if values.shape[1] == 2:
            values = (values * signs).flip([1] if is_transposed else [])
        elif values.shape[1] == 3:
            values = values[:, order] * (exposure if values.shape[-1] > 1 else 1)
        result.append(values.transpose(-1, -2) if is_transposed else values)
    return result


def random_batch(clips: list[Clip], crop_count: int, side: int, rng: random.Random) -> Batch:
    windows: list[list[Tensor]] = []
    names = []
    while len(windows) < crop_count:
        clip = rng.choices(clips, [clip.weight for clip in clips])[0]
        window = window_on(clip, following_corners(clip, side, rng), side, side)
        reference = window[-1].sqrt()
        is_plain = float(reference.diff(dim=-1).abs().mean()) < 0.004
        if not is_plain or rng.random() < 0.3:
            windows.append(turned(window, rng))
            names.append(clip.name)
    return batch_of(windows, names)
