"""PNG output against the formulas, read back by OpenImageIO."""
import zlib

import numpy as np
import pytest
from harness import Frame, cpu_tiers, read_image, run, write_frame

TONE_MAPS = {
    "none": lambda x: x,
    "reinhard": lambda x: x / (1 + x),
    "aces": lambda x: x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14),
}


def srgb(light):
    light = np.clip(light, 0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def to_png(folder, pixels, *options, **layout):
    """The first frame under the basic preset is its input."""
    channels = dict(zip("RGBA", np.moveaxis(pixels, -1, 0)))
    channels.update({name: np.ones(pixels.shape[:2]) for name in ("Z", "velocity.X", "velocity.Y")})
    write_frame(folder / "in.1.exr", Frame(channels, (0, 0)), **layout)
    run(folder / "in.%d.exr", "-o", folder / "out.%d.png", "--preset", "basic", *options)
    return read_image(folder / "out.1.png")


def assert_rounded(got, wanted, bits):
    assert got.shape == wanted.shape
    assert np.abs(got - wanted).max() * (2 ** bits - 1) <= 0.55


def ramp(brightest):
    """From a little below black, and densest in the darks, where sRGB bends most."""
    return np.float32(np.linspace(-0.1, 1, 37 * 101 * 3) ** 3 * brightest).reshape(37, 101, 3)


@pytest.mark.parametrize("tier", cpu_tiers())
@pytest.mark.parametrize("bits", [8, 16])
def test_srgb_to_the_nearest_code(tmp_path, bits, tier):
    spec, got = to_png(tmp_path, ramp(1.2), "--png-depth", bits, "--cpu", tier)
    assert str(spec.format) == f"uint{bits}"
    assert_rounded(got, srgb(np.float64(ramp(1.2))), bits)


def test_default_is_8_bits_and_marked_as_srgb(tmp_path):
    assert str(to_png(tmp_path, ramp(1))[0].format) == "uint8"
    assert b"sRGB" in (tmp_path / "out.1.png").read_bytes()[:100]


@pytest.mark.parametrize("tone_map", TONE_MAPS)
def test_exposure_comes_before_the_tone_map(tmp_path, tone_map):
    _, got = to_png(tmp_path, ramp(20), "--png-depth", 16, "--exposure", 0.25,
                    "--tone-map", tone_map)
    assert_rounded(got, srgb(TONE_MAPS[tone_map](np.maximum(np.float64(ramp(20)), 0) / 4)), 16)


@pytest.mark.parametrize("bits", [8, 16])
def test_alpha_is_straight_and_linear(tmp_path, bits):
    alpha = np.linspace(0, 1, 101)[None, :, None].repeat(37, 0)
    _, got = to_png(tmp_path, np.dstack([ramp(1) * alpha, alpha]), "--png-depth", bits)
    assert_rounded(got, np.dstack([srgb(ramp(1) * (alpha > 0)), alpha]), bits)


@pytest.mark.parametrize("origin", [(10, 5), (-30, -8), (90, 30), (200, 0)])
def test_shows_the_display_window(tmp_path, origin):
    pixels = np.dstack([ramp(1), np.ones((37, 101))])
    _, got = to_png(tmp_path, pixels, origin=origin, display=(-4, 2, 120, 45))
    canvas = np.zeros((200, 400, 4))  # (0, 0) lies at (50, 50)
    canvas[50 + origin[1]:, 50 + origin[0]:][:37, :101] = srgb(pixels)
    assert_rounded(got, canvas[52:97, 46:166], 8)


def image_data(png):
    """The IDAT chunks joined, once every chunk's CRC has been checked."""
    at, data = 8, b""
    while at < len(png):
        end = at + 8 + int.from_bytes(png[at:at + 4], "big")
        assert zlib.crc32(png[at + 4:end]) == int.from_bytes(png[end:end + 4], "big")
        data += png[at + 8:end] if png[at + 4:at + 8] == b"IDAT" else b""
        at = end + 4
    return data


def test_bands_join_into_one_stream_at_any_level_and_thread_count(tmp_path):
    pixels, files = np.tile(ramp(1), (5, 1, 1)), {}
    for level, threads in (1, 1), (1, 3), (9, 2):
        _, got = to_png(tmp_path, pixels, "--zip-level", level, "--threads", threads)
        assert_rounded(got, srgb(np.float64(pixels)), 8)
        files[level, threads] = (tmp_path / "out.1.png").read_bytes()
        assert len(zlib.decompress(image_data(files[level, threads]))) == pixels.size + len(pixels)
    assert files[1, 1] == files[1, 3]
    assert len(files[9, 2]) < len(files[1, 1])
