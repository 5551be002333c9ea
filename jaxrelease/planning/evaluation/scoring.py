"""Scoring a plan as written, and its rivals, on fresh paths."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.graph.scales import cost_noise
from ...model.planned.outcome import ByJob, Comparison, Detail, Estimate, Room
from ...model.planned.sequence_columns import assignments, sequence_of
from ...simulation.floor.floor import Paths as FloorPaths
from ...simulation.floor.simulator import FloorSimulator
from ...simulation.random_streams import Stream
from ...simulation.sequence.simulator import SequenceSimulator
from ...simulation.simulator import Choice, Costs, PathBudget, Paths, Simulator, Times
from ..plan import Plan
from ..proposing.proposer import Rival
from ..proposing.usual_practice import settings_of
from ..request import Request
from .at_once import dates_at_once
from .causes import find_causes
from .free_floor import on_a_free_floor
from .part_deliveries import part_deliveries
from .result_columns import ResultColumns
from .running_figures import Moments, compared

_FOR_CAUSES = PathBudget(work=2_000_000, fewest=128, most=4000)
#: The plan's costs are kept on so many paths, for comparing it with later plans.
_KEPT = 200_000


class _Scoring:
    """The figures of one plan and its rivals, as lot after lot comes in."""

    def __init__(
        self, simulator: Simulator, choice: Choice, rivals: Mapping[str, Rival], paths: int | None
    ) -> None:
        self.paths = paths or max(2, simulator.counts.scoring)
        self._simulator, self._choice, self._rivals = simulator, choice, rivals
        self._plan = simulator.load(choice)
        self._others = {name: simulator.load(rival.choice) for name, rival in rivals.items()}
        self.results = ResultColumns(choice.graph, self.paths, bool(paths))
        self.moments, self._ours, self._times = Moments(), list[Costs](), list[Times]()
        self._theirs: dict[str, list[Costs]] = {name: [] for name in rivals}

    def add(self, paths: Paths) -> None:
        done, run = self.moments.count, self._plan.run(paths, self.results.finishes.room > 0)
        if not done and self._simulator.scenario.arrivals:
            self._first: Any = paths.first(self._simulator.counts.comparing)
        self.moments.add(run.costs.own)
        self.results.add(run, paths.size)
        self._ours += [run.costs] * (done < _KEPT)
        if (few := max(2, self._simulator.counts.comparing) - done) > 0:
            for name, other in self._others.items():
                self._theirs[name].append(other.costs(paths.first(few)))
        if (few := self._simulator.afford(_FOR_CAUSES) - done) > 0:
            self._times.append(run.times(min(few, paths.size)))

    @property
    def ours(self) -> Costs:
        return Costs.joined(self._ours)

    @property
    def times(self) -> Times:
        return Times(*map(np.hstack, zip(*self._times, strict=True)))

    def _compared(self, theirs: np.ndarray, *settings: float | None) -> Comparison:
        noise = cost_noise(self._choice.graph)
        return compared(theirs, self.ours.own, self.moments, noise, *settings)

    def comparisons(self) -> tuple[dict[str, Comparison], tuple[tuple[str, float], ...]]:
        """The plan against each rival, and the resources on which keeping a sequence matters."""
        found = {
            name: self._compared(Costs.joined(self._theirs[name]).own, rival.k, rival.w)
            for name, rival in self._rivals.items()
        }
        if not isinstance(self._simulator, SequenceSimulator):
            return found, ()
        graph, first = self._choice.graph, self._rivals["backward"].choice.graph
        starts = graph.public_time(self.results.mean_starts, False)
        free = on_a_free_floor(self._simulator, self._choice, first, starts, self.ours.own)
        usual = self._compared(free.usual, *settings_of(free.rule, graph))
        more = {"usual_practice": usual, "dispatched": self._compared(free.dispatched)}
        return more | found, free.strict

    def room(self) -> Room | None:
        """A rival "no_arrivals" is the plan for the known orders alone."""
        if not (isinstance(floor := self._simulator, FloorSimulator) and floor.scenario.arrivals):
            return None
        usual, extra = Costs.joined(self._theirs["usual_practice"]).whole, None
        if alone := self._others.get("no_arrivals"):
            quiet = FloorPaths.without_arrivals(self._first.durations)
            extra = Estimate.of(self._plan.costs(quiet).whole - alone.costs(quiet).whole)
        saving = Estimate.of(usual - self.ours.whole[: len(usual)])
        return Room(float(usual.mean()), saving, extra, floor.future.busiest())


def score(
    request: Request, simulator: Simulator, choice: Choice, rivals: Mapping[str, Rival]
) -> Plan:
    problem, tick = request.problem, request.ticks("Evaluating")
    scoring = _Scoring(simulator, choice, rivals, request.paths)
    for paths in simulator.paths(Stream.EVALUATION, scoring.paths):
        scoring.add(paths)
        tick(scoring.moments.count / scoring.paths)
    columns, curves = scoring.results.columns(choice.release)
    comparisons, strict = scoring.comparisons()
    graph, schedule = simulator.schedule(choice, scoring.results.mean_starts)
    by_job: dict[str, Any] = {name: ByJob(problem, values) for name, values in columns.items()}
    return Plan(
        problem=problem,
        sequence=sequence_of(problem, graph),
        assigned=assignments(problem, graph),
        cost=scoring.moments.cost(cost_noise(choice.graph)),
        comparisons=comparisons,
        paths=scoring.paths,
        seed=simulator.seed,
        detail=Detail(
            *(graph, request.levels, curves, problem.source.settings, strict),
            room=scoring.room(),
            lateness=(lateness := find_causes(problem, choice, scoring.times, request.step)),
            in_part=part_deliveries(problem, simulator, choice, lateness),
            at_once=dates_at_once(problem, simulator, choice),
            path_costs=scoring.ours.whole,
            scenario=simulator.scenario,
            schedule=schedule,
        ),
        **by_job,
    )
