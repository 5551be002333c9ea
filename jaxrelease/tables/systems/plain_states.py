"""What people's words for a status mean, where no system says otherwise."""

from ..cells.names import key
from .fields import Field, State, states

_WORDS = states(
    draft="draft, quotation, quotation sent, sent, inquiry, enquiry, proposed, planned, rfq, "
    "rfq sent, estimate, under development",
    open="open, confirmed, approved, released, firm, new, sale, sales order, purchase, "
    "purchase order, locked, to deliver, to deliver and bill, to receive, to receive and bill, "
    "not started, submitted, quote, ready, pending, to do, waiting, queued, scheduled, blocked, "
    "partially delivered, partially received, certified",
    running="active, in process, in progress, progress, work in progress, started, running, wip, "
    "paused, to close, suspended, interrupted, partially complete, partially completed",
    done="closed, done, completed, complete, finished, delivered, shipped, fully delivered, "
    "received, fully received, to bill, billed, fulfilled, closed short, teco",
    cancelled="cancelled, canceled, cancel, stopped, void, rejected, lost, obsolete, inactive, "
    "archived, voided, deleted, aborted, scrapped",
)


def state_of(word: str, field: Field | None = None) -> State | None:
    """None for a blank, and for a word that is not known."""
    own = field.states if field and field.states else {}
    return own.get(key(word)) or _WORDS.get(key(word))
