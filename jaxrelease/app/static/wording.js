// Notes are written for the command line. Here they get the page's words.
import { h } from "./dom.js";

/** Advice that only a command or a program can follow. */
const NOT_HERE = [
  [/ \([^()]* in Python\)/g, ""],
  [/[^.]*`jaxrelease \w+[^`]*`[^.]*\./g, ""],
  [/; --fresh starts anew/g, ""],
  [/ Try the default optimiser[^.]*\./g, ""],
  [/ To ask for levels on products alone[^.]*\./g, ""],
  [/(?<=--[a-z]+) FILE\b/g, ""],
  [/(?<=--column) [\w.]+="[^"]*"((,| or| and) --column [\w.]+="[^"]*")*/g, ""],
  [/, as in [\w.]+="[^"]*"/g, ""],
];

function visit(name) {
  const field =
    document.querySelector(`aside [name="${name}"]`) ??
    document.querySelector(`aside .${name === "column" ? "columns" : "roles"} summary`);
  if (field?.closest("details")) field.closest("details").open = true;
  field?.focus();
}

/** A flag becomes a link to its field. With `listsValues`, whatever follows a flag is its value. */
export function inPageWords({ forms }, text, { listsValues = false } = {}) {
  const labels = new Map([
    ...forms.roles.map(([role]) => [role, `a ${role} file`]),
    ...forms.fields.map((field) => [field.name, field.label]),
    ["previous", "The previous plan"],
    ["column", "a choice under Columns"],
  ]);
  const plain = NOT_HERE.reduce((rest, [form, other]) => rest.replace(form, other), text);
  const parts = plain.split(/((?<![^\s(])--[a-z][a-z-]*)=?/);
  const hasValue = (at) =>
    /^( (typical|today|dispatch|sequence|["\d])|[-+\d])/.test(parts[at + 1]) ||
    (listsValues && parts[at + 1][0] === " ");
  return parts.map((part, at) => {
    if (at % 2 === 0) return part;
    const name = part.slice(2).replaceAll("-", "_"),
      words = (labels.get(name) ?? name.replaceAll("_", " ")) + (hasValue(at) ? ":" : "");
    const link = { href: "#open", onclick: () => setTimeout(visit, 50, name), title: "On the Open screen" };
    return labels.has(name) ? h("a.setting", link, words) : words;
  });
}
