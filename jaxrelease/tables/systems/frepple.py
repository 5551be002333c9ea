"""frePPLe: its sheets and fields, and what they hold that we do not model."""

from .fields import Field, Model, System

#: By their keys: other names of its sheets, and of its fields.
OTHER_SHEETS = {"salesorder": "demand", "inventorydetail": "", "deliveryorder": ""}
OTHER_FIELDS = {
    "deliveryoperation": "operation",
    "durationperunit": "durationper",
    "minimumshipment": "minshipment",
    "blockedbyoperation": "blockedby",
    "postoptime": "posttime",
    "transferbatchquantity": "transferbatch",
    "quantityfixed": "fixedquantity",
    "receiptdate": "enddate",
    "quantitycompleted": "completedquantity",
}
SHEETS = (
    *("demand", "item", "location", "customer", "supplier", "itemsupplier", "operation"),
    *("suboperation", "operationmaterial", "operationresource", "operationdependency"),
    *("resource", "skill", "resourceskill", "buffer", "calendar", "calendarbucket", "parameter"),
    *("purchaseorder", "manufacturingorder", "bucket", "bucketdetail"),
)
#: Sheets, and then fields, that change frePPLe's plan but not ours.
IGNORED_SHEETS = {
    "itemdistribution": "transfers between sites",
    "distributionorder": "transfers between sites",
    "forecast": "forecasts",
    "forecastplan": "forecasts",
    "setuprule": "set-up rules",
}
IGNORED_FIELDS = {
    "demand": {"maximumlateness": "limits on lateness"},
    "buffer": {"minimumcalendar": "safety stocks that change"},
    "operation": {"posttime": "pauses after an operation", "releasefence": "release fences"},
    "operationmaterial": {
        "offset": "offsets of material",
    },
    "operationdependency": {
        "hardsafetyleadtime": "pauses after an operation",
        "safetyleadtime": "pauses after an operation",
    },
    "itemsupplier": {
        "resource": "suppliers' capacities",
        "hardsafetyleadtime": "safety lead times",
        "extrasafetyleadtime": "safety lead times",
    },
    "resource": {"maximumcalendar": "capacities that change", "efficiencycalendar": "efficiencies"},
}


def _operations(unit: str | None, signs: str) -> Model:
    """Its sheet of operations alone: `duration` is the fixed part, and a routing owns its steps."""
    fields = [
        Field("duration", "", "setup_time", unit),
        Field("duration_per", "Duration Per Unit", "run_time", unit),
        Field("owner", "", "order"),
        Field("priority", "", "step"),
    ]
    return Model("operation", "jobs", fields, signs=signs)


#: Its own workbooks have these titles too, and count in seconds.
_OWN = "name + type + item + location"
FREPPLE = System(
    "frePPLe",
    [
        _operations("second", f"{_OWN} + duration per, {_OWN} + duration per unit"),
        _operations(None, "duration per, duration per unit"),
        Model("operation", "jobs", [Field("duration", "", "mean", "second")], signs=_OWN),
    ],
)
