"""Which shots there are. Validation shots have seeds of their own, and are never trained on."""
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Sequence

from shots import capture, cycles, drawn, waves

MAKERS = {"cycles": cycles.make_shot, "drawn": drawn.make_shot, "capture": capture.make_shot,
          "waves": waves.make_shot}
# Every tenth seed of Cycles is a still, which is quick to render and teaches patience.
# Path tracing and mirrors have a few more too (cycles.kind_of).
SEEDS: dict[str, dict[str, Sequence[int]]] = {
    "training": {"cycles": [*range(88), *range(89, 130, 10), *range(94, 135, 10), 91, 95, 101, 105,
                            *(seed for seed in range(200, 240) if seed % 10 != 9)],
                 "drawn": range(160),
                 "capture": range(18), "waves": range(40)},
    "validation": {"cycles": [1000, 1001, 1004, 1005, 1006, 1008, 1009, 1200, 1203],
                   "drawn": range(1000, 1003),
                   "capture": [],  # another seed changes too little of a built-in scene
                   "waves": []},
}


def make_shot(shot: Path) -> Path:
    """A shot gets its name only once it is whole, so a stopped run goes on where it was."""
    if not shot.exists():
        source, seed = shot.name.split("-")
        partial = shot.with_name("." + shot.name)
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        MAKERS[source](partial, int(seed), shot.parent.name == "validation")
        partial.rename(shot)
        print(f"made {shot}", file=sys.stderr, flush=True)
    return shot


def make_shots(folder: Path, use: str, sources: list[str], most: int) -> list[Path]:
    """At most so many from each source."""
    shots = [folder / use / f"{source}-{seed}" for source in sources
             for seed in SEEDS[use][source][:most]]
    with ProcessPoolExecutor() as pool:
        return list(pool.map(make_shot, shots))
