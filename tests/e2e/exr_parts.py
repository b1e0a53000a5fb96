"""EXR files of several parts, with samples of any type, through OpenImageIO."""
from dataclasses import dataclass, field

import numpy as np
import OpenImageIO as oiio
from harness import set_attributes

TYPE_NAMES = {"float16": "half", "float32": "float", "uint32": "uint"}


@dataclass
class Part:
    channels: dict  # name -> plane; all of one type, which is the one stored
    name: str = ""
    origin: tuple = (0, 0)
    attributes: dict = field(default_factory=dict)


def spec_of(part, display, jitter):
    plane = next(iter(part.channels.values()))
    spec = oiio.ImageSpec(*plane.shape[::-1], len(part.channels), TYPE_NAMES[plane.dtype.name])
    spec.channelnames = list(part.channels)
    spec.x, spec.y = part.origin
    spec.full_width, spec.full_height = display
    set_attributes(spec, {**part.attributes, **({"name": part.name} if part.name else {})}, jitter)
    return spec


def write_parts(path, parts, jitter=None, display=None):
    """`display` is (width, height), by default the first part's."""
    display = display or next(iter(parts[0].channels.values())).shape[::-1]
    specs = [spec_of(part, display, jitter) for part in parts]
    file = oiio.ImageOutput.create("exr")
    assert file.open(str(path), specs if len(specs) > 1 else specs[0]), file.geterror()
    for index, part in enumerate(parts):
        assert index == 0 or file.open(str(path), specs[index], "AppendSubimage")
        assert file.write_image(np.stack(list(part.channels.values()), -1)), file.geterror()
    assert file.close()


def write_shot_as(pattern, frames, layout):
    """`layout` turns a frame's channels into a list of parts. Returns the pattern."""
    for number, frame in enumerate(frames, 1):
        write_parts(str(pattern) % number, layout(frame.channels), frame.jitter,
                    frame.channels["R"].shape[::-1])
    return pattern


def read_parts(path):
    """Each channel comes in its stored type."""
    file, parts = oiio.ImageInput.open(str(path)), []
    assert file, oiio.geterror()
    while file.seek_subimage(len(parts), 0):
        spec = file.spec()
        channels = {name: file.read_image(len(parts), 0, c, c + 1, spec.channelformat(c))[..., 0]
                    for c, name in enumerate(spec.channelnames)}
        parts.append(Part(channels, spec.getattribute("name") or "", (spec.x, spec.y),
                          {attribute.name: attribute.value for attribute in spec.extra_attribs}))
    file.close()
    return parts
