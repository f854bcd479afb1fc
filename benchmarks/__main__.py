"""`python -m benchmarks [NAME ...]`, on an idle machine."""

import argparse
import importlib

NAMES = ("step", "plain", "memory", "startup", "records", "lattices", "errors", "constants", "peers", "sweep",
         "spectra", "real_time", "dipoles", "gpu", "page", "load")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Measure speed and memory. Prints Markdown.")
parser.add_argument("names", nargs="*", metavar="NAME", help=f"Any of {', '.join(NAMES)}. Default: all.")
names = parser.parse_args().names or NAMES
if unknown := set(names) - set(NAMES):
    parser.error(f"there is no benchmark {unknown.pop()!r}")
for name in names:
    print(f"\n## {name}\n", flush=True)
    importlib.import_module(f"benchmarks.{name}").main()
