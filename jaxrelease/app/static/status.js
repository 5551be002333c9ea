// The bar under the screens' names: work under way, the last change, and what went wrong.
import { button, fill, h, sentence } from "./dom.js";
import { post } from "./server.js";

const status = document.querySelector("#status"),
  faultBox = document.querySelector("#faults");
const STAGES = {
  "Timing the releases": "choosing the dates",
  "Timing the new sequence": "choosing the dates",
  "Searching for a sequence": "choosing the order of work",
  Evaluating: "working out the chances",
};
const progress = h("progress", { max: 1 }),
  doing = h("span.words");
const working = h(
  "div.bar",
  doing,
  progress,
  button("Cancel", () => post("cancel")),
);
let refused = [];
let shownFaults = "";

function visit(name) {
  const field =
    document.querySelector(`aside [name="${name}"]`) ??
    document.querySelector(`aside .${name === "column" ? "columns" : "roles"} summary`);
  if (field?.closest("details")) field.closest("details").open = true;
  field?.focus();
}

/**
 * Notes name the command's flags. Here they get the words that their fields have.
 * With `listsValues`, whatever follows a flag is its value.
 */
export function inPageWords({ forms }, text, { listsValues = false } = {}) {
  const labels = new Map([
    ...forms.roles.map(([role]) => [role, `a ${role} file`]),
    ...forms.fields.map((field) => [field.name, field.label]),
    ["column", "Columns"],
  ]);
  const parts = text.replace(/(?<=--[a-z]+) FILE\b/g, "").split(/((?<![^\s(])--[a-z][a-z-]*)/);
  const hasValue = (at) =>
    /^ (typical|today|["\d])/.test(parts[at + 1]) || (listsValues && parts[at + 1][0] === " ");
  return parts.map((part, at) => {
    const name = part.slice(2).replaceAll("-", "_"),
      label = at % 2 && labels.get(name);
    return label
      ? h(
          "a.setting",
          {
            href: "#open",
            onclick: () => setTimeout(visit, 50, name),
            title: `On the Open screen. In a command: ${part}`,
          },
          label + (hasValue(at) ? ":" : ""),
        )
      : part;
  });
}

export const undo = ({ step }, back) => post("undo", { step, back_to: back.id });

export function keepOrUndo(app) {
  const { steps } = app.work,
    isQuote = steps.at(-1).change.kind === "quote";
  return [
    !steps.at(-1).is_kept &&
      button(isQuote ? "Accept" : "Keep", () => post("keep", { step: app.step }), "primary"),
    button(isQuote && !steps.at(-1).is_kept ? "Decline" : "Undo", () => undo(app, steps.at(-2))),
  ];
}

function lastChange(app, screen) {
  const last = app.work.steps.at(-1),
    trials = app.work.steps.filter((step) => !step.is_kept).length;
  const lead = last.is_kept ? "" : trials > 1 ? `Trying ${trials} changes. The last: ` : "Trying: ";
  return h(
    last.is_kept ? "div.bar" : "div.bar.trial",
    h(
      "span.words",
      h("b", lead),
      `${last.words}. `,
      (last.is_kept || trials === 1) && screen !== "what-if" && h("span.quiet", app.plan.comparison.brief),
    ),
    screen !== "what-if" && h("a", { href: "#what-if" }, "Before and after"),
    keepOrUndo(app),
  );
}

function atRest(app, screen) {
  const { work, reading } = app;
  if (!work) return null;
  if (reading?.faults?.length)
    return h("div.bar", h("span.words", "This cannot be planned yet. See what is wrong, below."));
  if (!work.steps.length)
    return h(
      "div.bar",
      h("span.words", "There is no plan yet."),
      button("Plan it", () => post("carry_on"), "primary"),
    );
  if (screen === "open")
    return h(
      "div.bar",
      h("span.words", "The plan is ready."),
      h("a.button.primary", { href: "#orders" }, "See the orders"),
    );
  return work.steps.length > 1
    ? lastChange(app, screen)
    : h("div.bar", h("span.words.quiet", "This is the first plan, with no changes."));
}

export function showStatus(app, screen) {
  const { busy } = app.state;
  if (!busy) return fill(status, atRest(app, screen));
  doing.textContent = `${busy.words}${busy.stage && ": "}${STAGES[busy.stage] ?? busy.stage.toLowerCase()}…`;
  progress.value = Math.max(0.03, busy.done); // A bar with no value moves all the time, and takes a core.
  if (!working.isConnected) fill(status, working); // Not replaced, or a click on Cancel could be lost.
}

export function showStopped() {
  fill(
    status,
    h(
      "div.bar.trial",
      "jaxrelease has stopped. Your changes are safe. Run “jaxrelease serve” again, and open the address that it prints.",
    ),
  );
}

export function showFaults(app, latest = refused) {
  refused = latest;
  const faults = refused.length ? refused : (app.state.faults ?? []);
  if (shownFaults === faults.join()) return;
  shownFaults = faults.join();
  const close = () => (refused.length ? showFaults(app, []) : post("cancel"));
  const lines = faults.map((fault) =>
    h("p", inPageWords(app, /^[a-z]+ /.test(fault) ? sentence(fault) : fault)),
  );
  fill(
    faultBox,
    faults.length > 0 &&
      h("div.bar", h("div.words", h("b", "That could not be done."), lines), button("Close", close)),
  );
}
