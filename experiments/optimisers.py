"""Optimisers on equal budgets of simulated paths."""

import numpy as np

import jaxrelease as jr

from . import common, problems
from .contenders import OPTIMISERS, Arena


def best_size(contender, arena, paths, quick):
    """Walk a grid of half decades downhill, on a seed of its own, until a minimum is enclosed."""
    gaps = {}

    def gap(power):
        if power not in gaps:
            gaps[power] = arena.gap(contender(arena, 10 ** (power / 2), 1000, paths))
        return gaps[power]

    power = -1
    while not quick and (lower := min((power, power - 1, power + 1), key=gap)) != power:
        power = lower
    return 10 ** (power / 2)


def plot(curves, budgets, path):
    """`curves` holds means and errors, by problem and optimiser."""
    figure, axes = common.subplots(3)
    for (case, results), axis in zip(curves.items(), axes, strict=False):
        axis.set_xscale("log")
        axis.set_yscale("symlog", linthresh=0.1)
        for (name, (means, errors)), marker in zip(results.items(), "osv^xP*", strict=True):
            axis.errorbar(budgets, means, errors, marker=marker, label=name)
        axis.set(
            title=case, xlabel="simulated paths", ylabel="out-of-sample gap, %", ylim=(-0.04, 3000)
        )
        axis.set_xticks(budgets, [f"{paths:,}" for paths in budgets])
        axis.minorticks_off()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=7)
    figure.savefig(path, dpi=90)


def main():
    given = common.arguments(__doc__)
    budgets, seeds = ([2**15], 2) if given.quick else ([2**15, 2**17, 2**19], 10)
    cases = {"song2001": jr.example("song2001")}
    if not given.quick:
        cases["supply chain of 100"] = problems.supply_chain(100)
        cases["plant of 400"] = problems.plant(400)
    sections, curves = [], {case: {} for case in cases}
    for case, problem in cases.items():
        arena, rows = Arena(problem, 2**23 // len(problem) // 128 * 128), []
        for name, contender in OPTIMISERS.items():
            sizes, gaps = [], []
            for paths in budgets:
                size = best_size(contender, arena, paths, given.quick or name == "Default")
                sizes.append(f"{float(f'{size:.1g}'):g}")
                gaps.append([arena.gap(contender(arena, size, s, paths)) for s in range(seeds)])
            curves[case][name] = np.mean(gaps, 1), np.std(gaps, 1, ddof=1) / seeds**0.5
            cells = [f"{m:.3f} ± {e:.3f}" for m, e in zip(*curves[case][name], strict=True)]
            rows.append([name, *cells, "its own" if name == "Default" else ", ".join(sizes)])
            print(case, *rows[-1], flush=True)
        heads = ["Optimiser", *(f"{paths:,} paths" for paths in budgets), "Step sizes"]
        start = f"The start is {arena.gap(arena.start):.0f}% above the reference."
        sections += [f"## {case}", start, common.table(heads, rows)]
    plot(curves, budgets, given.out / "optimisers.png")
    common.save(
        given.out / "optimisers.md",
        "# Optimisers on equal budgets",
        "Written by `python -m experiments.optimisers`. Each cell is the cost on common unseen "
        "paths, "
        f"in percent above a full default run: the mean of {seeds} seeds, with its standard error. "
        "All start from the backward schedule with k = 1 and take 128 paths a step. Each rival has "
        "its step size (in spreads) searched for every problem and budget, at no charge; the "
        "default "
        "has none searched, and pays for its checks. The gradient rivals and SPSA use section 4's "
        "rule for zero gradients. Adam and RMSProp decay along a cosine.",
        "![The gap against paths, for three problems](optimisers.png)",
        *sections,
    )


if __name__ == "__main__":
    main()
