// Trying a change, and the plans before and after it.
import { button, chance, count, fill, form, h, labelled, nameField, select, table } from "../dom.js";
import { post } from "../server.js";
import { action, undo } from "../status.js";

const text = (name, placeholder, value = "") =>
  h("input", { name, placeholder, value, required: true, autocomplete: "off" });

function duration({ plan: { jobs }, memory }) {
  const now = h("p.quiet"),
    say = (name) =>
      (now.textContent = jobs.name.includes(name)
        ? `In this plan: ${jobs.takes[jobs.name.indexOf(name)]}${jobs.state[jobs.name.indexOf(name)] ? " still to go" : ""}.`
        : "");
  const value = jobs.name[memory.job] ?? "",
    open = jobs.name.filter((_, job) => jobs.state[job] !== "finished");
  say(value);
  return [
    labelled(
      "Job",
      nameField(open, { name: "job", required: true, value, oninput: (event) => say(event.target.value) }),
    ),
    labelled("Takes, on average", text("duration", "3 days, or 5h")),
    now,
  ];
}

function due({ plan: { jobs, orders }, time }) {
  const [first] = orders.rows,
    date = time.dayField("date", first.due_at, true);
  const oninput = ({ target }) =>
    orders.rows
      .filter((row) => jobs.name[row.job] === target.value)
      .forEach((row) => (date.value = time.dayField("date", row.due_at, true).value));
  return [
    labelled(
      "Order",
      nameField(
        orders.rows.map((row) => jobs.name[row.job]),
        { name: "job", required: true, placeholder: jobs.name[first.job], oninput },
      ),
    ),
    labelled("Is due", date),
  ];
}

function resource({ plan }, withUnits) {
  const units = ([name, size]) =>
    withUnits && size > 1 && size <= 50 ? Array.from({ length: size }, (_, at) => `${name}#${at + 1}`) : [];
  return labelled(
    "Resource",
    select(
      Object.entries(plan.resources).flatMap((own) => [own[0], ...units(own)]),
      null,
      { name: "resource" },
    ),
  );
}

function close(app) {
  const start = app.plan.time.now ?? app.plan.schedule.span[0];
  return [
    resource(app, true),
    labelled("First day", app.time.dayField("first day", start)),
    labelled("Last day", app.time.dayField("last day", start)),
  ];
}

const KINDS = {
  duration: { words: "A job takes another time", fields: duration },
  due: { words: "A due date moves", fields: due },
  close: { words: "A machine is closed", fields: close, needs: ["resources", "dates"] },
  unit: { words: "We add a unit", fields: (app) => resource(app, false), needs: ["resources"] },
  overtime: {
    words: "A machine works two hours longer each day",
    fields: (app) => resource(app, false),
    needs: ["resources", "dates"],
  },
  shift: {
    words: "We add a shift",
    fields: (app) => [
      resource(app, false),
      labelled("Days", text("days", "mon-fri, or sat", "mon-fri")),
      labelled("Hours", text("hours", "16:00-22:00", "16:00-22:00")),
    ],
    needs: ["resources", "dates"],
  },
};

function question(app) {
  const { plan, memory } = app,
    box = h("div");
  const lacks = {
    resources: !Object.keys(plan.resources).length && "This plan has no resources.",
    dates: !plan.time.dated && "This needs dates, and the plan's times are plain numbers.",
  };
  function ask(kind) {
    const { fields, needs = [] } = KINDS[(memory.kind = kind)],
      lack = needs.map((need) => lacks[need]).find(Boolean);
    fill(
      box,
      lack
        ? h("p.quiet", lack)
        : form((given) => app.change({ kind, ...given }), fields(app), h("button.primary.edits", "Try it")),
    );
  }
  ask(memory.kind ?? "duration");
  const choice = ([kind, { words }]) =>
    h(
      "label.choice",
      h("input", { type: "radio", name: "kind", checked: kind === memory.kind, onchange: () => ask(kind) }),
      words,
    );
  return h("aside.card", h("h2", "What if…"), Object.entries(KINDS).map(choice), box);
}

function orderRow({ name, before, after, change }) {
  const moves = before && before.due !== after.due;
  return h(
    "tr",
    h("td.name", name, moves && h("small", `due ${before.due} → ${after.due}`)),
    h("td", before ? chance(before) : "New"),
    h("td", chance(after)),
    h(change > 0 ? "td.better" : "td.urgent", change ? (change > 0 ? "Better" : "Worse") : ""),
    h("td.date", before?.by),
    h("td.date", after.by),
  );
}

function comparison({ plan }) {
  const { comparison: own, changes } = plan;
  if (!own)
    return [
      h("h1", "Before and after"),
      h(
        "p.quiet",
        "Try a change. It is planned on a copy, and shown here beside the plan that you have. Then keep it or undo it.",
      ),
    ];
  const figure = (cells) =>
    h(
      "tr",
      cells.map((cell) => h("td", cell)),
    );
  const head = (words, hint) => h("th", { scope: "col" }, words, h("small", hint));
  return [
    h("h1", "Before and after"),
    changes > 1 && h("p", `With the last ${count(changes, "change")} together.`),
    plan.orders.quotes.map((line) => h("p.answer", line)),
    h("p.lead", own.cost),
    table(["", "Before", "After"], own.figures, figure),
    h("h2", "The orders"),
    table(
      [
        "Order",
        head("On time", "before"),
        head("On time", "after"),
        "",
        head("Fairly safe by", "before"),
        head("Fairly safe by", "after"),
      ],
      own.orders,
      orderRow,
      30,
    ),
    h("p.quiet", `${own.moved} ${own.method}`),
  ];
}

function history(app) {
  const { steps } = app.work;
  const back = (step) =>
    (step === steps.at(-2) || confirm("Undo all the changes after this one?")) && undo(app, step);
  const row = (step) =>
    h(
      "tr",
      h("td", step.words, step.is_kept ? "" : h("b", " (trying)")),
      h("td.actions", step !== steps.at(-1) && action("Go back to this", () => back(step), "edits")),
    );
  return (
    steps.length > 1 && [h("h2", "Your changes, latest first"), table([], [...steps].reverse(), row, 20)]
  );
}

function remedies({ advice, step, change }) {
  const row = (own) => h("tr", h("td", own.words), h("td.actions", action("Try this", () => change(own.change), "edits")));
  if (!advice)
    return h(
      "p.row",
      button("What would help?", () => post("advise", { step }), "edits"),
      h("span.quiet", "It plans again for several remedies, so it takes that much longer."),
    );
  return [
    h("h2", "What would help"),
    advice.remedies.length ? table([], advice.remedies, row) : h("p", "No single change that we tried would help."),
  ];
}

export function whatIfScreen(main, app) {
  fill(main, h("div.split.ask-first", question(app), h("section", comparison(app), remedies(app), history(app))));
}
