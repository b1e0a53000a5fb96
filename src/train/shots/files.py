"""A shot on disk is a folder of native frames, in.N.exr, with references, ref.N.exr."""
from pathlib import Path
from typing import Optional

import numpy as np
import numpy.typing as npt
import OpenImageIO as oiio

Array = npt.NDArray[np.float32]
Channels = dict[str, Array]
Jitter = tuple[float, float]


def read_exr(path: Path) -> tuple[Channels, Optional[Jitter]]:
    file = oiio.ImageInput.open(str(path))
    pixels = file.read_image("float") if file else None
    if pixels is None:
        raise OSError(f"cannot read {path}: {file.geterror() if file else oiio.geterror()}")
    spec = file.spec()
    file.close()  # dropping it would not, and a run reads thousands
    channels = {name: pixels[..., index] for index, name in enumerate(spec.channelnames)}
    return channels, spec.getattribute("jitter")


def write_exr(path: Path, channels: Channels, jitter_px: Optional[Jitter] = None) -> None:
    pixels = np.stack(list(channels.values()), -1).astype(np.float32)
    spec = oiio.ImageSpec(pixels.shape[1], pixels.shape[0], len(channels), "float")
    spec.channelnames = list(channels)
    spec.attribute("compression", "none")
    if jitter_px is not None:
        spec.attribute("jitter", oiio.TypeDesc("float2"), tuple(jitter_px))
    file = oiio.ImageOutput.create("exr")
    if not (file.open(str(path), spec) and file.write_image(pixels) and file.close()):
        raise OSError(f"cannot write {path}: {file.geterror()}")


def frame_count(shot: Path) -> int:
    return len(list(shot.glob("in.*.exr")))
