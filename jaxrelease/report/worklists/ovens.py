"""What goes into an oven together, in the foreman's words."""

from ...model.errors import listing
from ...model.graph.graph import Graph
from ...model.planned.outcome import Outcome
from ...model.resources.ovens import loads_needed

#: Added to the rule of each floor.
IN_SEQUENCE = " Jobs with the same load go in together, once all of them are ready."
DISPATCHING = (
    " But jobs with the same load go in together: wait until all of them are ready. Fill any room "
    "that is left with ready jobs of that family, unless they take longer."
)


def _several(graph: Graph, job: int) -> str | None:
    assert graph.shop.ovens
    for seat in (seat for seat in graph.allocation.seats[job] if seat.option.size):
        oven = graph.shop.resources[seat.option.resource]
        if (count := loads_needed(graph.shop.ovens.takes_up[job], oven)) > 1:
            return f"{count} loads of up to {oven.holds:g}"
    return None


def load_names(plan: Outcome) -> list[str]:
    """By job: such as "L1, with Pin". Blank for a job that is in no oven."""
    graph, jobs, host = plan.detail.graph, plan.problem.jobs, plan.detail.schedule.host
    mates = graph.shop.load_of

    def name(job: int) -> str:
        others = [graph.names[other] for other in mates.get(job, ()) if other != job]
        own = [None if graph.started[job] else jobs[job].load, _several(graph, job)]
        own.append(f"with {listing(others, 3)}" if others else None)
        if host[job] != graph.shop.leader[job]:
            own.append(f"fills up {jobs[host[job]].load or graph.names[host[job]]} if ready")
        return ", ".join(filter(None, own))

    return [name(job) if graph.shop.ovens else "" for job in range(len(graph))]
