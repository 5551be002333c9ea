// Files that are dropped or chosen, and asking what they are to the work that is open.
import { button, count, h, labelled } from "./dom.js";
import { complain, post } from "./server.js";

const TABLES = /^[^.~].*\.(csv|tsv|txt|xlsx|xlsm|xls|ods)$/i;

async function filesIn(folder) {
  const reader = folder.createReader(),
    entries = [];
  for (let more; (more = await new Promise((go, fail) => reader.readEntries(go, fail))).length; )
    entries.push(...more);
  const tables = entries.filter((entry) => entry.isFile && TABLES.test(entry.name));
  return Promise.all(tables.map((entry) => new Promise((go, fail) => entry.file(go, fail))));
}

/** A folder stands for the tables in it. */
export async function dropped({ items }) {
  const files = [...items].filter((item) => item.kind === "file");
  const found = files.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  return (await Promise.all(found.map(([entry, file]) => (entry?.isDirectory ? filesIn(entry) : file)))).flat();
}

/** Today, if the plan's span reaches it; otherwise the plan's own present. */
export function likelyNow({ plan, time }) {
  const start = plan.time.now ?? plan.schedule.span[0],
    present = time.present();
  return present > start && present < plan.schedule.span[1] ? present : start;
}

/** Gives the way and the time, or nothing if the user thinks better of it. */
function ask(app, files) {
  const { work, plan, time } = app,
    names = files.length > 3 ? count(files.length, "file") : files.map((file) => file.name).join(", ");
  const isLive = ["today", "now"].includes(work.options.now?.toLowerCase());
  const now = plan && plan.time.now !== null && !isLive && time.field("now", likelyNow(app));
  const trials = work.steps.some((step) => !step.is_kept);
  return new Promise((answer) => {
    const close = (way) => (answer(way && { way, now: (way !== "new" && now.value) || "" }), box.remove());
    const choice = (way, words, about, kind) => h("li", button(words, () => close(way), kind), h("span", about));
    const box = h(
      "dialog",
      { oncancel: () => close() },
      h("h2", `What should happen to ${names}?`),
      h(
        "ul.examples.files",
        !work.is_example &&
          choice(
            "export",
            "Replace the tables",
            "It is a newer export, or a mended file. Your changes, corrections and history carry over.",
            "primary",
          ),
        choice("add", "Add to the files", "The other files stay. One of the same name is replaced."),
        choice("new", "Start a new plan", "Nothing carries over.", work.is_example ? "primary" : ""),
      ),
      now && !work.is_example && labelled("A newer export is as of", now),
      h("p.quiet", trials ? "What you are only trying stays behind. " : "", "Your changes so far stay under Earlier work."),
      button("Cancel", () => close()),
    );
    document.body.append(box);
    box.showModal();
  });
}

export async function upload(app, chosen, way) {
  const files = [...chosen],
    content = new FormData(),
    { bytes, words } = app.forms.limit;
  if (!files.length) return complain(["There is no table in that."]);
  if (files.reduce((sum, file) => sum + file.size, 0) > bytes) return complain([words]);
  const answer = way || !app.work ? { way: way ?? "new", now: "" } : await ask(app, files);
  if (!answer) return;
  for (const file of files) content.append("files", file);
  for (const [name, text] of Object.entries(answer)) content.append(name, text);
  if (await post("upload", content)) location.hash = "open";
}
