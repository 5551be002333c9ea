"""Systems of which only a few fields need a word."""

from .fields import Field, Model, System

INVENTREE = System(
    "InvenTree",
    [
        Model(
            "BomItem",
            "bom",
            [
                Field("part", "Assembly", "item"),
                Field("sub_part", "Component", "component"),
                Field("quantity", "Quantity", "quantity"),
                Field("setup_quantity", "Setup Quantity", "setup_quantity"),
                Field("attrition", "Attrition", "attrition", "%"),  # On top of what is needed.
                Field("rounding_multiple", "Rounding multiple", "multiple"),
                Field("optional", "Optional", ignored="that a part is optional"),
                Field("allow_variants", "Allow Variants", ignored="substitutes"),
                Field("inherited", "Gets inherited", ignored="lines that variants inherit"),
                Field("", "ID, Reference, BOM Level, Total Quantity, Consumable, Can Build"),
                Field("", "Available Stock, On Order, In Production, External stock"),
            ],
            signs="Attrition + Setup Quantity, Gets inherited",
        )
    ],
)
JOBBOSS = System(
    "JobBOSS",
    [
        Model(
            "Job_Operation",
            "work order steps",
            [
                Field("Job", "", "order"),
                Field("Sequence", "", "step"),
                Field("Work_Center WC_Vendor", "", "resource"),
                Field("Est_Total_Hrs", "Est Total Hours", "mean", "hour"),
                Field("Promised_Date", "", "due"),
                Field("Part_Number", "", "item"),
                Field("Make_Quantity", "Make Qty", "quantity"),
                Field("Order_Date", "", "ordered"),
            ],
            signs="Job + Est_Total_Hrs, Job + Est Total Hours",
        )
    ],
)


def _points(*letters: str) -> Model:
    fields = [
        Field(n, "", column) for n, column in zip(letters, ("min", "mode", "max"), strict=True)
    ]
    return Model("", "jobs", fields, signs=" + ".join(letters))


#: No system, but titles that mean something only together.
THREE_POINTS = System(
    "three-point estimates",
    [
        _points("a", "m", "b"),
        _points("o", "m", "p"),
        Model("", "jobs", [Field("duration_min", "", "min")], signs="duration max"),
    ],
)
