// Opening files, seeing how they were read, and correcting that.
import { button, count, fill, form, h, labelled, list, select, table } from "../dom.js";
import { post } from "../server.js";
import { inPageWords } from "../wording.js";
import { news } from "./news.js";

/** With no `way`, the user is asked. */
function chooser(app, words, way) {
  const input = h(`input.${way ?? "files"}`, { type: "file", multiple: true, hidden: true });
  input.onchange = () => input.closest("main").upload(input.files, way).then(() => (input.value = ""));
  return [input, button(words, () => input.click(), app.work ? "" : "primary")];
}

function welcome(app) {
  const example = ([name, about]) =>
    h(
      "li",
      button(name, () => post("example", { name })),
      h("span.quiet", about),
    );
  return [
    h("h1", "When should each job be released?"),
    h(
      "div.drop",
      h("p.lead", "Drop files or a folder here"),
      h(
        "p.quiet",
        "A task list, a routing, MS Project XML or a P6 XER. For a factory, drop its orders, bills, routings and stock together.",
      ),
      chooser(app, "Choose files"),
      h("p.quiet", "Your files stay on this computer, and are never changed."),
    ),
    h("h2", "Or try an example"),
    h("ul.examples", [...app.forms.examples].reverse().map(example)),
  ];
}

function another(app) {
  const examples = [["", "Or an example…"], ...app.forms.examples.map(([name]) => name)];
  const onchange = (event) => event.target.value && post("example", { name: event.target.value });
  return h(
    "div.tools",
    h("h1", app.work.title),
    chooser(app, "Open other files"),
    select(examples, "", { onchange, ariaLabel: "Example" }),
  );
}

function recent({ state }) {
  const forget = (own) =>
    confirm(`Delete your changes to ${own.title}? Your own files are not touched.`) &&
    post("forget", { key: own.key });
  const row = (own) =>
    h(
      "tr",
      h("td", own.title),
      h("td", count(own.changes, "change")),
      h("td", own.changed),
      h(
        "td.actions",
        button("Go on with it", () => post("resume", { key: own.key })),
        button("Delete", () => forget(own)),
      ),
    );
  return (
    state.recent.length > 0 && [
      h("h2", "Earlier work"),
      table(["Plan", "", "Last changed", ""], state.recent, row, 10),
    ]
  );
}

function fault(app, { text, excerpt }) {
  if (!excerpt) return h("div.fault", h("p", inPageWords(app, text)));
  const width = Math.max(excerpt.titles.length, excerpt.cells.length);
  const places = [...Array(width).keys()].filter((at) => excerpt.cells[at] || at === excerpt.column);
  const row = () =>
    h(
      "tr",
      h("th", String(excerpt.row)),
      places.map((at) => h(at === excerpt.column ? "td.wrong" : "td", excerpt.cells[at])),
    );
  return h(
    "div.fault",
    h("p", inPageWords(app, text)),
    table(["Row", ...places.map((at) => excerpt.titles[at])], [excerpt], row),
  );
}

function findings(app) {
  const { reading } = app,
    lines = (texts) => list(texts.map((text) => inPageWords(app, text)));
  if (!reading) return h("p.quiet", "It has not been read yet.");
  if (reading.faults.length) {
    return [
      h("h2", "What is wrong"),
      reading.faults.map((own) => fault(app, own)),
      h("p", "Mend the file and drop it here again, or correct how it is read."),
    ];
  }
  const load = ([name, units, share]) => h("tr", h("td", name), h("td", String(units)), h("td", share));
  const note = (text, at) => inPageWords(app, text, { listsValues: at === reading.stored_settings_at });
  return [
    h("p.lead", reading.sizes.join(", ")),
    reading.warnings.map((text) => h("p.warning", inPageWords(app, text))),
    reading.assumed.length > 0 && [h("h2", "What was assumed"), lines(reading.assumed)],
    reading.learnt.length > 0 && [h("h2", "Learnt from the history"), lines(reading.learnt)],
    h("h2", "How it was read"),
    list(reading.notes.map(note)),
    reading.tool_dates.length > 0 && [h("p", reading.tool_dates[0]), list(reading.tool_dates.slice(1))],
    reading.loads.length > 0 &&
      table(["Busiest resources", "Units", "Load up to the last due date"], reading.loads, load),
    reading.trees.length > 0 &&
      h("details", h("summary", "What each order needs"), h("pre", reading.trees.join("\n"))),
  ];
}

/** Each title gets a list of what it may be read as. Returns the rows, and the choices made. */
function columnChoices({ reading, work }) {
  const readAs = new Map(reading.columns),
    lists = [];
  const rows = reading.tables.flatMap(({ kind, titles, columns, read_as = {} }) =>
    titles.map((title) => {
      const prefix = kind ? `${kind}.` : "",
        shown = kind ? `${kind}: ${title}` : title,
        now = Object.hasOwn(read_as, title) ? read_as[title] : readAs.get(shown);
      const told = columns.find((column) => work.columns[prefix + column] === title);
      const own = columns.find((column) => now?.split(" (")[0] === column);
      const first = told
        ? "as it is found"
        : now
          ? now.replaceAll("_", " ")
          : reading.faults.length
            ? "as it is found"
            : "not used";
      const options = [
        ["", first],
        ...(own && !told ? [["none", "not used"]] : []),
        ...columns.map((column) => [column, column.replaceAll("_", " ")]),
      ];
      const control = select(options, told ?? "", { ariaLabel: `Read ${shown} as` });
      lists.push({ control, prefix, title, own });
      return h("label.pair", h("span", shown), control);
    }),
  );
  const unused = Object.keys(work.columns)
    .filter((column) => work.columns[column] === "none")
    .map((column) => h("input", { type: "checkbox", checked: true, value: column }));
  const chosen = () =>
    Object.fromEntries([
      ...unused.filter((box) => box.checked).map((box) => [box.value, "none"]),
      ...lists
        .filter(({ control }) => control.value === "none")
        .map(({ prefix, own }) => [prefix + own, "none"]),
      ...lists
        .filter(({ control }) => !["", "none"].includes(control.value))
        .map(({ control, prefix, title }) => [prefix + control.value, title]),
    ]);
  return [
    [...rows, ...unused.map((box) => h("label.pair", h("span", `Use no column as ${box.value}`), box))],
    chosen,
  ];
}

function corrections(app) {
  const { work, forms, reading } = app;
  const field = ({ name, label, hint, answers }) =>
    labelled(
      label,
      answers.length
        ? select(
            [["", "as it is found"], ...new Set([...answers, work.options[name] ?? answers[0]])],
            work.options[name] ?? "",
            { name },
          )
        : h("input", { name, placeholder: hint, value: work.options[name] ?? "", autocomplete: "off" }),
    );
  const roles = work.roles.map(([name, role]) => [
    name,
    select([...forms.roles, ["", "Take it away"]], role, { ariaLabel: `${name} holds` }),
  ]);
  const [columns, chosenColumns] = reading ? columnChoices(app) : [[], () => work.columns];
  const send = (options) =>
    post("choices", {
      options,
      columns: chosenColumns(),
      roles: Object.fromEntries(roles.map(([name, own]) => [name, own.value])),
    });
  const isStuck = Boolean(reading?.faults?.length);
  return form(
    send,
    h("h2", "Correct it"),
    h("div.fields", forms.fields.filter((own) => !own.is_rare).map(field)),
    columns.length > 0 &&
      h(
        "details.columns",
        { open: isStuck || Object.keys(work.columns).length > 0 },
        h("summary", "Columns"),
        h("div.pairs", columns),
      ),
    h(
      "details.roles",
      { open: isStuck || new Set(work.roles.map(([, role]) => role)).size > 1 },
      h("summary", "Files, and a history"),
      h(
        "div.pairs",
        roles.map(([name, own]) => h("label.pair", h("span", name), own)),
      ),
      h("div.row", chooser(app, "Add a history", "history"), chooser(app, "Add another table", "add")),
    ),
    h(
      "details",
      { open: forms.fields.some((own) => own.is_rare && work.options[own.name]) },
      h("summary", "More settings"),
      h("div.fields", forms.fields.filter((own) => own.is_rare).map(field)),
    ),
    h("button.primary", "Read and plan again"),
    work.steps.length > 1 &&
      h(
        "p.quiet",
        "The changes that you have kept are made again. This plan stays, under Earlier work.",
      ),
  );
}

export function openScreen(main, app) {
  if (!app.work) return fill(main, welcome(app), recent(app));
  fill(
    main,
    another(app),
    h("div.split", h("section", news(app), findings(app), recent(app)), h("aside.card", corrections(app))),
  );
}
