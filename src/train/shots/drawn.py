"""Flat shots, drawn from formulae. They are cheap, and they isolate what a render has little of:
sparks and lamps over plain ground, screens, soft shadows, and frames without jitter."""
import random
from pathlib import Path
from typing import Callable

import numpy as np

from shots.files import Array, write_exr
from shots.jitter import random_jitter

WIDTH, HEIGHT, FRAMES, FAR = 128, 96, 20, 1e10
SHOWER_SEEDS = range(80, 110)  # sparks alone, so that their light counts
WIRE_SEEDS = range(110, 140)  # likewise for wires
SHADOW_SEEDS = range(140, 160)  # and for what changes the light on a textured ground
Field = Callable[[Array, Array], Array]


def reference_offsets(is_validation: bool) -> list[tuple[float, float]]:
    """A Fibonacci lattice over the pixel. Its errors average out in training, but to judge a
    resolve of 16 samples takes far more than those."""
    count, step = (144, 89) if is_validation else (21, 13)
    return [((i + 0.5) / count - 0.5, (i * step % count + 0.5) / count - 0.5) for i in range(count)]


def paint(rng: random.Random) -> Array:
    tint = rng.choice([0, 0.3, 1])
    colour = [1 - tint * rng.random() for _ in range(3)]
    shade: Array = np.array(colour, np.float32)[:, None, None] * rng.uniform(0.15, 1) ** 2
    return shade


def wave(rng: random.Random, period_px: float) -> Field:
    angle, rate = rng.uniform(0, 6.3), 6.283 / (period_px * rng.uniform(0.7, 1.4))
    across, down, phase = rate * np.cos(angle), rate * np.sin(angle), rng.uniform(0, 6.3)

    def height(x: Array, y: Array) -> Array:
        sine: Array = np.sin(across * x + down * y + phase)
        return sine
    return height


def texture(rng: random.Random) -> Field:
    dark, light, period_px = paint(rng), paint(rng), 2 ** rng.uniform(1.5, 5.5)
    one, two, slow = wave(rng, period_px), wave(rng, period_px), wave(rng, 3 * period_px + 20)
    level = rng.uniform(-0.6, 0.6)
    shares: list[Field] = [
        lambda x, y: 0.5 + 0.05 * slow(x, y),
        lambda x, y: 0.5 + 0.25 * (one(x, y) * two(x, y) + slow(x, y)),
        lambda x, y: (one(x, y) * two(x, y) + 0.4 * slow(x, y) > level).astype(np.float32),
        lambda x, y: (one(x, y) + two(x, y) + slow(x, y) > 2 * level).astype(np.float32)]
    share = rng.choice(shares)
    if rng.random() < 0.12:  # glints, which few samples hit
        fine, finer, glow = wave(rng, 5), wave(rng, 3), light * 2 ** rng.uniform(3, 8)
        rarity = 2 - 2 ** rng.uniform(-4, -1)
        return lambda x, y: dark + glow * (fine(x, y) + finer(x, y) + 0.3 * one(x, y) > rarity)
    if rng.random() < 0.6:
        return lambda x, y: dark + (light - dark) * share(x, y)
    # A regular pattern that recedes until it is finer than the pixels, and so makes moire.
    three = wave(rng, period_px / 3)
    crossings: list[Field] = [wave(rng, period_px / 3), lambda x, y: np.ones_like(x)]
    four = rng.choice(crossings)
    horizon, middle = rng.uniform(-30, 40), rng.uniform(0, WIDTH)

    def receding(x: Array, y: Array) -> Array:
        distance = 60 / (abs(y - horizon) + 4)
        u, v = (x - middle) * distance, 40 * distance
        is_light = np.greater(three(u, v) * four(u, v), 0.5 * level)
        colour: Array = dark + (light - dark) * is_light
        return colour
    return receding


def outline(rng: random.Random, size_px: float, is_thin: bool) -> Field:
    """Positive inside."""
    left, top, squeeze = rng.uniform(0, WIDTH), rng.uniform(0, HEIGHT), rng.uniform(0.6, 1.6)
    bars, slant = wave(rng, rng.uniform(6, 30)), rng.choice([0, rng.uniform(-0.3, 0.3)])
    thinness = 1 - 2 ** (rng.uniform(-10, -4) if is_thin else rng.uniform(-7, -1))
    outlines: list[Field] = [
        lambda x, y: size_px - np.hypot(x - left, squeeze * (y - top)),
        lambda x, y: size_px - np.maximum(abs(x - left + slant * y), squeeze * abs(y - top)),
        lambda x, y: np.minimum(bars(x, y) - thinness, 3 * size_px - abs(y - top))]
    return outlines[-1] if is_thin else rng.choice(outlines)


def wire_outline(rng: random.Random) -> Field:
    """Straight wires from a seventh of a pixel to one and a half wide."""
    angle, spacing_px = rng.uniform(0, 6.3), rng.uniform(5, 20)
    width_px = 2 ** rng.uniform(-2.8, 0.6)
    across, down = float(np.cos(angle)), float(np.sin(angle))
    return lambda x, y: width_px - (across * x + down * y) % spacing_px


class Path2D:
    def __init__(self, rng: random.Random, rest_chance: float) -> None:
        speed_px = 0 if rng.random() < rest_chance else 2 ** rng.uniform(-2.5, 2.8)
        self.velocity, self.sway = (np.array([rng.gauss(0, speed_px), rng.gauss(0, speed_px)])
                                    for _ in range(2))
        self.sway_rate = rng.choice([0, 0, rng.uniform(0.1, 1.5)])

    def at(self, frame: int) -> Array:
        place = self.velocity * (frame - FRAMES / 2) + self.sway * np.sin(self.sway_rate * frame)
        return np.array(place, np.float32)[:, None, None]


class Layer:
    def __init__(self, rng: random.Random, kind: str, depth: float, ground: Path2D) -> None:
        self.kind, self.depth, self.texture = kind, depth, texture(rng)
        self.path = ground if kind in ("ground", "sky", "screen") else Path2D(rng, 0.1)
        self.scroll = Path2D(rng, 0) if kind == "screen" else self.path
        is_small = kind == "lamp" and rng.random() < 0.7
        self.outline = outline(rng, rng.uniform(1, 9) if is_small else rng.uniform(8, 40),
                               kind == "wires")
        self.strength, self.softness_px = rng.uniform(0.2, 0.9), 2 ** rng.uniform(-5, 4)
        self.glow = (paint(rng) + 0.3) * 2 ** rng.uniform(1, 6)
        if kind in ("lamp", "wires") and rng.random() < 0.5:
            self.path = ground
        self.switch_frames = rng.sample(range(5, FRAMES), rng.choice([0, 1, 1, 3]))
        self.is_lit_at_first = not self.switch_frames or rng.random() < 0.75

    def colour_at(self, x: Array, y: Array, frame: int) -> Array:
        is_switched = sum(frame >= switch for switch in self.switch_frames) % 2 == 1
        if self.kind == "wires" or (self.kind == "lamp" and self.is_lit_at_first != is_switched):
            return self.glow
        scroll = self.scroll.at(frame)
        colour = self.texture(x - scroll[0], y - scroll[1])
        return 0 * colour if self.kind == "void" else colour

    def draw(self, picture: Array, x: Array, y: Array, frame: int) -> None:
        """`picture` is colour, depth and velocity."""
        place = self.path.at(frame)
        inside = self.outline(x - place[0], y - place[1])
        if self.kind == "shadow":
            picture[:3] *= 1 - self.strength * np.clip(inside / self.softness_px, 0, 1)
            return
        colour = self.colour_at(x, y, frame)
        if self.kind == "reflection":
            picture[:3] += self.strength * np.clip(inside / self.softness_px, 0, 1) * colour
            return
        is_far = self.kind in ("sky", "void")
        covers = (inside > 0) | (is_far or self.kind == "ground")
        np.copyto(picture[:3], colour, where=covers)
        np.copyto(picture[3], FAR if is_far else self.depth, where=covers)
        if not is_far:
            np.copyto(picture[4:], place - self.path.at(frame - 1), where=covers)


class Spark:
    def __init__(self, rng: random.Random, radius_px: float, glow: Array) -> None:
        self.path, self.glow = Path2D(rng, 0), glow
        self.radius_px = radius_px * rng.uniform(0.6, 1.4)
        self.middle = (rng.uniform(0, WIDTH), rng.uniform(0, HEIGHT))

    def draw(self, picture: Array, x: Array, y: Array, frame: int) -> None:
        left, top = self.middle + 1.5 * self.path.at(frame)[:, 0, 0]
        near = np.s_[max(int(top) - 5, 0):max(int(top) + 6, 0),
                     max(int(left) - 5, 0):max(int(left) + 6, 0)]
        picture[:3, near[0], near[1]] += self.glow * (np.hypot(x[near] - left, y[near] - top)
                                                      < self.radius_px)


def make_shot(folder: Path, seed: int, is_validation: bool) -> None:
    rng = random.Random(seed)
    ground = Path2D(rng, 0.35)
    kinds = [rng.choice(["ground"] * 5 + ["sky", "sky", "void"])] + rng.choices(
        ["solid", "solid", "solid", "lamp", "lamp", "wires", "screen", "shadow", "reflection"],
        k=rng.randint(1, 5))
    layers = [Layer(rng, kind, 20 / (1 + index), ground) for index, kind in enumerate(kinds)]
    radius_px, glow = 2 ** rng.uniform(-1, 1.3), (paint(rng) + 0.2) * 2 ** rng.uniform(0, 5)
    spark_count = rng.choice([0, 0, 8, 25])
    if seed in SHOWER_SEEDS:
        layers, spark_count = layers[:1], rng.choice([12, 25, 50])
        if seed % 2:
            dark = paint(rng)
            layers[0].texture = lambda x, y: dark * (1 + x / WIDTH)
    if seed in WIRE_SEEDS:
        kinds = [rng.choice(["ground", "void"]), "wires"]
        layers = [Layer(rng, kind, 20 / (1 + 3 * i), ground) for i, kind in enumerate(kinds)]
        dim, spark_count = paint(rng) * rng.choice([0, 0.1, 1]), 0
        layers[0].texture = lambda x, y: dim * (1 + x / WIDTH)
        layers[1].outline = wire_outline(rng)
    if seed in SHADOW_SEEDS:
        kinds = ["ground", *rng.choices(["shadow", "shadow", "solid", "reflection"], k=3)]
        layers = [Layer(rng, kind, 20 / (1 + i), ground) for i, kind in enumerate(kinds)]
        spark_count = 0
    sparks = [Spark(rng, radius_px, glow) for _ in range(spark_count)]
    jitter_px = random_jitter(rng, FRAMES) if seed % 8 != 7 else [(0.0, 0.0)] * FRAMES
    y, x = (np.mgrid[:HEIGHT, :WIDTH] + 0.5).astype(np.float32)

    def sample(frame: int, shift_px: tuple[float, float]) -> Array:
        picture = np.zeros((6, HEIGHT, WIDTH), np.float32)
        at = x - shift_px[0], y - shift_px[1]
        for layer in layers:
            layer.draw(picture, *at, frame)
        for spark in sparks:
            spark.draw(picture, *at, frame)
        return picture

    names = ["R", "G", "B", "Z", "velocity.X", "velocity.Y"]
    for frame, jitter in enumerate(jitter_px, 1):
        write_exr(folder / f"in.{frame}.exr", dict(zip(names, sample(frame, jitter))), jitter)
        if not is_validation or frame > FRAMES // 2:
            truth = np.mean([sample(frame, offset)[:3]
                             for offset in reference_offsets(is_validation)], 0)
            write_exr(folder / f"ref.{frame}.exr", dict(zip(names, truth)))
