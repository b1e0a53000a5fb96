"""Calls the C code of native/, which the build leaves in libtaa_train.so."""
import ctypes
import functools
import os
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

BUILD_DIR = Path(os.environ.get("TAA_BUILD_DIR", Path(__file__).resolve().parents[2] / "build"))
CHOICE_INPUT_COUNT, SAMPLE_INPUT_COUNT, SAMPLE_VALUE_COUNT, SUMMARY_COUNT = 17, 32, 6, 16
PLACE_BYTE_COUNT = 4  # after the inputs: the sample's own x and y, and those at the front
Span = tuple[int, int, int]  # the first frame, the centre and the last


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    return ctypes.CDLL(str(BUILD_DIR / "libtaa_train.so"))


def call(name: str, *arguments: Any) -> None:
    dense = [item.contiguous() if isinstance(item, Tensor) else item for item in arguments]
    function = getattr(library(), name)
    function.restype = ctypes.c_bool
    if not function(*(ctypes.c_void_p(item.data_ptr()) if isinstance(item, Tensor) else item
                      for item in dense)):
        raise MemoryError(name)


def filter_texels(name: str, texels: Tensor, shift_px: Tensor) -> Tensor:
    crops, _, scale, _, height, width = texels.shape
    result = torch.empty(texels.shape)
    call(name, (ctypes.c_int * 4)(crops, scale, height, width), texels, shift_px, result)
    return result


class Resample(torch.autograd.Function):
    """Reads texels [crop, 4, scale, scale, y, x] at their places plus `shift_px`."""

    @staticmethod
    def forward(ctx: Any, *args: Any, **kwargs: Any) -> Tensor:
        texels, ctx.shift_px = args
        return filter_texels("resample_texels", texels, ctx.shift_px)

    @staticmethod
    def backward(ctx: Any, *grad_outputs: Any) -> tuple[Tensor, None]:
        return filter_texels("resample_texels_transposed", grad_outputs[0], ctx.shift_px), None


def estimate_motion(frames: Tensor, jitter_px: Tensor, everywhere: bool) -> list[Tensor]:
    """From colour, depth and velocity: the velocity with the background's motion, the flow on
    offer, the inputs of the network that chooses, and the gain of the light."""
    count, _, height, width = frames.shape
    results = torch.empty(count, 4 + CHOICE_INPUT_COUNT, height, width)
    gains = torch.empty(count, 3)
    call("estimate_shot_motion", count, height, width, frames, jitter_px,
         ctypes.c_bool(everywhere), results, gains)
    return [*results.split([2, 2, CHOICE_INPUT_COUNT], 1), gains]


def observe_samples(frames: Tensor, jitter_px: Tensor, gains: Tensor, spans: list[Span],
                    output_size: torch.Size, is_jitter_known: bool,
                    has_guides: bool) -> list[tuple[Tensor, Tensor, Tensor]]:
    """For each span, what the offline resolve knows in each pixel of the output: the inputs and
    the values of each frame's sample, and the pixel's own values."""
    count, _, height, width = frames.shape
    lengths = [last - first + 1 for first, _, last in spans]
    inputs = torch.empty(sum(lengths), SAMPLE_INPUT_COUNT + PLACE_BYTE_COUNT, *output_size,
                         dtype=torch.uint8)
    values = torch.empty(sum(lengths), SAMPLE_VALUE_COUNT, *output_size)
    pixels = torch.empty(len(spans), SUMMARY_COUNT + 1, *output_size)
    call("observe_offline_samples",
         (ctypes.c_int * 8)(count, height, width, *output_size, is_jitter_known, has_guides,
                            len(spans)),
         torch.tensor(spans, dtype=torch.int32), frames, jitter_px, gains, inputs, values, pixels)
    return list(zip(inputs.split(lengths), values.split(lengths), pixels))


def resolve_shot(frames: Tensor, jitter_px: Tensor, is_wanted: Tensor, output_size: torch.Size,
                 has_vectors: bool, is_offline: bool) -> Tensor:
    """The wanted pictures before the spatial filter: R, G, B, and the count and the spread of
    their samples."""
    count, _, height, width = frames.shape
    pictures = torch.empty(int(is_wanted.sum()), 5, *output_size)
    call("resolve_shot",
         (ctypes.c_int * 7)(count, height, width, *output_size, has_vectors, is_offline),
         frames, jitter_px, is_wanted, pictures)
    return pictures
