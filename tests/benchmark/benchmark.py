"""Measures the speed and memory of taa-resolve. Run it on an idle machine."""
import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from capturing import CAPTURE
from harness import BUILD_DIR, PROGRAM, Frame, cpu_tiers, read_frame, read_image, write_frame

TIME_STAGES = BUILD_DIR / "tests" / "time-stages"
TIME_NETWORKS = BUILD_DIR / "tests" / "time-networks"
FRAMES = range(1, 25)
TILED_FRAMES = range(1, 8)  # four to warm up and three to time
LONG_RUN_FRAMES = 240
PROJECTED_CORES = 64
CORES = len(os.sched_getaffinity(0))
THREAD_COUNTS = sorted({1, CORES})
TIMED_TIERS = cpu_tiers()[1:] or cpu_tiers()  # the scalar one would take many minutes
RESOLVES = {"default": [], "fast": ["--preset", "fast"], "basic": ["--preset", "basic"],
            "offline": ["--mode", "offline"], "fxaa": ["--mode", "fxaa"]}


def call(*command):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=False,
                          stdin=subprocess.DEVNULL)
    if done.returncode:
        sys.exit(f"{command[0]} failed: {done.stderr}")
    return done


def capture(settings):
    """The pattern of the frames. Only missing ones are rendered."""
    source = str(settings.cache / f"{settings.scene}-{settings.size}" / "in.%04d.exr")
    missing = [number for number in FRAMES if not Path(source % number).exists()]
    if missing:
        print(f"Capturing {settings.scene}", file=sys.stderr)
        call(CAPTURE, "--scene", settings.scene, "--size", settings.size, "-o", source,
             "--frames", f"{missing[0]}-{missing[-1]}")
    return source


def unlike_tiles(name, plane, side):
    """No two tiles have the same bytes, which would flatter the codecs."""
    if name in ("A", "id", "reactive"):
        return np.tile(plane, (side, side))
    step = 1e-4 if name.startswith("velocity") else 0.013
    return np.block([[plane * np.float32(1 - step * (row * side + column))
                      for column in range(side)]
                     for row in range(side)])


def tiled(source, side, folder, numbers=TILED_FRAMES):
    """The pattern of the first frames, each repeated `side` times across and down."""
    pattern = str(folder / f"tiles-{side}.%04d.exr")
    for number in numbers:
        if not Path(pattern % number).exists():
            print(f"Tiling frame {number} {side}x{side}", file=sys.stderr)
            spec, frame = read_image(source % number)[0], read_frame(source % number)
            half = [name for i, name in enumerate(spec.channelnames)
                    if spec.channelformat(i) == "half"]
            channels = {name: unlike_tiles(name, plane, side)
                        for name, plane in frame.channels.items()}
            write_frame(folder / "partial.exr", Frame(channels, frame.jitter), half=half)
            (folder / "partial.exr").rename(pattern % number)
    return pattern


def print_table(title, rows):
    """The first row is the heading."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    print(title)
    for label, *cells in rows:
        print(label.ljust(widths[0]), *map(str.rjust, cells, widths[1:]), sep="  ")
    print(flush=True)


def time_stages(source, *options, encodes=False):
    """The median seconds of each stage."""
    with tempfile.TemporaryDirectory() as folder:
        output = ["-o", f"{folder}/out.exr"] if encodes else []
        return json.loads(call(TIME_STAGES, source, *output, *options).stdout)


def time_command(*command):
    """Wall seconds, stderr and bytes written. The output pattern is appended to the command."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = call(*command, f"{folder}/%04d.exr")
        seconds = time.perf_counter() - start
        return seconds, done.stderr, sum(path.stat().st_size for path in Path(folder).iterdir())


def time_run(source, *options):
    """Wall seconds, the serial fraction and peak MiB of a whole run."""
    seconds, stats, _ = time_command(PROGRAM, source, *options, "--quiet", "--stats", "-o")
    serial, peak = (float(re.search(rf"^{name} +([\d.]+)", stats, re.M)[1])
                    for name in ("serial", "peak memory"))
    return seconds, serial / 100, peak


def stages(source, settings):
    rows, copies = [["tier", "threads", "decode", *RESOLVES, "encode"]], []
    for tier in cpu_tiers():
        for threads in THREAD_COUNTS:
            runs = [time_stages(source, "--cpu", tier, "-j", threads, *options, encodes=not options)
                    for options in RESOLVES.values()]
            cells = [(runs[0], "decode"), *((run, "resolve") for run in runs), (runs[0], "encode")]
            rows.append([tier, str(threads),
                         *(f"{run[stage] / run['memcpy']:.1f}" for run, stage in cells)])
            copies += [run["memcpy"] for run in runs]
    print_table("Stages, as multiples of one thread's memcpy of 44 bytes a pixel "
                f"({1000 * median(copies):.1f} ms)", rows)


def parts(source, settings):
    names = ("motion", "keep", "follow", "scatter", "blend", "filter")
    rows, copies = [["tier", "run", *names]], []
    for tier in TIMED_TIERS:
        for name in ("default", "offline"):
            run = time_stages(source, "--cpu", tier, "-j", 1, *RESOLVES[name])
            rows.append([tier, name, *(f"{run[part] / run['memcpy']:.1f}" for part in names)])
            copies.append(run["memcpy"])
    print_table("The parts of the resolve on one thread, as multiples of that memcpy "
                f"({1000 * median(copies):.1f} ms)", rows)


def networks(source, settings):
    rates = json.loads(call(TIME_NETWORKS).stdout)
    peaks = [[name, *(f"{each[name] / 1e9:.1f}" for each in rates.values())]
             for name in ("peak", "byte_peak")]
    peak_of = {name: "byte_peak" if name.startswith("byte_") else "peak"
               for name in rates["scalar"] if not name.endswith("peak")}
    rows = [[name, *(f"{100 * each[name] / each[peak]:.0f}%" for each in rates.values())]
            for name, peak in peak_of.items()]
    print_table("Networks, as shares of one core's peak in billions of multiply-adds a second, of "
                "bytes or of 16 bits", [["network", *rates], *peaks, *rows])


def whole(source, settings):
    ours = [PROGRAM, source, "--frames", f"{FRAMES[0]}-{FRAMES[-1]}"]
    commands = {f"{name} {tier}": [*ours, *RESOLVES[name], "--cpu", tier, "-o"]
                for name in ("default", "fast", "offline", "fxaa") for tier in TIMED_TIERS}
    commands["ffmpeg"] = ["ffmpeg", "-v", "error", "-i", source, "-frames:v", len(FRAMES),
                          "-c:v", "exr", "-compression", "zip16", "-format", "half"]
    commands["oiiotool"] = ["oiiotool", "--frames", f"{FRAMES[0]}-{FRAMES[-1]}", "-i:ch=R,G,B,A",
                            source, "-d", "half", "--compression", "zip", "-o"]
    # They take turns, so that a slow minute slows them all.
    rounds = [{name: time_command(*command) for name, command in commands.items()}
              for _ in range(settings.rounds)]
    rows = [[name, f"{1000 * median(each[name][0] for each in rounds) / len(FRAMES):.0f}",
             f"{median(each['ffmpeg'][0] / each[name][0] for each in rounds):.2f}",
             f"{rounds[0][name][2] / rounds[0]['ffmpeg'][2]:.2f}"] for name in commands]
    print_table(f"Whole runs on {CORES} cores; ffmpeg and oiiotool only convert the colour",
                [["run", "ms/frame", "x ffmpeg", "size"], *rows])


def scaling(source, settings):
    options = ["--frames", f"{FRAMES[0]}-{FRAMES[-1]}"]
    rounds = [[time_run(source, *options, "-j", threads) for threads in THREAD_COUNTS]
              for _ in range(settings.rounds)]
    rows = [[str(threads), f"{1000 * median(each[i][0] for each in rounds) / len(FRAMES):.0f}",
             f"{median(each[0][0] / each[i][0] for each in rounds):.2f}",
             f"{100 * median(each[i][1] for each in rounds):.2f}%"]
            for i, threads in enumerate(THREAD_COUNTS)]
    print_table("Scaling of the default run",
                [["threads", "ms/frame", "speed-up", "serial"], *rows])
    serial = median(each[-1][1] for each in rounds)
    print(f"Projection, not measured: at most {1 / (serial + (1 - serial) / PROJECTED_CORES):.0f}x "
          f"on {PROJECTED_CORES} cores, by Amdahl's law.\n"
          "It leaves out the bandwidth of memory and storage.\n", flush=True)


def sizes(source, settings):
    names = ("decode", "resolve", "encode")
    spec = read_image(source % FRAMES[0])[0]
    rows = [["size", *names, "total", "relative"]]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) if settings.input else Path(source).parent
        # Even the smallest is written again, so that one program has compressed them all.
        patterns = {side: tiled(source, side, folder) for side in (1, 2, 4)}
        # They take turns, so that a slow minute slows them all.
        rounds = [{side: time_stages(pattern, encodes=True) for side, pattern in patterns.items()}
                  for _ in range(settings.rounds)]
    for side in patterns:
        width, height = side * spec.width, side * spec.height
        each = [1e9 * median(run[side][name] for run in rounds) / (width * height)
                for name in names]
        relative = median(sum(run[side][name] for name in names) / side**2 /
                          sum(run[1][name] for name in names) for run in rounds)
        rows.append([f"{width}x{height}", *(f"{ns:.1f}" for ns in [*each, sum(each)]),
                     f"{relative:.2f}"])
    print_table(f"Nanoseconds a pixel on {CORES} cores", rows)


def memory(source, settings):
    runs = {f"{len(FRAMES)} frames": ["--frames", f"1-{len(FRAMES)}"],
            f"{LONG_RUN_FRAMES} frames": [],
            f"{PROJECTED_CORES} threads": ["--frames", f"1-{len(FRAMES)}", "-j", PROJECTED_CORES]}
    with tempfile.TemporaryDirectory() as folder:
        links = f"{folder}/%04d.exr"
        for i in range(LONG_RUN_FRAMES):
            Path(links % (i + 1)).symlink_to(Path(source % FRAMES[i % len(FRAMES)]).resolve())
        rows = [[name, *(f"{time_run(links, *options, *RESOLVES[name])[2]:.0f}"
                         for options in runs.values())] for name in settings.memory_of]
    print_table(f"Peak MiB on {CORES} cores", [["run", *runs], *rows])


def upscaling(source, settings):
    options = ["--frames", f"{FRAMES[0]}-{FRAMES[-1]}"]
    spec = read_image(source % FRAMES[0])[0]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) if settings.input else Path(source).parent / "upscaling"
        inputs = [[source, "--upscale", 2], [tiled(source, 2, folder, FRAMES)]]
        # They take turns, so that a slow minute slows them all.
        rounds = [{name: [time_run(*words, *options, *RESOLVES[name]) for words in inputs]
                   for name in ("default", "fast", "offline")} for _ in range(settings.rounds)]
    rows = [["run", "ms/frame", "at 1:1", "ratio", "peak MiB", "at 1:1", "ratio"]]
    for name in rounds[0]:
        # By round, then input; each is seconds, the serial fraction and MiB.
        runs = np.array([each[name] for each in rounds])
        rows.append([name])
        for values in 1000 * runs[..., 0] / len(FRAMES), runs[..., 2]:
            rows[-1] += [*(f"{value:.0f}" for value in np.median(values, 0)),
                         f"{np.median(values[:, 0] / values[:, 1]):.2f}"]
    print_table(f"Upscaling {spec.width}x{spec.height} by 2 on {CORES} cores, beside an input of "
                "the full size", rows)


SECTIONS = {section.__name__: section
            for section in (stages, parts, networks, whole, scaling, sizes, memory, upscaling)}


def parse_arguments():
    parser = argparse.ArgumentParser(prog="tests/benchmark/run", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION",
                        help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--input", metavar="PATTERN",
                        help="your frames 1 to 24 in the native convention, as /shot/in.%%04d.exr")
    for name, default, meaning in [("scene", "wires", "to capture"),
                                   ("size", "1920x1080", "of the capture"),
                                   ("rounds", 3, "of each whole run and each size"),
                                   ("cache", BUILD_DIR / "benchmark", "where captures are kept")]:
        parser.add_argument(f"--{name}", type=type(default), default=default,
                            help=f"{meaning} (default: {default})")
    parser.add_argument("--memory-of", type=lambda text: text.split(","), default=["default"],
                        metavar="NAMES", help=f"any of {','.join(RESOLVES)} (default: default)")
    arguments = parser.parse_args()
    for name in {*arguments.sections} - {*SECTIONS} | {*arguments.memory_of} - {*RESOLVES}:
        parser.error(f"'{name}' is not among the choices; see --help")
    if arguments.rounds < 1:
        parser.error("--rounds must be 1 or more")
    return arguments


def main():
    settings = parse_arguments()
    source = settings.input or capture(settings)
    for number in FRAMES:  # into the page cache, so that the first run does not time the disk
        Path(source % number).read_bytes()
    for name in settings.sections or SECTIONS:
        SECTIONS[name](source, settings)


if __name__ == "__main__":
    main()
