"""Small MS Project and P6 files, invented for the tests. 3 March 2031 is a Monday."""

import datetime

import numpy as np

NAMESPACE = "http://schemas.microsoft.com/project"


def tag(name, *children, **fields):
    inner = "".join(f"<{key}>{value}</{key}>" for key, value in fields.items())
    return f"<{name}>{inner}{''.join(children)}</{name}>\n"


def hours(*shifts):
    times = (tag("WorkingTime", FromTime=f"{a}:00:00", ToTime=f"{b}:00:00") for a, b in shifts)
    return tag("WorkingTimes", *times)


def period(first, last):
    return tag("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")


def calendar(uid, *more, days=range(2, 7), shifts=(("08", "16"),), base=-1):
    week = (
        tag("WeekDay", hours(*shifts), DayType=day, DayWorking=int(day in days))
        for day in range(1, 8)
    )
    own = [tag("WeekDays", *week)] * (base < 0)
    return tag("Calendar", *own, *more, UID=uid, Name=f"Calendar {uid}", BaseCalendarUID=base)


def link(uid, kind=1, lag=0, form=7):
    return tag("PredecessorLink", PredecessorUID=uid + 100, Type=kind, LinkLag=lag, LagFormat=form)


def task(number, name, length, *links, **fields):
    fields = {"OutlineLevel": 1, "Duration": f"PT{length}H0M0S"} | fields
    return tag("Task", *links, UID=number + 100, ID=number, Name=name, **fields)


def xml(*tasks, calendars=None, resources=(), assignments=(), **fields):
    parts = [
        tag("Calendars", *(calendars or [calendar(1)])),
        tag("Tasks", *tasks),
        tag("Resources", *resources),
        tag("Assignments", *assignments),
    ]
    text = tag("Project", *parts, StartDate="2031-03-03T08:00:00", CalendarUID=1, **fields)
    head = '<?xml version="1.0" encoding="UTF-8"?>\n'
    return head + text.replace("<Project>", f'<Project xmlns="{NAMESPACE}">')


def exception(first, last, *more, **fields):
    return tag("Exception", period(first, last), *more, DayWorking=int(bool(more)), **fields)


def resource(uid, name, *more, **fields):
    return tag("Resource", *more, UID=uid, Name=name, **fields)


def assignment(number, uid, work=None, *more, **fields):
    fields |= {} if work is None else {"Work": f"PT{work}H0M0S"}
    return tag("Assignment", *more, TaskUID=number + 100, ResourceUID=uid, **fields)


def timephased(first, last):
    span = {"Start": f"2031-{first}T08:00:00", "Finish": f"2031-{last}T16:00:00"}
    return tag("TimephasedData", Type=1, Value="PT8H0M0S", **span)


def availability(*periods):
    found = (
        tag("AvailabilityPeriod", AvailableFrom=a, AvailableTo=b, AvailableUnits=units)
        for a, b, units in periods
    )
    return tag("AvailabilityPeriods", *found)


def p6_calendar(days=range(2, 7), shift="s|08:00|f|16:00", off=()):
    week = "".join(f"(0||{d}()({f'(0||0({shift})())' * (d in days)}))" for d in range(1, 8))
    serials = [(day - datetime.date(1899, 12, 30)).days for day in off]
    special = "".join(f"(0||{n}(d|{serial})())" for n, serial in enumerate(serials))
    return f"(0||CalendarData()(\x7f\x7f (0||DaysOfWeek()({week}))(0||Exceptions()({special}))))"


def activity(number, length, **fields):
    return {
        **{"task_id": number, "task_code": f"A{number}", "task_name": f"Work {number}"},
        **{"clndr_id": 1, "task_type": "TT_Task", "status_code": "TK_NotStart"},
        **{"target_drtn_hr_cnt": length, "remain_drtn_hr_cnt": length},
    } | fields


def relation(first, then, kind="FS", lag=0):
    return {"task_id": then, "pred_task_id": first, "pred_type": f"PR_{kind}", "lag_hr_cnt": lag}


def xer(**tables):
    tables = {
        "PROJECT": [{"proj_id": 1, "clndr_id": 1, "last_recalc_date": "2031-03-03 00:00"}],
        "CALENDAR": [{"clndr_id": 1, "clndr_name": "Days", "clndr_data": p6_calendar()}],
    } | tables
    lines = ["ERMHDR\t19.12\t2031-03-01\tProject"]
    for name, rows in tables.items():
        fields = list(dict.fromkeys(field for row in rows for field in row))
        lines += [f"%T\t{name}", "\t".join(["%F", *fields])]
        lines += ["\t".join(["%R", *(str(row.get(f, "")) for f in fields)]) for row in rows]
    return "\r\n".join([*lines, "%E", ""])


def finishes(problem):
    """Each job's finish if all start as soon as they can and take their means: "03-05 16:00"."""
    graph, clock = problem.graph, problem.source.clock
    ends = graph.starts(np.full(len(graph), -np.inf), graph.mean) + graph.mean
    times = graph.public_time(ends, True).tolist()
    shown = [f"{clock.date(time, True):%m-%d %H:%M}" for time in times] if clock else times
    return dict(zip(problem.names, shown, strict=True))


def said(problem):
    return " ".join(problem.source.notes)
