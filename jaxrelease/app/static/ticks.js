// Ticking what has started or finished. Each tick is saved at once, and all are planned with together.
import { count, form, h } from "./dom.js";
import { likelyNow } from "./dropping.js";
import { post } from "./server.js";

let saving = Promise.resolve();
/** Ticks that the server has yet to confirm. */
const unsaved = new Set();

export class Ticks {
  constructor(app) {
    Object.assign(this, { app, cells: [], words: h("span.words") });
    this.index = new Map(app.plan.jobs.name.map((name, job) => [name, job]));
    this.asOf = app.time.field("date", Math.max(app.memory.asOf ?? -Infinity, app.plan.time.now ?? -Infinity, app.memory.asOf === undefined ? likelyNow(app) : -Infinity));
    this.asOf.oninput = () => {
      if (this.asOf.value) app.memory.asOf = app.time.parse(this.asOf.value);
      this.show();
    };
    this.follow(app.work.marks);
  }

  /** Takes the server's marks, which another tab may have changed. */
  follow(marks) {
    this.marks = new Map(Object.entries(structuredClone(marks)));
    for (const tick of unsaved) this.put(tick);
    this.show();
  }

  put({ job, field, text }) {
    const record = this.marks.get(job) ?? {};
    if (text === null) delete record[field];
    else record[field] = text;
    this.marks.set(job, record);
  }

  save(job, field, text) {
    const tick = { key: this.app.work.key, job: this.app.plan.jobs.name[job], field, text };
    unsaved.add(tick);
    this.put(tick);
    this.show();
    saving = saving.then(() => post("mark", tick)).then(() => unsaved.delete(tick));
  }

  /** Unless one is typed: as planned, but neither after "As of" nor before a typed start. */
  timeOf(job, state) {
    const { time, plan } = this.app,
      record = this.marks.get(plan.jobs.name[job]) ?? {};
    const planned = plan.jobs[state === "started" ? "start" : "finish"][job],
      other = record[state === "started" ? "finished" : "started"];
    const bounded = other ? Math[state === "started" ? "min" : "max"](planned, time.parse(other)) : planned;
    const asOf = this.asOf.value ? time.parse(this.asOf.value) : Infinity;
    return record[state] || time.value(Math.min(bounded, asOf));
  }

  /** The jobs with a record that is news to the plan. */
  get records() {
    const { jobs } = this.app.plan;
    return [...this.marks]
      .filter(([name]) => this.index.has(name) && jobs.state[this.index.get(name)] !== "finished")
      .filter(([, record]) => Object.keys(record).length > 0);
  }

  show() {
    this.cells.forEach((update) => update());
    const ticked = this.records.length;
    this.words.textContent = ticked ? `${count(ticked, "job")} ticked.` : "Tick what has started or finished.";
  }

  watch(job, update) {
    const show = () => update(this.marks.get(this.app.plan.jobs.name[job]) ?? {});
    this.cells.push(show);
    show();
  }

  cell(job, state) {
    const { jobs } = this.app.plan;
    if (state === "started" && jobs.state[job] === "running") return h("td.tick", "Yes");
    const box = h("input", { type: "checkbox", ariaLabel: `${jobs.name[job]} ${state}` });
    box.onchange = () => this.save(job, state, box.checked ? "" : null);
    this.watch(job, (record) => (box.checked = state in record));
    return h("td.tick", box);
  }

  /** A row below the job's own, so that the fields take no room from its columns. */
  times(job, words = { started: "Started", finished: "Finished" }) {
    const { time, plan } = this.app,
      cell = h("td", { colSpan: 20 }),
      row = h("tr.times", cell),
      fields = {};
    const field = (state) => {
      const at = Object.assign(time.field("", plan.jobs.start[job]), { ariaLabel: `${plan.jobs.name[job]} ${state} at` });
      at.onchange = () => at.value && this.save(job, state, at.value);
      cell[state === "started" ? "prepend" : "append"](h("label", `${words[state]} at `, at));
      return at;
    };
    this.watch(job, (record) => {
      row.hidden = !Object.keys(words).some((state) => state in record);
      for (const state of Object.keys(words).filter((own) => own in record || fields[own])) {
        const at = (fields[state] ??= field(state));
        at.parentElement.hidden = !(state in record);
        if (at !== document.activeElement) at.value = this.timeOf(job, state);
      }
    });
    return row;
  }

  pieces(job, { quantity, done }) {
    if (!quantity) return h("td.tick");
    const ariaLabel = `${this.app.plan.jobs.name[job]} pieces done`,
      field = h("input.pieces", { type: "number", min: 0, step: "any", placeholder: done, ariaLabel });
    field.onchange = () => this.save(job, "done", field.value || null);
    this.watch(job, (record) => field !== document.activeElement && (field.value = record.done ?? ""));
    return h("td.tick", field);
  }

  /** With every time filled in. Pieces that are done show that a job has started. */
  complete([name, record]) {
    const job = this.index.get(name),
      whole = { ...record };
    if (record.done && !this.app.plan.jobs.state[job]) whole.started ??= "";
    for (const state of ["started", "finished"].filter((own) => own in whole))
      whole[state] = this.timeOf(job, state);
    return [name, whole];
  }

  bar() {
    const send = ({ date }) => {
      const records = Object.fromEntries(this.records.map((own) => this.complete(own)));
      saving.then(() => this.app.change({ kind: "progress", date, records }));
    };
    const record = h("button.primary.edits", "Record and plan again");
    return h("div.booking", form(send, this.words, h("label", "As of ", this.asOf), record));
  }
}
