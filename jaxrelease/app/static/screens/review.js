// Whether the kept plans' promises came true.
import { fill, h, list, table } from "../dom.js";
import { post } from "../server.js";

const HOW = [
  h("p", "This screen shows, by month, whether the promises came true. It needs a folder of kept plans."),
  h("p", "Plan each day with ", h("code", "jaxrelease plan SOURCE --keep plans"), "."),
  h("p", "Then start this page with ", h("code", "jaxrelease serve SOURCE --keep plans"), "."),
];

function shown({ title, answer, heads, rows, notes }) {
  const row = (cells) =>
    h(
      cells === rows.at(-1) ? "tr.total" : "tr",
      cells.map((cell) => h({ worse: "td.urgent", "too few": "td.quiet" }[cell] ?? "td", cell)),
    );
  return [h("p.quiet", title), h("p.answer", answer), table(heads, rows, row), list(notes)];
}

export async function reviewScreen(main, { forms }) {
  const body = h("section", forms.link.keeps ? h("p.quiet", "Reading the kept plans…") : HOW);
  fill(main, h("h1", "Review"), body);
  if (!forms.link.keeps) return;
  const found = await post("review");
  fill(body, found ? shown(found) : HOW);
}
