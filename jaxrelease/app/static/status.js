// The bar under the screens' names: work under way, the last change, and what went wrong.
import { button, fill, h, sentence } from "./dom.js";
import { post } from "./server.js";
import { inPageWords } from "./wording.js";

const status = document.querySelector("#status"),
  noticeBox = document.querySelector("#notices"),
  faultBox = document.querySelector("#faults");
const STAGES = {
  "Timing the releases": "choosing the dates",
  "Timing the new sequence": "choosing the dates",
  "Searching for a sequence": "choosing the order of work",
  Evaluating: "working out the chances",
};
/** In milliseconds. */
const REST = 500;
let restsUntil = 0;
let task = null;
const progress = h("progress", { max: 1 }),
  doing = h("span.words");
const working = h(
  "div.bar",
  doing,
  progress,
  action("Cancel", () => post("cancel", { task })),
);
let refused = [];
let shownFaults = "";

/**
 * For a button that acts on the plan. Another takes its place at once, so the second half of a
 * double click must not count, and nor does a click that follows too soon to be meant.
 */
export function action(words, act, kind = "", title = "") {
  const onclick = (event) => {
    if (event.detail > 1) return;
    restsUntil = performance.now() + REST;
    rest(own);
    act();
  };
  const own = button(words, onclick, kind, { title });
  return rest(own);
}

function rest(control) {
  control.disabled = performance.now() < restsUntil;
  if (control.disabled) setTimeout(rest, restsUntil - performance.now() + 1, control);
  return control;
}

export const undo = ({ step }, back) => post("undo", { step, back_to: back.id });

function redo({ step, work: { undone } }) {
  const [first] = undone;
  return first && action("Redo", () => post("redo", { step, again: first.id }), "", `Redo: ${first.words}`);
}

function keepOrUndo(app) {
  const { steps } = app.work,
    last = steps.at(-1),
    isQuote = last.change?.kind === "quote" && !last.is_kept;
  return [
    !last.is_kept && action(isQuote ? "Accept" : "Keep", () => post("keep", { step: app.step }), "primary"),
    action(isQuote ? "Decline" : "Undo", () => undo(app, steps.at(-2)), "", `Undo: ${last.words}`),
  ];
}

const undone = ({ work }) => work.undone.length > 0 && h("small", `Undone: ${work.undone[0].words}.`);

function lastChange(app, screen) {
  const last = app.work.steps.at(-1),
    trials = app.work.steps.filter((step) => !step.is_kept).length;
  const lead = last.is_kept ? "" : trials > 1 ? `Trying ${trials} changes. The last: ` : "Trying: ";
  const { changes, comparison } = app.plan,
    together = changes > 1 && comparison.brief ? `With all ${changes} changes together: ` : "";
  return h(
    last.is_kept ? "div.bar" : "div.bar.trial",
    h(
      "span.words",
      h("b", lead),
      `${last.words}. `,
      screen !== "what-if" && h("span.quiet", together, comparison.brief),
      undone(app),
    ),
    screen !== "what-if" && h("a", { href: "#what-if" }, "Before and after"),
    keepOrUndo(app),
    redo(app),
  );
}

function atRest(app, screen) {
  const { work, reading } = app;
  if (!work) return null;
  if (reading?.faults?.length)
    return h("div.bar", h("span.words", "This cannot be planned yet. See what is wrong, below."));
  if (!app.plan)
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
    : h("div.bar", h("span.words.quiet", "You have changed nothing since these files were opened.", undone(app)), redo(app));
}

export function showStatus(app, screen) {
  const { busy } = app.state;
  if (!busy) return fill(status, atRest(app, screen));
  task = busy.task;
  doing.textContent = `${busy.words}${busy.stage && ": "}${STAGES[busy.stage] ?? busy.stage.toLowerCase()}…`;
  progress.value = Math.max(0.03, busy.done); // A bar with no value moves all the time, and takes a core.
  if (!working.isConnected) fill(status, working); // Not replaced, or a click on Cancel could be lost.
}

export function showNotices({ state: { notices } }) {
  const lines = notices.map((line) => h("p", line));
  if (noticeBox.dataset.shown === notices.join()) return;
  noticeBox.dataset.shown = notices.join();
  fill(noticeBox, lines.length > 0 && h("div.bar.trial", h("div.words", lines), button("Close", () => post("dismiss"))));
}

export function showStopped() {
  fill(
    status,
    h(
      "div.bar.trial",
      "jaxrelease has stopped. Your changes are safe. Start it again, and open the address that it gives.",
    ),
  );
}

export function showFaults(app, latest = refused) {
  refused = latest;
  const faults = refused.length ? refused : (app.state.faults ?? []);
  if (shownFaults === faults.join()) return;
  shownFaults = faults.join();
  const close = () => (refused.length ? showFaults(app, []) : post("dismiss"));
  const lines = faults.map((fault) =>
    h("p", inPageWords(app, /^[a-z]+ /.test(fault) ? sentence(fault) : fault)),
  );
  fill(
    faultBox,
    faults.length > 0 &&
      h("div.bar", h("div.words", h("b", "That could not be done."), lines), button("Close", close)),
  );
}
