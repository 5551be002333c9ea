"""Arguments, tables and plots, as all experiments have them."""

import argparse
import os
import platform
from pathlib import Path

RESULTS = Path(__file__).parent.parent / "docs" / "results"


def arguments(description, **more):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="tiny sizes, to see that it runs")
    parser.add_argument("--out", type=Path, help="where results go; docs/results unless --quick")
    for name, options in more.items():
        parser.add_argument(f"--{name}", **options)
    given = parser.parse_args()
    given.out = given.out or (Path("build/quick") if given.quick else RESULTS)
    given.out.mkdir(parents=True, exist_ok=True)
    return given


def table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def save(path, *paragraphs):
    text = "\n\n".join(paragraphs) + "\n"
    path.write_text(text, encoding="utf-8")
    print(text, flush=True)


def processor():
    """With its widest vectors, since one name can cover several generations."""
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    names = [line.partition(": ")[2] for line in text.splitlines() if line.startswith("model name")]
    vectors = " with AVX-512" if "avx512f" in text else " with AVX2" if "avx2" in text else ""
    return (names[0] if names else platform.machine()) + vectors


def machine():
    import jax

    python = platform.python_version()
    return f"{processor()}, {os.cpu_count()} cores, Python {python}, JAX {jax.__version__}"


def subplots(columns):
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    return pyplot.subplots(1, columns, figsize=(4.4 * columns, 4.2), layout="constrained")
