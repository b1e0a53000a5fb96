"""Copy a compilation database with one entry for each source, and print the sources.

A kernel is the same code in every CPU tier, so it is kept in the scalar one, which has no heavy
intrinsics headers. The smallest is kept in all tiers, so that each header of core/simd is seen.
"""
import json
import sys
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]


def size(source: str) -> int:
    return Path(source).stat().st_size


def is_written_by_hand(source: str) -> bool:
    return any(PROJECT / folder in Path(source).resolve().parents for folder in ("src", "tests"))


def main(source: Path, target: Path) -> None:
    entries = [entry for entry in json.loads(source.read_text())
               if is_written_by_hand(entry["file"])]
    vector = [entry for entry in entries
              if "-DSIMD_" in entry["command"] and "-DSIMD_SCALAR" not in entry["command"]]
    kept = {entry["file"]: entry for entry in entries if entry not in vector}
    smallest = min((entry["file"] for entry in vector), key=size, default=None)
    target.write_text(json.dumps([*kept.values(),
                                  *(entry for entry in vector if entry["file"] == smallest)]))
    # The largest first, so that no core is left alone with one at the end.
    print("\n".join(sorted(kept, key=size, reverse=True)))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
