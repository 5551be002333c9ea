// What a newer export has brought, and which of the planner's changes came with it.
import { h, list, sentence } from "../dom.js";
import { inPageWords } from "../wording.js";

const MOST = 12;

export function news(app) {
  const own = app.plan?.news;
  if (!own) return null;
  const line = (words, names) =>
    names &&
    h(
      "p",
      h("b", `${words}: `),
      names.slice(0, MOST).join(", ") || "none",
      names.length > MOST && ` and ${names.length - MOST} more`,
      ".",
    );
  return h(
    "div.card.news",
    h("h2", own.new ? "Since the last plan" : "Your changes"),
    line("Now at risk", own.at_risk),
    line("New orders", own.new),
    line("Gone", own.gone),
    own.carried.length > 0 && [h("p", h("b", "Carried over:")), list(own.carried)],
    own.lapsed.map((text) => h("p.warning", inPageWords(app, sentence(text)))),
  );
}
