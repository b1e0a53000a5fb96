"""How close a shot comes to its reference. The tests and tests/quality both judge by this."""
from dataclasses import dataclass

import numpy as np
from capturing import displayed
from harness import psnr


@dataclass(frozen=True)
class Scores:
    psnr_db: float
    flicker_db: float  # the PSNR of the error's change between frames: higher is steadier
    worst_frame_db: float
    energy: float  # linear light, as a share of the reference's


def score(shot, reference):
    """Both are RGBA, indexed by frame, row, column and channel, with two frames or more."""
    assert shot.shape == reference.shape and np.isfinite(shot).all()
    shown, truth = displayed(shot), displayed(reference)
    light, true_light = (frames[..., :3].sum(dtype=float) for frames in (shot, reference))
    return Scores(psnr_db=psnr(shown, truth),
                  flicker_db=psnr(np.diff(shown, axis=0), np.diff(truth, axis=0)),
                  worst_frame_db=min(map(psnr, shown, truth)),
                  energy=light / true_light)
