"""Makes the training shots, trains the networks from a seed, and writes their weights as C."""
import argparse
import ctypes
import itertools
import random
import re
from dataclasses import replace
from pathlib import Path
from typing import Iterator

import torch
from torch import Tensor

import history_model
import motion_model
import validate
from binding import BUILD_DIR
from clips import Clip, load_clip, varied, well_exposed
from fit import fit, history_losses
from low_resolution import FACTORS, rendered_smaller
from network import WEIGHTS_DIR, Network
from offline_batches import offline_losses
from offline_model import OfflineModel
from shots.drawn import SHOWER_SEEDS
from shots.library import MAKERS, make_shots
from spatial_batches import spatial_losses
from spatial_model import HIDDEN_WIDTHS, spatial_network

# Steps and learning rates. Each history network goes on from the one before it.
CHOICE_SCHEDULE = (5000, 5e-3)
HISTORY_SCHEDULES = {2: (5000, 5e-3), 1: (1400, 4e-3)}
UPSCALE_SCHEDULE = (2500, 4e-3)
OFFLINE_SCHEDULE = (36000, 6e-3)
# The offline networks serve every factor, and see each of FACTORS this often beside 1:1.
OFFLINE_FACTOR_WEIGHTS = (0.1, 0.3, 0.04)
# Renders as they were saved are what offline mode is for; the other clips guard against faults.
# The first pattern that a clip's name matches gives a factor on its weight. Stills and showers of
# sparks are few, and show the faintest faults.
SHOWERS = f"drawn-({'|'.join(map(str, SHOWER_SEEDS))})$"
OFFLINE_EMPHASES = {r"cycles-\d*9$": 5, r"cycles-\d+$": 4, r"capture-\d+$": 3.5, SHOWERS: 6,
                    r"drawn-\d+$": 2, r".*, filtered$": 2.5, r"": 1}
SPATIAL_SCHEDULE = (30000, 8e-3)
SPATIAL_FACTOR_WEIGHTS = (0.1, 0.2, 0.05)
PARTS = ["choice", "history", "upscaling", "offline"]


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="src/train/run", description=__doc__)
    parser.add_argument("--validate", action="store_true",
                        help="train nothing; score the built program on the validation shots")
    parser.add_argument("--data", type=Path, default=BUILD_DIR / "train",
                        help="the folder for shots and checkpoints; a stopped run goes on from it")
    parser.add_argument("--weights", type=Path, default=WEIGHTS_DIR,
                        help="the folder to write the weights to")
    parser.add_argument("--train", nargs="+", choices=[*PARTS, "spatial"], default=PARTS,
                        help="the networks to train; the others are read from --weights, "
                             "but spatial learns from those that were built")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--effort", type=float, default=1, help="a factor on the number of steps")
    parser.add_argument("--refine", type=float, metavar="FACTOR",
                        help="go on from the networks in --weights instead of starting anew, "
                             "with this factor on the learning rates, such as 0.1")
    parser.add_argument("--sources", nargs="+", choices=list(MAKERS), default=list(MAKERS))
    parser.add_argument("--shots", type=int, default=1000, help="at most so many from each source")
    return parser.parse_args()


def prepare_process(seed: int) -> None:
    torch.manual_seed(seed)
    # The tensors are too small to share out, and one thread makes a run repeatable.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    # glibc would hand each tensor back to the kernel, and fault it in again.
    libc, trim_threshold, mmap_threshold = ctypes.CDLL(None), -1, -3
    if hasattr(libc, "mallopt"):
        libc.mallopt(trim_threshold, 1 << 30)
        libc.mallopt(mmap_threshold, 1 << 25)


def checkpoint_of(options: argparse.Namespace, name: str) -> Path:
    refining = f"-refine{options.refine:g}" if options.refine else ""
    return Path(options.data, f"{name}-seed{options.seed}-effort{options.effort:g}{refining}.pt")


def fit_and_export(options: argparse.Namespace, model: Network | OfflineModel,
                   losses: Iterator[Tensor], schedule: tuple[int, float],
                   rng: random.Random | None = None) -> None:
    networks = [model] if isinstance(model, Network) else model.networks()
    steps, rate = schedule
    if options.refine:
        rate *= options.refine
        for network in networks:
            network.load(options.weights)
    fit(model, losses, max(int(options.effort * steps), 2), rate,
        checkpoint_of(options, model.name), rng)
    for network in networks:
        network.export(options.weights)


def train_choice(options: argparse.Namespace, clips: list[Clip]) -> Network:
    network = motion_model.choice_network()
    examples = torch.cat([motion_model.examples_of(clip) for clip in clips], 1)
    losses = (motion_model.choice_loss(network, examples) for _ in itertools.count())
    fit_and_export(options, network, losses, CHOICE_SCHEDULE)
    return network


def train_history(options: argparse.Namespace, clips: list[Clip], choice: Network,
                  rng: random.Random) -> None:
    clips = [motion_model.with_estimated_motion(clip, choice) for clip in clips]
    last = None
    for scale, schedule in HISTORY_SCHEDULES.items():
        network = history_model.history_network(scale)
        if last:
            network.load_state_dict(last.state_dict())
        fit_and_export(options, network, history_losses(network, scale, clips, rng), schedule, rng)
        last = network


def train_upscaling(options: argparse.Namespace, clips: list[Clip], choice: Network,
                    rng: random.Random) -> None:
    """Goes on from the network for scale 2."""
    clips = [motion_model.with_estimated_motion(rendered_smaller(clip, factor, rng), choice)
             for clip in clips for factor in FACTORS]
    network = history_model.history_network(4)
    network.load_state_dict(history_model.history_network(2).load(options.weights).state_dict())
    fit_and_export(options, network, history_losses(network, 4, clips, rng), UPSCALE_SCHEDULE, rng)


def with_smaller(clips: list[Clip], weights: tuple[float, ...], rng: random.Random) -> list[Clip]:
    return clips + [replace(rendered_smaller(clip, factor, rng), weight=clip.weight * weight)
                    for clip in clips for factor, weight in zip(FACTORS, weights)]


def offline_emphasis(clip: Clip) -> float:
    return next(factor for pattern, factor in OFFLINE_EMPHASES.items()
                if re.match(pattern, clip.name))


def train_offline(options: argparse.Namespace, clips: list[Clip], choice: Network,
                  rng: random.Random) -> None:
    clips = [motion_model.with_estimated_motion(clip, choice)
             for clip in with_smaller(clips, OFFLINE_FACTOR_WEIGHTS, rng)]
    clips = [replace(clip, weight=clip.weight * offline_emphasis(clip)) for clip in clips]
    model = OfflineModel()
    fit_and_export(options, model, offline_losses(model, clips, rng), OFFLINE_SCHEDULE, rng)


def train_spatial(options: argparse.Namespace, clips: list[Clip], rng: random.Random) -> None:
    clips = with_smaller(clips, SPATIAL_FACTOR_WEIGHTS, rng)
    for mode in HIDDEN_WIDTHS:
        network = spatial_network(mode)
        fit_and_export(options, network, spatial_losses(network, clips, mode, rng),
                       SPATIAL_SCHEDULE, rng)


def main() -> None:
    options = parse_options()
    shots = make_shots(options.data, "validation" if options.validate else "training",
                       options.sources, options.shots)
    if options.validate:
        validate.print_table(shots)
        print()
        validate.print_upscaling_table(shots)
        return
    prepare_process(options.seed)
    clips = [clip for shot in shots
             for clip in varied(well_exposed(load_clip(shot)), random.Random(shot.name))]
    choice = (train_choice(options, clips) if "choice" in options.train
              else motion_model.choice_network().load(options.weights))
    for part, train in zip(PARTS[1:], (train_history, train_upscaling, train_offline)):
        if part in options.train:
            train(options, clips, choice, random.Random(options.seed))
    if "spatial" in options.train:
        train_spatial(options, clips, random.Random(options.seed))


if __name__ == "__main__":
    main()
