"""`python -m benchmarks NAME [ARGUMENT ...]` runs one benchmark. With no name it runs Corral beside the MIP solvers."""

import importlib
import sys
from pathlib import Path


def main(argv: list[str]) -> None:
    names = sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py") if "\ndef main(" in path.read_text())
    name, *arguments = argv or ["peers"]
    if name not in names:
        sys.exit(f"{__doc__}\nThe benchmarks are: {', '.join(names)}.")
    importlib.import_module(f"benchmarks.{name}").main(arguments)


if __name__ == "__main__":
    main(sys.argv[1:])
