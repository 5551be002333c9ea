"""Tables 1 to 4 of Song, Hicks and Earl (2001), beside ours."""

import jax
import numpy as np

import jaxrelease as jr

from . import common

# The paper's figures, by job from 1 to 12.
TABLE_1 = {
    "release": [152, 124, 110, 101.88, 98.82, 138, 137.59, 136.46, 138, 124, 115.45, 121.75],
    "difference 0.1": [-0.0028, 0, -0.0394, -0.1003, -0.1667, -0.0015, -0.0001, -0.0842, -0.0285, 1.0337, 1.3985, 0.9542],
    "difference 0.01": [-0.0028, 0, -0.0364, -0.0985, -0.165, 0, 0, -0.0842, -0.0268, 0.8479, 1.3747, 0.634],
    "gradient": [-0.0028, 0, -0.0364, -0.0976, -0.165, 0, 0, -0.0842, -0.0268, 0.8479, 1.3747, 0.6389],
    "service": [10, 5, 44, 57, 48, 37, 0, 46, 34, 48, 47, 49],
    "cost": 58.12,
}  # fmt: skip
TABLE_2 = {
    "release": [133.32, 103.03, 95.07, 82.55, 87.76, 128.48, 127.87, 127.27, 129.77, 96.56, 90.35, 95.95],
    "gradient": [0, 0, 0, -0.0042, 0.0457, 0, 0, 0.0843, -0.0427, 0, -0.011, 0],
    "service": [65, 12, 0, 98, 0, 0, 0, 0, 0, 100, 0, 0],
    "cost": 23.97,
}  # fmt: skip
TABLE_4 = {
    "release": [144.34, 111.93, 98.02, 81.58, 86.8, 128.26, 126.9, 126.3, 128.81, 100.28, 89.38, 94.98],
    "gradient": [0.2713, -0.0112, 0.0817, 0.0126, -0.1998, -0.0324, 0, -0.0504, 0.0676, 0.1443, -0.0402, 0],
    "service": [66, 50, 50, 100, 50, 93, 50, 100, 85, 100, 83, 50],
    "cost": 24.41,
}  # fmt: skip
#: Holding, earliness and tardiness, by k.
TABLE_3 = {
    1.0: (12.85, 0.88, 44.38),
    1.1: (13.34, 1.94, 30.02),
    1.2: (14.09, 3.76, 18.32),
    1.3: (15.05, 6.90, 9.97),
    1.4: (16.43, 10.86, 4.33),
    1.5: (18.19, 15.75, 1.55),
    1.6: (20.22, 21.08, 0.33),
}
PAPER_PATHS = 100


def error_at_100(plan):
    """The standard error that the paper's 100 paths have."""
    return plan.cost.standard_error * (plan.paths / PAPER_PATHS) ** 0.5


def path_gradients(problem, release, paths):
    """Each path's gradient, and its forward differences at 0.1 and 0.01: all (paths, jobs)."""
    with jax.enable_x64():
        x = jr.sample_durations(problem, jax.random.key(0), paths)
        s = np.array(release, float)

        @jax.jit
        def over_paths(s):
            return jax.vmap(
                jax.value_and_grad(lambda s, x: jr.sample_cost(problem, s, x)), (None, 1)
            )(s, x)

        cost, gradient = over_paths(s)
        differences = [
            np.stack([(over_paths(s + delta * unit)[0] - cost) / delta for unit in np.eye(12)], 1)
            for delta in (0.1, 0.01)
        ]
        return np.array(gradient), *differences


def _cost(plan):
    return f"{plan.cost.total:.2f} ± {plan.cost.standard_error:.2f}"


def _job_table(problem, printed, paths, ours=None):
    plan = jr.evaluate(problem, printed["release"], paths=paths)
    gradient, *differences = path_gradients(problem, printed["release"], paths // 10)
    columns = {"Job": problem.names, "Release": printed["release"]}

    def beside(theirs, mine):
        return [f"{a:.3f} / {b:.3f}" for a, b in zip(theirs, mine.mean(0), strict=True)]

    for name, difference in zip(("difference 0.1", "difference 0.01"), differences, strict=True):
        if name in printed:
            columns[name.title()] = beside(printed[name], difference)
    columns["Gradient"] = beside(printed["gradient"], gradient)
    columns["Its error at 100"] = [f"{sd / PAPER_PATHS**0.5:.3f}" for sd in gradient.std(0)]
    levels = zip(printed["service"], plan.achieved_service_level.values(), strict=True)
    columns["Service, %"] = [f"{theirs} / {100 * mine:.0f}" for theirs, mine in levels]
    text = f"Cost: {printed['cost']} / {_cost(plan)}; error at 100 paths {error_at_100(plan):.2f}."
    if ours:
        columns["Our release"] = [f"{time:.2f}" for time in ours.release.values()]
        text += f" Our own plan costs {_cost(ours)}."
    return common.table(
        list(columns), zip(*columns.values(), strict=True)
    ) + f"\n\n{text}", gradient


def main():
    given = common.arguments(__doc__)
    problem, paths = jr.example("song2001"), 4000 if given.quick else 2_000_000
    best = jr.optimize(problem, paths=paths)
    levelled = {
        p: jr.optimize(problem, service_level=p, paths=paths) for p in (0.5, 0.9)[: 2 - given.quick]
    }
    first, gradient = _job_table(problem, TABLE_1, paths)
    rules = {k: jr.evaluate(problem, jr.twkcp(problem, k), paths=paths) for k in TABLE_3}
    third = []
    for k, plan in rules.items():
        mine = (plan.cost.holding, plan.cost.earliness, plan.cost.tardiness, plan.cost.total)
        pairs = zip((*TABLE_3[k], sum(TABLE_3[k])), mine, strict=True)
        third.append([k, *(f"{a:.2f} / {b:.2f}" for a, b in pairs), f"{error_at_100(plan):.2f}"])
    levels = [
        [f"{p:.0%}", _cost(jr.meet_service_levels(problem, best, p, paths=paths)), _cost(plan)]
        for p, plan in levelled.items()
    ]

    figure, (left, right) = common.subplots(2)
    errors = 2 * gradient.std(0) / PAPER_PATHS**0.5
    left.errorbar(
        range(1, 13), gradient.mean(0), errors, fmt="o", label="ours, ± 2 errors at 100 paths"
    )
    left.plot(range(1, 13), TABLE_1["gradient"], "kx", label="paper")
    left.set(title="Table 1", xlabel="job", ylabel="gradient", xticks=range(1, 13))
    totals = [plan.cost.total for plan in rules.values()]
    errors = [2 * error_at_100(plan) for plan in rules.values()]
    right.errorbar(list(rules), totals, errors, fmt="o-", label="ours, ± 2 errors at 100 paths")
    right.plot(list(TABLE_3), [sum(parts) for parts in TABLE_3.values()], "kx", label="paper")
    right.axhline(best.cost.total, linestyle="--", color="green", label="optimised")
    right.set(title="Table 3", xlabel="TWKCP allowance k", ylabel="cost")
    left.legend(loc="upper left")
    right.legend()
    figure.savefig(given.out / "paper.png", dpi=100)

    common.save(
        given.out / "paper.md",
        "# The paper's tables",
        "Written by `python -m experiments.paper`. Pairs are paper / ours. The paper's figures are "
        f"means over 100 paths; ours are over {paths:,} fresh paths, and gradients over a tenth as "
        "many. The resource sequences are reconstructed.",
        "![Gradients and costs, the paper's beside ours](paper.png)",
        "## Table 1: TWKCP with k = 1",
        first,
        "## Table 2: the paper's optimised plan",
        _job_table(problem, TABLE_2, paths, best)[0],
        "## Table 3: TWKCP by allowance",
        common.table(["k", "Holding", "Earliness", "Tardiness", "Total", "Error at 100"], third),
        "## Table 4: the paper's plan for 50% service",
        _job_table(problem, TABLE_4, paths, levelled[0.5])[0],
        "## Section 5.1 against optimising within the levels",
        common.table(["Level", "Section 5.1 on our best plan", "`optimize`"], levels),
    )


if __name__ == "__main__":
    main()
