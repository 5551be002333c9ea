"""The result of planning or evaluating."""

from typing import Any

from ..model.planned.outcome import Comparison, Outcome
from ..report import notebook, plan_json, savings


class Plan(Outcome):
    """Releases, and how they fare on `paths` sample paths that played no part in choosing them.

    Each result column is an attribute that maps job names to numbers. `comparisons` holds
    "usual_practice", "dispatched", "twkcp" and "backward" and, where they apply,
    "starting_sequence", "no_service_levels", "unrounded" and "fresh". On a floor that dispatches
    only the first of those four is there, and with orders to come also "no_arrivals".
    `converged` is None for a plan that was only evaluated.
    """

    def summary(self) -> str:
        """A few lines on cost, convergence and service."""
        return notebook.summary(self)

    def to_dict(self) -> dict[str, Any]:
        """All that the command prints with `--json`."""
        return plan_json.as_json(self)

    @property
    def saving(self) -> Comparison:
        """Against usual practice, with the orders to come if there are any.

        Its cost's `total` is then that of all orders, and the parts are the known orders' alone.
        """
        return savings.on_all_orders(self)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return notebook.as_html(self)
