// Sending the plan to where it was read from: first the changes, and then the button.
import { button, count, fill, h, table } from "../dom.js";
import { post } from "../server.js";

const FIGURES = "plan.json";

function listed(changes) {
  const kinds = Map.groupBy(changes, ([kind]) => kind);
  const row = ([, what, how]) => h("tr", h("td.name", what), h("td.how", how));
  return [...kinds].map(([kind, own]) => table([`${kind} (${own.length})`, ""], own, row, 20));
}

export function sending({ forms: { link }, work, step, memory }) {
  if (!link.target || work.title !== link.source) return null;
  const body = h("div");
  const first = () => button(`Show what would change in ${link.target}`, ask, "edits");
  async function send({ token }) {
    fill(body, h("p.quiet", "Sending…"));
    const done = await post("send", { token });
    const words = done && `Made ${count(done.made, "change")} in ${link.target}.`;
    fill(body, done && [h("p.answer", words), listed(done.skipped)], first());
  }
  async function show() {
    fill(body, h("p.quiet", `Asking ${link.target}…`));
    const found = await post("changes", { step });
    if (!found) return fill(body, first());
    const go = button(`Send to ${link.target}`, () => send(found), "primary.edits");
    fill(body, h("p.answer", found.counts), listed([...found.changes, ...found.skipped]), found.changes.length ? go : first());
  }
  function ask() {
    if (work.downloads.includes(FIGURES)) return show();
    memory.sending = step;
    post("export", { step, name: FIGURES });
  }
  fill(body, first());
  if (memory.sending === step && work.downloads.includes(FIGURES)) {
    memory.sending = null;
    show();
  }
  return h("section.sending", h("h2", `Send it to ${link.target}`), body);
}
