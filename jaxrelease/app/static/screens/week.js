// The foreman's lists, what to buy, and booking what has happened.
import { button, count, fill, h, select, table } from "../dom.js";
import { Ticks } from "../ticks.js";
import { DAY } from "../time.js";
import { inPageWords } from "../wording.js";

const ADVICE = { overdue: "Overdue", hurry: "Hurry it", "could wait": "It could wait", keep: "On order" };
/** No unit has a semicolon in its name. */
const BUYING = ";buy";
const AHEAD = [
  ["day", "Today"],
  ["1", "One week"],
  ["2", "Two weeks"],
  ["4", "Four weeks"],
  ["13", "Three months"],
];

/** Its name is in the table's head, which a printer repeats on every page. */
function titled(kind, name, stamp, rows, ...rest) {
  const title = h("tr.title", h("th", { colSpan: 20 }, h("h2", name), h("span.stamp", stamp)));
  rows?.querySelector("thead").prepend(title);
  return h(`section.list.${kind}`, rows ?? h("h2", name), rest);
}

function columns(app, queue) {
  const { time, plan } = app,
    { lines, is_by_item } = plan.week;
  const has = (field) => queue.some((job) => lines[job][field] !== "" && lines[job][field] !== null);
  const all = [
    ["Sequence", has("sequence"), (line) => String(line.sequence ?? "")],
    ["Job", !is_by_item, (_, job) => plan.jobs.name[job], "name"],
    ["Order", true, (line) => line.order, is_by_item && "name"],
    ["Customer", has("customer"), (line) => line.customer],
    ["Item", has("item"), (line) => line.item, "short"],
    ["Quantity", has("quantity"), (line) => [line.quantity, line.done && h("small", `${line.done} done`)]],
    ["Step", has("step"), (line) => line.step, "short"],
    ["Hours", has("hours"), (line) => line.hours.toLocaleString("en", { maximumFractionDigits: 1 })],
    ["Due", true, (line) => (line.due === null ? "" : time.day(line.due, true)), "date"],
    ["Load", queue.some((job) => lines[job].load), (line) => line.load],
  ];
  return all.filter(([, isShown]) => isShown).map(([head, , cell, kind]) => ({ head, cell, kind }));
}

function group({ time, plan }, job, today) {
  const { state } = plan.week.lines[job],
    start = plan.jobs.start[job];
  if (state !== "coming") return state === "running" ? "Running" : "Ready to start";
  return start < today ? "Coming today" : plan.time.dated ? `Coming on ${time.day(start)}` : "Coming later";
}

function workList(app, { unit, jobs: queue }, view) {
  const { time, plan } = app,
    { jobs, week } = plan;
  const last = queue.findLastIndex((job) => week.lines[job].state !== "coming" || jobs.start[job] < view.until);
  const shown = columns(app, queue),
    hasPieces = shown.some(({ head }) => head === "Quantity");
  const groups = new Map(queue.map((job) => [job, group(app, job, view.today)])),
    before = new Map(queue.map((job, at) => [job, groups.get(queue[at - 1])]));
  const row = (job) => {
    const line = week.lines[job],
      mark = jobs.first[job] ? "Put first. " : jobs.firm[job] ? "Firm. " : "";
    const cells = h(
      `tr.${line.state}`,
      { dataset: { job: jobs.name[job] } },
      shown.map(({ cell, kind }) => h(`td.${kind || ""}`, cell(line, job))),
      h("td.waits", mark, line.state === "running" ? `Ends about ${time.text(jobs.finish[job], true)}` : line.waits_for),
      view.ticks.cell(job, "started"),
      view.ticks.cell(job, "finished"),
      hasPieces && view.ticks.pieces(job, line),
    );
    const isNew = groups.get(job) !== before.get(job);
    return [isNew && h("tr.group", h("th", { colSpan: 20 }, groups.get(job))), cells, view.ticks.times(job)];
  };
  const next = queue[last + 1],
    heads = [...shown.map(({ head }) => head), "Waits for", "Started", "Finished", ...(hasPieces ? ["Pieces"] : [])];
  return titled(
    last < 0 ? "idle" : "work",
    unit || (Object.keys(plan.resources).length ? "Work that needs no resource" : "Jobs"),
    `${view.stamp} ${unit ? week.rule : ""}`,
    last < 0 ? null : table(heads, queue.slice(0, last + 1), row, 50),
    next !== undefined &&
      h("p.quiet", `${last < 0 ? "Nothing until" : "Then"} ${jobs.name[next]}, from ${time.day(jobs.start[next])}.`),
  );
}

function buyingList({ time, plan: { jobs, week } }, { until, today, stamp, ticks }) {
  const when = (own) => (own.is_sent ? jobs.start : jobs.release)[own.job];
  const due = week.purchases.filter((own) => own.action !== "order" || when(own) < until);
  const order = (own) => `${own.is_sent ? "Send" : "Order"} ${when(own) < today ? "today" : `on ${time.day(when(own))}`}`;
  const row = (own) => [
    h(
      "tr",
      h("td.name", own.what),
      h("td", own.supplier),
      h("td", own.orders),
      h(
        ["overdue", "hurry"].includes(own.action) ? "td.urgent" : "td",
        own.action === "order" ? order(own) : [ADVICE[own.action], own.reference && ` (${own.reference})`],
      ),
      h("td.date", own.action === "order" ? "" : time.day(own.expected, !own.reference)),
      h("td.date", time.day(own.wanted, true)),
      own.action === "order" ? ticks.cell(own.job, "started") : h("td.tick", "Yes"),
      ticks.cell(own.job, "finished"),
    ),
    ticks.times(own.job, { started: "Ordered", finished: "Arrived" }),
  ];
  const later = week.purchases.length - due.length,
    heads = ["Item", "Supplier", "For", "What to do", "Expected", "Wanted by", "Ordered", "Arrived"];
  return (
    week.purchases.length > 0 &&
    titled(
      "buying",
      "To buy",
      stamp,
      due.length > 0 ? table(heads, due, row, 50) : null,
      later > 0 && h("p.quiet", `${count(later, "more purchase")} can be ordered later.`),
    )
  );
}

/** What the last record has caused. */
function consequences(app) {
  const { comparison } = app.plan;
  if (app.work.steps.at(-1).change?.kind !== "progress" || !comparison) return null;
  const worse = comparison.orders.filter((own) => own.change <= -0.05);
  const named = worse.slice(0, 5).map((own) => `${own.name} (${own.before.percent} → ${own.after.percent})`);
  const more = worse.length > 5 ? ` and ${worse.length - 5} more` : "";
  return [
    worse.length > 0 &&
      h("p.warning", `With this record, less likely to be on time: ${named.join(", ")}${more}. If a time is wrong, press Undo and correct it.`),
    comparison.warnings.map((line) => h("p.warning", inPageWords(app, line))),
  ];
}

function freezing(app) {
  const { frozen, time } = app.plan,
    days = [...new Set([1, 2, 3, 5, 10, frozen || 1])];
  const options = [["0", "Nothing frozen"], ...days.map((own) => [String(own), `Freeze ${count(own, "day")}`])];
  const onchange = (event) => app.change({ kind: "freeze", days: event.target.value });
  return time.now !== null && select(options, String(frozen), { ariaLabel: "Freeze", className: "edits", onchange });
}

export function weekScreen(main, app) {
  const { memory, plan, time } = app,
    { lists, rule, purchases } = plan.week;
  const start = plan.time.now ?? plan.schedule.span[0],
    weeks = memory.weeks ?? "1";
  const today = plan.time.dated ? start - (start % DAY) + DAY : start + plan.time.week / 7,
    until = weeks === "day" ? today : start + weeks * plan.time.week;
  const units = [...lists.map((own) => own.unit).filter(Boolean), ...(purchases.length ? [[BUYING, "To buy"]] : [])];
  const unit = units.flat().includes(memory.unit) ? memory.unit : "";
  const view = { until, today, stamp: `As of ${time.text(start)}.`, ticks: new Ticks(app) };
  const setting = (name) => ({
    ariaLabel: name === "unit" ? "Resource" : "How far ahead",
    onchange: (event) => {
      memory[name] = event.target.value;
      main.redraw();
    },
  });
  const sections = lists.filter((own) => !unit || own.unit === unit).map((own) => workList(app, own, view));
  const last = time.day(until - (plan.time.dated ? until % DAY : 0), true);
  fill(
    main,
    h(
      "div.tools",
      h("h1", `${plan.time.dated ? "" : "Time "}${time.day(start)}`, last !== time.day(start) && ` to ${last}`),
      units.length > 1 && select([["", "All resources"], ...units], unit, setting("unit")),
      select(AHEAD, weeks, setting("weeks")),
      freezing(app),
      button("Print", () => print()),
    ),
    consequences(app),
    lists.some((own) => own.unit) && unit !== BUYING && h("p.rule", rule),
    !lists.length && !purchases.length && h("p", "All the work is finished."),
    sections.filter((own) => !own.matches(".idle")),
    [BUYING, ""].includes(unit) && buyingList(app, view),
    sections.filter((own) => own.matches(".idle")),
    view.ticks.bar(),
  );
  main.onmarks = (marks) => view.ticks.follow(marks);
}
