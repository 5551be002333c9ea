"""What surrounds a command's work: the process, checks on the outputs, progress and delivery."""

import contextlib
import json
import sys
import warnings
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import typer

from ..model.errors import InputError, PlanningWarning
from ..runtime.atomic_writes import check_writable
from . import process, supervisor
from .cluster import Cluster
from .options import Hosts, Results

if TYPE_CHECKING:
    from ..model.outcome import Outcome
    from ..model.problem import Problem


class Run:
    """Sets the process up. Of several hosts, only the first prints and writes."""

    def __init__(self, hosts: Hosts, results: Results) -> None:
        self._results, self._peers = results, Cluster(hosts) if hosts.distributed else None
        if self._peers and not supervisor.in_child():
            code = supervisor.supervise(sys.argv[1:], self._peers.process_id, hosts.peer_timeout)
            raise typer.Exit(code)
        process.use_all_cores()
        self._leads = self._peers is None or self._peers.process_id == 0
        if not self._leads:
            warnings.simplefilter("ignore", PlanningWarning)

    def _check_outputs(self, problem: "Problem") -> None:
        from ..tables.writing import check_output

        if output := self._results.output:
            check_output(output, problem)
        if report := self._results.report:
            if report.suffix.casefold() not in (".html", ".htm"):
                raise InputError(f"{report}: the name must end in .html.")
            check_writable(report)

    @contextlib.contextmanager
    def working(
        self, problem: "Problem", options: dict[str, Any]
    ) -> Iterator[Callable[[str, float], None]]:
        """Gives a function to report progress to."""
        from ..report.terminal import progress_bar

        if self._leads:
            self._check_outputs(problem)
        if self._peers:
            self._peers.join(repr((problem.jobs, problem.now, problem.source.settings, options)))
        with progress_bar(self._leads) as progress:
            yield progress
        if self._peers:
            self._peers.leave()

    def closing(self, problem: "Problem") -> float:
        """Roughly the seconds that writing the results and ending will take."""
        files = bool(self._results.output) + 3 * bool(self._results.report)
        return 0.5 + files * (0.3 + len(problem) / 5000)

    def deliver(self, plan: "Outcome") -> None:
        from ..report import facts, terminal
        from ..tables.writing import save

        if not self._leads:
            return
        written = []
        if output := self._results.output:
            written.append(save(plan, output))
        if report := self._results.report:
            from ..report.html_report import save_report

            written.append(save_report(plan, report))
        if self._results.as_json:
            print(json.dumps(facts.as_json(plan), indent=2))
        else:
            terminal.print_summary(plan, list(map(str, written)), self._results.verbose)
