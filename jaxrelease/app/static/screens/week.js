// What each resource does next and what to buy, and booking what has happened.
import { button, count, fill, form, h, select, table } from "../dom.js";
import { post } from "../server.js";
import { DAY } from "../time.js";

const ADVICE = {
  overdue: "Overdue, so taken to arrive now",
  hurry: "Hurry it",
  "could wait": "It could wait",
  keep: "On order",
};
let saving = Promise.resolve();

/** Ticks are saved as they are made, and planned with together. */
function tick(app, job, state, changed) {
  const {
      marks,
      plan: { jobs },
    } = app,
    name = jobs.name[job];
  if (state === "started" && jobs.state[job] === "running") return h("td.tick", "Running");
  const box = h("input", {
    type: "checkbox",
    checked: marks.get(name) === state,
    ariaLabel: `${name} ${state}`,
    dataset: { job, state },
  });
  box.onchange = () => {
    if (box.checked) marks.set(name, state);
    else marks.delete(name);
    for (const other of document.querySelectorAll(`input[data-job="${job}"]`))
      other.checked = marks.get(name) === other.dataset.state;
    saving = saving.then(() => post("marks", Object.fromEntries(marks)));
    changed();
  };
  return h("td.tick", box);
}

function workList(app, { unit, jobs: queue }, until, changed) {
  const {
    time,
    plan: { jobs },
  } = app;
  const last = queue.findLastIndex(
    (job) => jobs.state[job] || Math.min(jobs.release[job], jobs.start[job]) < until,
  );
  const row = (job) =>
    h(
      "tr",
      h("td.name", jobs.name[job], jobs.firm[job] ? h("span.quiet", " (firm)") : ""),
      h("td", jobs.name[jobs.order[job]]),
      h("td.date", jobs.state[job] ? "" : time.text(jobs.release[job])),
      h("td", jobs.takes[job]),
      h("td.date", time.text(jobs.finish[job], true)),
      tick(app, job, "started", changed),
      tick(app, job, "finished", changed),
    );
  const next = queue[last + 1];
  return h(
    last < 0 ? "section.list.idle" : "section.list",
    h("h2", unit || (Object.keys(app.plan.resources).length ? "Work that needs no resource" : "Jobs")),
    last >= 0 &&
      table(
        ["Job", "For", "Release", "Takes", "Planned finish", "Started", "Finished"],
        queue.slice(0, last + 1),
        row,
        50,
      ),
    next !== undefined &&
      h(
        "p.quiet",
        `${last < 0 ? "Nothing until" : "Then"} ${jobs.name[next]}, from ${time.day(jobs.release[next])}.`,
      ),
  );
}

function buyingList(app, until, changed) {
  const {
    time,
    plan: { jobs, week },
  } = app;
  const due = week.purchases.filter((own) => own.action !== "order" || jobs.release[own.job] < until);
  const row = (own) =>
    h(
      "tr",
      h("td.name", own.what),
      h("td", own.supplier),
      h("td", own.orders),
      h(
        ["overdue", "hurry"].includes(own.action) ? "td.urgent" : "td",
        own.action === "order"
          ? `Order on ${time.day(jobs.release[own.job])}`
          : [ADVICE[own.action], own.reference && ` (${own.reference})`],
      ),
      h("td.date", time.day(own.wanted, true)),
      own.action === "order" ? tick(app, own.job, "started", changed) : h("td.tick", "Yes"),
      tick(app, own.job, "finished", changed),
    );
  const later = week.purchases.length - due.length;
  return (
    week.purchases.length > 0 &&
    h(
      "section.list.buying",
      h("h2", "To buy"),
      due.length > 0 &&
        table(["Item", "Supplier", "For", "What to do", "Wanted by", "Ordered", "Arrived"], due, row, 50),
      later > 0 && h("p.quiet", `${count(later, "more purchase")} can be ordered later.`),
    )
  );
}

function booking(app, start) {
  const { marks, time, plan } = app,
    present = time.present();
  const marked = (state) =>
    [...marks].filter(([name, own]) => own === state && plan.jobs.name.includes(name)).map(([name]) => name);
  const send = ({ date }) =>
    saving.then(() =>
      app.change({ kind: "progress", date, started: marked("started"), finished: marked("finished") }),
    );
  const words = h("span.words"),
    say = () =>
      (words.textContent = marks.size
        ? `${count(marks.size, "job")} ticked.`
        : "Tick what has started or finished.");
  say();
  return [
    h(
      "div.booking",
      form(
        send,
        words,
        h(
          "label",
          "As of ",
          time.field("date", present > start && present < plan.schedule.span[1] ? present : start),
        ),
        h("button.primary.edits", "Record and plan again"),
      ),
    ),
    say,
  ];
}

export function weekScreen(main, app) {
  const { memory, plan, time } = app,
    { lists, rule } = plan.week;
  const start = plan.time.now ?? plan.schedule.span[0],
    weeks = memory.weeks ?? "1",
    until = start + weeks * plan.time.week;
  const unit = lists.some((own) => own.unit === memory.unit) ? memory.unit : "",
    [bar, changed] = booking(app, start);
  const setting = (name) => ({
    ariaLabel: name === "unit" ? "Resource" : "How far ahead",
    onchange: (event) =>
      weekScreen(main, { ...app, memory: Object.assign(memory, { [name]: event.target.value }) }),
  });
  const sections = lists
    .filter((own) => !unit || own.unit === unit)
    .map((own) => workList(app, own, until, changed));
  fill(
    main,
    h(
      "div.tools",
      h(
        "h1",
        `${plan.time.dated ? "" : "Time "}${time.day(start)} to ${time.day(until - (plan.time.dated ? until % DAY : 0), true)}`,
      ),
      lists.length > 1 &&
        select(
          [["", "All resources"], ...lists.map((own) => own.unit).filter(Boolean)],
          unit,
          setting("unit"),
        ),
      select(
        [
          ["1", "One week"],
          ["2", "Two weeks"],
          ["4", "Four weeks"],
          ["13", "Three months"],
        ],
        weeks,
        setting("weeks"),
      ),
      button("Print", () => print()),
    ),
    lists.some((own) => own.unit) && h("p", rule),
    !lists.length && !plan.week.purchases.length && h("p", "All the work is finished."),
    sections.filter((own) => !own.matches(".idle")),
    !unit && buyingList(app, until, changed),
    sections.filter((own) => own.matches(".idle")),
    bar,
  );
}
