// The orders, riskiest first, and quoting a new one.
import { button, chance, count, fill, form, h, labelled, list, nameField, table } from "../dom.js";
import { inPageWords } from "../wording.js";
import { news } from "./news.js";

function quoteForm(app) {
  const { items } = app.reading,
    { jobs, orders } = app.plan;
  if (!items.length && app.reading.no_copies) return h("p", app.reading.no_copies);
  const what = items.length
    ? [
        labelled("Item", nameField(items, { name: "item", required: true })),
        labelled(
          "Quantity",
          h("input", { name: "quantity", type: "number", min: 0, step: "any", required: true }),
        ),
      ]
    : labelled(
        "The same work as",
        nameField(
          orders.rows.map((row) => jobs.name[row.job]),
          { name: "like", required: true, placeholder: "An order in the plan" },
        ),
      );
  return form(
    (fields) => app.change({ kind: "quote", ...fields }),
    h(
      "div.row",
      labelled("New order's name", h("input", { name: "name", required: true, autocomplete: "off" })),
      what,
      h("button.primary.edits", "Find a date"),
    ),
    h(
      "p.quiet",
      "You get the earliest date that spares the promises already made. Nothing is booked until you accept it. From then on its chance is kept, even at the cost of other orders.",
    ),
  );
}

function orderRow(app, row) {
  const { jobs } = app.plan,
    isDone = jobs.state[row.job] === "finished";
  const onclick = () => Object.assign(app.memory, { order: row.job, job: null, view: null });
  return h(
    "tr",
    h("td.name", h("a", { href: "#schedule", onclick, title: "See its jobs" }, jobs.name[row.job])),
    h("td.date", row.due),
    h("td", isDone ? (row.chance ? "Delivered" : "Delivered late") : chance(row)),
    row.by.map((date) => h("td.date", date)),
    h("td.why", isDone ? "" : row.why),
  );
}

export function ordersScreen(main, app) {
  const { orders, jobs } = app.plan,
    box = h("div"),
    quoting = h("div.card", { hidden: true }, quoteForm(app));
  const open = orders.rows.filter((row) => jobs.state[row.job] !== "finished");
  const promise = (words, hint) => h("th", { scope: "col" }, words, h("small", hint));
  const heads = () => [
    "Order",
    "Due",
    "On time",
    promise("Likely by", "1 time in 2"),
    promise("Fairly safe", "4 times in 5"),
    promise("Safe to promise", "19 times in 20"),
    "Why it may be late",
  ];
  const show = (wanted) =>
    fill(
      box,
      table(
        heads(),
        orders.rows.filter((row) => jobs.name[row.job].toLowerCase().includes(wanted.toLowerCase())),
        (row) => orderRow(app, row),
      ),
    );
  const ask = () => (quoting.hidden = !quoting.hidden) || quoting.querySelector("input")?.focus();
  const tile = (figure, words) => h("p", h("strong", figure), words);
  show("");
  fill(
    main,
    h(
      "div.tools",
      h("h1", "Orders, riskiest first"),
      orders.rows.length > 12 &&
        h("input", {
          type: "search",
          placeholder: "Find an order",
          ariaLabel: "Find an order",
          oninput: (event) => show(event.target.value),
        }),
      button("Quote a new order", ask),
    ),
    quoting,
    news(app),
    orders.quotes.map((line) => h("p.answer", line)),
    h(
      "div.tiles",
      orders.on_time &&
        tile(
          orders.on_time,
          open.length === 1
            ? "chance of being on time"
            : `of ${count(open.length, "order")} on time, on average`,
        ),
      open.length > 1 &&
        tile(open.filter((row) => row.chance < 0.5).length.toLocaleString("en"), "more likely late than not"),
      tile(orders.cost, orders.cost_name),
    ),
    orders.warnings
      .filter((line) => !app.reading.warnings.includes(line))
      .map((line) => h("p.warning", inPageWords(app, line))),
    orders.new.map((line) => h("p", inPageWords(app, line))),
    orders.starting_now.length > 0 && h("p", orders.starting_now.join(" ")),
    box,
    h(
      "p.quiet",
      "The dates are those of this plan, which does no work sooner than it must. Select an order to see its jobs.",
    ),
    h(
      "details",
      h("summary", "More about this plan"),
      list(orders.notes.map((line) => inPageWords(app, line))),
    ),
  );
}
