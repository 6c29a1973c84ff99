"""Run the benchmarks, and print their tables."""

import argparse
import os
from importlib.util import find_spec

from benchmarks import growth, solving, speed
from benchmarks.markdown import replace_part
from benchmarks.measuring import ROOT, compile_bytecode, python

PARTS = ("speed", "solve", "growth", "auto")
PAGE = ROOT / "docs" / "benchmarks.md"


def measure(part: str, arguments: argparse.Namespace) -> str:
    # This process imports nothing heavy, since a child's peak memory starts from its parent's.
    if part == "speed":
        return speed.measure(arguments.repeats)
    if part == "solve":
        return solving.measure(arguments.cap)
    if part == "growth":
        return growth.measure(arguments.cap)
    return python("-m", "benchmarks.agreement").output.strip()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of: {', '.join(PARTS)} (default: all)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each command in `speed` (default: 3)")
    parser.add_argument("--cap", type=int, default=200, help="seconds for one case of `solve` or `growth` (200)")
    parser.add_argument("--write", action="store_true", help="put the tables in docs/benchmarks.md too")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if min(arguments.repeats, arguments.cap) < 1:
        parser.error("--repeats and --cap must be at least 1")
    compile_bytecode()
    for part in arguments.parts or PARTS:
        if part == "auto" and not find_spec("xpplab"):
            print("## auto\n\nNot run: it needs `pip install '.[bench]'`.\n")
            continue
        text = measure(part, arguments)
        text += f"\n\nLoad average at the end: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores."
        print(f"## {part}\n\n{text}\n", flush=True)
        if arguments.write:
            replace_part(PAGE, part, text)


if __name__ == "__main__":
    main()
