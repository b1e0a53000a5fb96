#!/usr/bin/python3
"""Write testdata/sample again, from the analytic scene of the end-to-end tests."""
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FRAME_COUNT = 16


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests" / "e2e"))
    import harness

    frames = harness.Scene(width=160, height=120).frames(FRAME_COUNT)
    harness.write_shot(ROOT / "testdata" / "sample" / "frame.%04d.exr", frames, half="RGBA")


if __name__ == "__main__":
    main()
