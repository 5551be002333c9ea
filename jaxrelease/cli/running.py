"""What surrounds a command's work: the process, checks on the outputs, progress and delivery."""

import contextlib
import json
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ..model.errors import InputError, PlanningWarning
from ..runtime.atomic_writes import check_writable
from . import process, supervisor
from .cluster import Cluster
from .options import Hosts, Results

if TYPE_CHECKING:
    from ..model.planned.outcome import Outcome
    from ..model.problem import Problem
    from ..track_record.kept_plans import KeptPlans


class Run:
    """Sets the process up. Of several hosts, only the first prints and writes."""

    def __init__(self, hosts: Hosts, results: Results) -> None:
        self._results, self._peers = results, Cluster(hosts) if hosts.distributed else None
        if self._peers and not supervisor.in_child():
            code = supervisor.supervise(sys.argv[1:], self._peers.process_id, hosts.peer_timeout)
            raise typer.Exit(code)
        process.use_all_cores()
        self._kept: KeptPlans | None = None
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
        files = bool(self._results.output) + 3 * bool(self._results.report) + bool(self._kept)
        return 0.5 + files * (0.3 + len(problem) / 5000)

    @contextlib.contextmanager
    def keeping(self, folder: Path | None) -> Iterator[Path | None]:
        """Gives the latest plan in the folder. Another run for it waits meanwhile."""
        from ..track_record.kept_plans import KeptPlans

        self._kept = kept = KeptPlans(folder) if folder else None
        with kept.in_turn() if kept and self._leads else contextlib.nullcontext():
            yield kept.latest() if kept else None

    def _written(self, plan: "Outcome") -> dict[Path, Path]:
        """From where each file was to go, to where it went."""
        from ..tables.writing import save

        written = {output: save(plan, output)} if (output := self._results.output) else {}
        if report := self._results.report:
            from ..report.html_report import save_report

            written[report] = save_report(plan, report)
        return written

    def deliver(self, plan: "Outcome", target: str | None = None) -> None:
        """With a `target`, the plan is pushed there too."""
        from ..report import plan_json, terminal

        if not self._leads:
            return
        as_json, written = self._results.as_json, self._written(plan)
        figures = plan_json.as_json(plan) if as_json or self._kept or target else {}
        paths = [*written.values(), *([self._kept.keep(plan, figures)] if self._kept else [])]
        if not as_json:
            terminal.print_summary(plan, list(map(str, paths)), self._results.verbose)
        if target:
            from .pushing import push

            print(end="\n" * (not as_json))
            figures["push"] = push(figures, target, True, as_json)
        for wanted, other in written.items():
            if other != wanted:
                raise InputError(f"{wanted}: this is still the old file. The new one is {other}.")
        if as_json:
            print(json.dumps(figures, indent=2))
