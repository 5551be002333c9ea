"""Small factories, written as folders of text files."""

TABLES = {
    "orders": "order,item,quantity,due\nSO-1,Table,2,20\n",
    "bom": "item,component,quantity\nTable,Top,1\nTable,Leg,4\nLeg,Bar,0.5\n",
    "routings": "item,step,resource,setup_time,run_time\nTable,10,Bench,1,0.5\nLeg,10,Lathe,1,0.25\n",
    "items": "item,lead_time\nTop,5\nBar,6\n",
}


def write(folder, tables):
    for name, text in tables.items():
        if text is not None:
            (folder / f"{name}.csv").write_text(text, "utf-8")
    return folder


def lots(problem):
    """The sizes of what is made or bought, by item."""
    found = {}
    for lot in problem.source.lots:
        if lot.kind in ("make", "buy"):
            found.setdefault(lot.item, []).append(lot.quantity)
    return found


def job(problem, name):
    return problem.jobs[problem.names.index(name)]


def said(problem):
    return " ".join((*problem.source.notes, *problem.source.warnings))
