// The plan and the report, as files.
import { button, fill, h } from "../dom.js";
import { post } from "../server.js";
import { sending } from "./sending.js";

const FILES = [
  [
    "plan.xlsx",
    "Download the plan",
    "A workbook: every job with its release, a list for each resource, and what to buy.",
  ],
  [
    "report.html",
    "Download the report",
    "One page with charts, to pass on. It opens in any browser, with no network.",
  ],
  ["plan.csv", "Download as CSV", "The plan's table alone, for another program."],
];

export function downloadScreen(main, app) {
  const { work, step, memory } = app;
  const save = (name) => h("a", { href: `/download/${name}`, download: "" }).click();
  async function ask(name) {
    if (work.downloads.includes(name)) return save(name);
    memory.wanted = [step, name];
    await post("export", { step, name });
  }
  if (memory.wanted?.[0] === step && work.downloads.includes(memory.wanted[1])) {
    save(memory.wanted[1]);
    memory.wanted = null;
  }
  fill(
    main,
    h("h1", "Download"),
    !work.steps.at(-1).is_kept && h("p.warning", "These files have the changes that you are still trying."),
    h(
      "ul.examples.files",
      FILES.map(([name, words, about], at) =>
        h(
          "li",
          button(words, () => ask(name), at ? "edits" : "primary.edits"),
          h("span", about),
        ),
      ),
    ),
    h(
      "p.quiet",
      "A plan carries its calendar, its settings and your changes. Drop it on this page to go on from it.",
    ),
    sending(app),
  );
}
