// Building blocks. Users' text reaches the page only as text nodes and property values.

const isShown = (child) => child !== null && child !== undefined && child !== false && child !== "";

/** An element such as "p.quiet". Properties, if any, come before its children. */
export function h(kind, ...children) {
  const [tag, ...classes] = kind.split(".");
  const element = document.createElement(tag);
  if (children[0]?.constructor === Object) {
    const { style, dataset, ...properties } = children.shift();
    Object.assign(element, properties);
    Object.assign(element.style, style);
    Object.assign(element.dataset, dataset);
  }
  element.classList.add(...classes.filter(Boolean));
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  return element;
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const button = (words, onclick, kind = "", more = {}) =>
  h(`button.${kind}`, { type: "button", onclick, ...more }, words);
export const labelled = (words, control) => h("label.field", h("span", words), control);
export const list = (lines) =>
  lines.length > 0 &&
  h(
    "ul",
    lines.map((line) => h("li", line)),
  );

/** Each option is a text, or a value and its text. */
export function select(options, value, properties = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const items = pairs.map(([own, text]) => h("option", { value: own, selected: own === value }, text));
  return h("select", properties, items);
}

export function form(onsubmit, ...children) {
  const element = h("form", children);
  element.onsubmit = (event) => {
    event.preventDefault();
    onsubmit(Object.fromEntries(new FormData(element)));
  };
  return element;
}

let lists = 0;

/** A field for one of many names. Only the first few that match are offered. */
export function nameField(names, properties) {
  const offers = h("datalist", { id: `names-${++lists}` });
  const input = h("input", { autocomplete: "off", ...properties });
  const offer = () => {
    const wanted = input.value.toLowerCase();
    const matches = names.filter((name) => name.toLowerCase().includes(wanted));
    fill(
      offers,
      matches.slice(0, 60).map((value) => h("option", { value })),
    );
  };
  input.setAttribute("list", offers.id);
  input.addEventListener("focus", offer);
  input.addEventListener("input", offer);
  return [input, offers];
}

/** A table that shows its first items, and more on request. All are shown for printing. */
export function table(heads, items, row, first = 100) {
  const body = h("tbody");
  const more = button("", () => show(shown + 5 * first), "more");
  let shown = 0;
  function show(most) {
    for (const item of items.slice(shown, most)) body.append(...[row(item)].flat().filter(isShown));
    shown = Math.min(most, items.length);
    more.hidden = most >= items.length;
    more.textContent = `Show more (${(items.length - shown).toLocaleString("en")} left)`;
  }
  show(first);
  const head = h(
    "tr",
    heads.map((own) => (own instanceof Node ? own : h("th", { scope: "col" }, own))),
  );
  return h("div.table", { showAll: () => show(Infinity) }, h("table", h("thead", head), body), more);
}

addEventListener("beforeprint", () => document.querySelectorAll(".table").forEach((own) => own.showAll()));

export function chance({ chance, percent }) {
  const level = chance >= 0.8 ? "safe" : chance >= 0.5 ? "doubtful" : "late";
  return h(
    "span.chance",
    h(`span.meter.${level}`, h("i", { style: { width: `${100 * chance}%` } })),
    percent,
  );
}
