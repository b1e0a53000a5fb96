"""The trainer runs, and its PyTorch model is the resolve that the C kernels run."""
import os
import random
import shutil
import sys
from dataclasses import replace

import numpy as np
import pytest
from harness import BUILD_DIR, ROOT, Frame, halton_jitter, resolve, run, write_shot

pytestmark = pytest.mark.full
torch = pytest.importorskip("torch")
if not (BUILD_DIR / "libtaa_train.so").exists():
    pytest.skip("libtaa_train.so is not built", allow_module_level=True)
TRAINER = ROOT / "src/train"
sys.path.insert(0, str(TRAINER))

import clips  # noqa: E402
import crops  # noqa: E402
import history_model  # noqa: E402
import low_resolution  # noqa: E402
import motion_model  # noqa: E402
import offline_model  # noqa: E402
import offline_samples  # noqa: E402
import spatial_batches  # noqa: E402
import spatial_model  # noqa: E402
import validate  # noqa: E402
from fit import fit  # noqa: E402
from network import WEIGHTS_DIR, Network  # noqa: E402
from shots.files import read_exr, write_exr  # noqa: E402

torch.set_num_threads(1)


def untrained_networks():
    return [motion_model.choice_network(), *map(history_model.history_network, (1, 2, 4)),
            *map(spatial_model.spatial_network, ("history", "offline"))]


def loaded_offline_model(folder):
    model = offline_model.OfflineModel()
    for network in model.networks():
        network.load(folder)
    return model


def test_a_few_steps_of_training_write_weights_that_load(tmp_path):
    run("-B", TRAINER / "train.py", "--sources", "drawn", "--shots", 2, "--effort", 0.001,
        "--weights", tmp_path / "weights", "--data", tmp_path / "data",
        "--train", "choice", "history", "upscaling", "offline", "spatial", program=sys.executable)
    assert ({path.name for path in (tmp_path / "weights").iterdir()}
            == {path.name for path in WEIGHTS_DIR.iterdir()})
    for network in untrained_networks():
        [checkpoint] = (tmp_path / "data").glob(f"{network.name}-*.pt")
        trained, moments, steps = torch.load(checkpoint)
        assert steps >= 2 and all(layer.mean.abs().sum() > 0 for layer in moments)
        for name, values in network.load(tmp_path / "weights").state_dict().items():
            assert values.isfinite().all() and torch.equal(values, trained[name])
    [checkpoint] = (tmp_path / "data").glob("offline-*.pt")
    trained, moments, steps = torch.load(checkpoint)
    assert steps >= 2 and all(layer.mean.abs().sum() > 0 for layer in moments)
    model = offline_model.OfflineModel()
    model.load_state_dict(trained)
    for network, loaded in zip(model.networks(),
                               loaded_offline_model(tmp_path / "weights").networks()):
        inputs = torch.randint(128, (network.layers[0].in_features, 100)).float()
        assert torch.equal(loaded(inputs), network(inputs)) and loaded(inputs).isfinite().all()


def test_refining_goes_on_from_the_given_weights_and_keeps_them_sparse(tmp_path):
    weights = shutil.copytree(WEIGHTS_DIR, tmp_path / "weights")
    run("-B", TRAINER / "train.py", "--sources", "drawn", "--shots", 2, "--effort", 0.001,
        "--weights", weights, "--data", tmp_path / "data", "--train", "choice", "--refine", 0.1,
        program=sys.executable)
    shipped, refined = (motion_model.choice_network().load(folder).layers[0].weight.data
                        for folder in (WEIGHTS_DIR, weights))
    assert 0 < (refined - shipped).norm() < 0.02 * shipped.norm()
    assert torch.equal(refined == 0, shipped == 0)


def test_reading_a_frame_leaves_no_file_open(tmp_path):
    write_exr(tmp_path / "in.exr", {"R": np.ones((2, 2), np.float32)})
    open_files = len(os.listdir("/dev/fd"))
    assert read_exr(tmp_path / "in.exr")[0]["R"].all()
    assert len(os.listdir("/dev/fd")) == open_files


def test_a_resumed_run_draws_new_batches_and_a_finished_one_says_so(tmp_path, capsys):
    draws = []

    def losses(layer, rng):
        while True:
            draws.extend([rng.random(), float(torch.rand(1))])
            yield layer(torch.ones(2)).square().sum()

    for steps, is_finished in (2, False), (4, False), (4, True):
        torch.manual_seed(0)
        layer, rng = torch.nn.Linear(2, 2), random.Random(0)
        fit(layer, losses(layer, rng), steps, 1e-3, tmp_path / "layer.pt", rng)
        assert ("already finished" in capsys.readouterr().err) == is_finished
    assert len(set(draws)) == 8


def test_pruning_keeps_the_weights_that_matter(tmp_path):
    # The large weights nearly cancel, as their inputs are nearly the same.
    torch.manual_seed(0)
    network = Network("sparse", [4, 1], weight_budget=2)
    true = torch.tensor([[3, -3, 0.5, -0.4]])
    network.layers[0].weight.data.copy_(true)

    def losses():
        while True:
            inputs = torch.randn(4, 256)
            inputs[1] = inputs[0] + 0.01 * inputs[1]
            yield (network(inputs) - true @ inputs + 0.1 * torch.randn(256)).square().mean()

    fit(network, losses(), 300, 5e-3, tmp_path / "sparse.pt")
    weights = network.layers[0].weight[0].tolist()
    assert weights[:2] == [0, 0] and weights[2:] == pytest.approx([0.5, -0.4], abs=0.02)


def test_the_weights_that_ship_keep_to_their_budgets():
    for network in untrained_networks():
        count = sum(int(layer.weight.count_nonzero()) for layer in network.load(WEIGHTS_DIR).layers)
        assert 0.9 * network.weight_budget < count <= network.weight_budget


@pytest.mark.parametrize("factor", low_resolution.FACTORS)
def test_a_clip_rendered_smaller_saw_the_scene_where_its_jitter_says(factor):
    # The scene's red and green are its own x and y.
    def seen(height, width, jitter):
        y, x = np.mgrid[:height, :width] + 0.5
        return np.stack([x - jitter[0], y - jitter[1], 0 * x])

    def frames(height, width, jitters):
        return torch.tensor(np.float32([seen(height, width, jitter) for jitter in jitters]))

    jitters = [halton_jitter(time % 8 + 1) for time in range(16)]
    velocity_px = torch.full((16, 2, 13, 20), 6.0)
    clip = clips.Clip("ramp", frames(13, 20, jitters), torch.ones(16, 1, 13, 20), velocity_px,
                      torch.tensor(jitters).float(), frames(13, 20, [(0, 0)] * 16),
                      torch.ones(16, 3), given_velocity_px=velocity_px, guides=None)
    small = low_resolution.rendered_smaller(clip, factor, random.Random(0))
    step = factor.numerator
    assert small.upscale == factor and (small.velocity_px == 6 / step).all()
    assert torch.allclose(small.colour / step,
                          frames(*small.colour.shape[-2:], small.jitter_px.tolist()), atol=1e-5)
    assert torch.allclose(small.reference / factor.denominator,
                          frames(*small.reference.shape[-2:], [(0, 0)] * 16))
    ninths = {tuple(cell) for cell in ((small.jitter_px + 0.5) * 3).floor().tolist()}
    assert len(ninths) >= 8


def test_a_turned_clip_saw_the_scene_where_its_jitter_and_vectors_say():
    # Red and green are the coordinates on a wall that moves.
    def frames(jitters):
        y, x = np.mgrid[:6, :9] + 0.5
        return torch.tensor(np.float32([[x - across - 2 * time, y - down + time, 0 * x]
                                        for time, (across, down) in enumerate(jitters)]))

    jitters = [halton_jitter(time + 2) for time in range(3)]
    velocity_px = torch.tensor([2.0, -1])[:, None, None].expand(3, 2, 6, 9)
    clip = clips.Clip("ramp", frames(jitters), torch.ones(3, 1, 6, 9), velocity_px,
                      torch.tensor(jitters).float(), frames([(0, 0)] * 3), torch.ones(3, 3),
                      given_velocity_px=velocity_px, guides=None)
    turns = set()
    for seed in range(40):
        turned = clips.turned(clip, random.Random(seed))
        colour, truth = turned.colour[..., 0, 0], turned.reference
        slopes = torch.stack([truth[0, :, 0, 1], truth[0, :, 1, 0]]) - truth[0, :, 0, 0]
        assert torch.allclose(colour, truth[..., 0, 0] - turned.jitter_px @ slopes, atol=1e-5)
        assert torch.allclose(truth[1, :, 0, 0],
                              truth[0, :, 0, 0] - turned.velocity_px[1, :, 0, 0] @ slopes)
        turns.add(tuple(slopes.flatten().tolist()))
    assert len(turns) == 8


def channels_at(time, jitter):
    """A sky without vectors, a scrolling screen, and a disc before a wall, in a fading light."""
    y, x = np.mgrid[:96, :128] + 0.5
    x, y = x - jitter[0], y - jitter[1]
    surface = np.select([np.hypot(x - 80 - 2.3 * time, y - 70) < 9, y < 40, (x < 64) & (y > 48)],
                        [0, 1, 2], 3)
    motion_x, motion_y, has_vectors, depth = np.transpose([
        (2.3, 0, 1, 2), (1.4, -0.3, 0, clips.DEPTH_FAR), (0.6, -1.7, 0, 9), (-0.6, 0.2, 1, 9)
    ])[:, surface]
    u, v = x - motion_x * time + 50 * surface, y - motion_y * time
    waves = np.sin(0.31 * u + 0.1 * v) * np.sin(0.07 * u - 0.27 * v) + np.sin(0.05 * u + 0.11 * v)
    light = (0.35 + 0.1 * waves + 0.3 * (waves > 0.2)) * 0.95 ** time
    values = {"R": light * np.where(surface == 0, 8, 1), "G": 0.8 * light, "B": 0.5 * light,
              "Z": depth, "velocity.X": motion_x * has_vectors,
              "velocity.Y": motion_y * has_vectors}
    return {name: np.float32(plane) for name, plane in values.items()}


def in_fixed_point(network):
    """The shipped network, rounding each product as the kernels do. Training leaves that out."""
    layers = network.load(WEIGHTS_DIR).layers

    def infer(inputs):
        values = (32767 * inputs.flatten(1)).trunc().double()
        low, high = -torch.ones(len(values)).double(), torch.ones(len(values)).double()
        steps = torch.full([len(values)], 1 / 32767).double()
        for index, layer in enumerate(layers):
            weights, biases = layer.weight.data.double(), layer.bias.data.double()
            ends = torch.stack([weights * low, weights * high])
            least, most = biases + ends.amin(0).sum(1), biases + ends.amax(0).sum(1)
            weights = weights * steps
            steps = 1.01 * (most.max(-least).clamp(min=1e-9) / 32767).max(weights.abs().amax(1))
            steps = steps.float().double()
            shares = (2 ** 15 * weights / steps[:, None]).round() / 2 ** 15
            products = shares[..., None] * (values.relu() if index else values)
            values = (products + 0.5).floor().sum(1) + (biases / steps).round()[:, None]
            low, high = 0 * most, most.relu()
        return (steps[:, None] * values).float().view(len(values), *inputs.shape[1:])

    return infer


@pytest.mark.parametrize("scale", [1, 2])
@pytest.mark.parametrize("is_jitter_known", [True, False])
def test_the_kernels_agree_with_the_model(tmp_path, scale, is_jitter_known):
    jitters = [halton_jitter(time + 1) for time in range(8)]
    shot = tmp_path / "drawn-0"
    source = write_shot(shot / "in.%d.exr", [
        Frame(channels_at(time, jitter), jitter if is_jitter_known else None)
        for time, jitter in enumerate(jitters)])
    wanted = resolve(source, tmp_path / "out", "--history-scale", scale, "--no-detect-cuts",
                     "--spatial-filter", 0)

    given = clips.load_clip(shot)
    clip = motion_model.with_estimated_motion(given, in_fixed_point(motion_model.choice_network()))
    is_estimated = (clip.velocity_px != given.velocity_px).any(1)[-1].float()
    assert is_estimated[:36].mean() > 0.9
    if is_jitter_known:  # otherwise the screen's flow is too unsteady to be taken
        assert is_estimated[52:, :60].mean() > 0.3
    assert (clip.gain != 1).any()

    network = in_fixed_point(history_model.history_network(scale))
    frames = crops.whole(clip).frames
    history = history_model.empty_history(frames[0], scale)
    for frame, resolved in zip(frames, wanted, strict=True):
        with torch.no_grad():
            picture, history = history_model.resolve_frame(network, frame, history)
        difference = np.abs(picture[0].permute(1, 2, 0).numpy() - resolved[..., :3])
        # A difference in the last bit of a float can tip the rounding of an input.
        assert difference.mean() < 2 ** -15 and np.quantile(difference, 0.99) < 1e-3


@pytest.mark.parametrize("radius, is_jitter_known, has_guides",
                         [(8, True, False), (5, True, True), (2, False, False)])
def test_the_offline_kernels_agree_with_the_model(tmp_path, radius, is_jitter_known, has_guides):
    def frame_at(time):
        jitter = halton_jitter(time + 1)
        channels = channels_at(time, jitter)
        for name, axis in zip("RGB" * has_guides, "XYZ"):
            channels[f"albedo.{name}"] = np.minimum(channels[name], 1)
            channels[f"N.{axis}"] = 1 / channels["Z"]
        return Frame(channels, jitter if is_jitter_known else None)

    shot = tmp_path / "drawn-0"
    source = write_shot(shot / "in.%d.exr", map(frame_at, range(10)))
    # The trainer checks the flow against more frames than a chunk can.
    wanted = resolve(source, tmp_path / "out", "--mode", "offline", "--radius", radius,
                     "--estimate-motion", "off", "--no-detect-cuts", "--spatial-filter", 0)
    clip = clips.load_clip(shot)
    clip = replace(clip, gain=motion_model.estimate(clip)[-1])
    model = loaded_offline_model(WEIGHTS_DIR)
    spans = [(max(centre - radius, 0), centre, min(centre + radius, 9)) for centre in (0, 4, 9)]
    for (_, centre, _), seen in zip(spans, offline_samples.observe(clip, spans, has_guides)):
        with torch.no_grad():
            picture = model([seen.samples()])[0]
        difference = np.abs(picture.permute(1, 2, 0).numpy() - wanted[centre, ..., :3])
        inner = difference[2:-2, 2:-2]  # the two fill in differently beyond the edge
        # A difference in the last bit of a float can tip the rounding to a byte.
        assert inner.mean() < 2 ** -14 and np.quantile(inner, 0.99) < 1e-3


@pytest.mark.parametrize("mode", ["history", "offline"])
def test_the_spatial_filter_agrees_with_the_model(tmp_path, mode):
    def frame_at(time):
        jitter = halton_jitter(time + 1)
        channels = channels_at(time, jitter)
        channels["R"] = channels["G"]  # nothing is then so bright that the filter fades
        return Frame(channels, jitter)

    shot = tmp_path / "drawn-0"
    source = write_shot(shot / "in.%d.exr", map(frame_at, range(6)))
    wanted = resolve(source, tmp_path / "out", "--mode", mode, "--no-detect-cuts")[5, ..., :3]
    colour, samples = spatial_batches.resolved(clips.load_clip(shot), [5], mode).split([3, 2], 1)
    windows = spatial_model.windows_of(colour, torch.arange(colour[0, 0].numel()))
    with torch.no_grad():
        filtered = spatial_model.filtered(spatial_model.spatial_network(mode).load(WEIGHTS_DIR),
                                          windows, samples[0].flatten(1), torch.ones(96 * 128), 1)
    difference, change = (np.abs(picture.T.numpy() - wanted.reshape(-1, 3))
                          for picture in (filtered, windows[-1]))
    assert difference.mean() < 0.02 * change.mean()


def test_samples_are_counted_between_and_beyond_the_ordinary_renders():
    worths = [validate.samples_worth(psnr, [30, 34, 36, 39]) for psnr in (27, 30, 35, 39, 42)]
    assert worths == pytest.approx([1, 2, 32 ** 0.5, 16, 32])
    with pytest.raises(ValueError):
        validate.samples_worth(35, [30, 30, 29, 30])
