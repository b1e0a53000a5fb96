"""Copy a compilation database without its AVX-512 entries, and print the sources that it holds."""
import json
import sys
from pathlib import Path


def main(source: Path, target: Path) -> None:
    entries = [entry for entry in json.loads(source.read_text())
               if "-DSIMD_AVX512" not in entry["command"]]
    target.write_text(json.dumps(entries))
    print("\n".join(sorted({entry["file"] for entry in entries})))


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
