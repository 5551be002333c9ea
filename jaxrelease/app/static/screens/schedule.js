// The schedule by resource, and moving a job on it by hand.
import { button, fill, form, h, nameField, select } from "../dom.js";
import { Gantt } from "../gantt.js";
import { complain } from "../server.js";
import { DAY } from "../time.js";

/** A press that moves fewer pixels than this is a click. */
const SLIP = 4;
/** With more orders than this, one is found by typing. */
const FEW = 300;

function jobsOf({ jobs }, order) {
  const found = new Set([order]);
  for (const job of found) jobs.before[job].forEach((other) => found.add(other));
  return found;
}

/** The job of that name; or the next after the `last` that has all these words, in any case. */
function found(names, text, last) {
  const words = text.toLowerCase().split(/\s+/),
    jobs = [...names.keys()].filter((job) => words.every((word) => names[job].toLowerCase().includes(word)));
  return jobs.find((job) => names[job] === text) ?? jobs.find((job) => job > (last ?? -1)) ?? jobs[0];
}

function details(app, job, moved) {
  const {
    time,
    plan: { jobs },
  } = app;
  if (job === null)
    return h(
      "p.quiet",
      "Select a job to see its dates. Drag it, or press ← or → and then Enter, to make its release firm.",
    );
  const order = jobs.order[job] !== job && ` for ${jobs.name[jobs.order[job]]}`,
    state = jobs.state[job];
  const end = (column) => time.text(jobs[column][job], true),
    name = jobs.name[job];
  const range =
    jobs.latest[job] > jobs.soonest[job]
      ? ` 8 times in 10 it ends between ${end("soonest")} and ${end("latest")}.`
      : "";
  const dates = {
    finished: `Finished ${end("finish")}.`,
    running: `Running, with about ${jobs.takes[job]} to go.${range}`,
    "": `Planned from ${time.text(jobs.start[job])} to ${end("finish")}.${range}`,
  }[state];
  const isQueued =
    !jobs.first[job] && app.plan.schedule.rows.some((row) => row.unit && row.jobs.some(([own]) => own === job));
  const words = moved
    ? `Move to ${time.text(jobs.start[job] + moved)}. Let go, or press Enter. Esc puts it back.`
    : dates;
  return [
    h("p", h("b", name), order, jobs.first[job] ? " (first)" : jobs.firm[job] ? " (firm)" : "", h("br"), h("span.quiet", words)),
    !state &&
      form(
        ({ date }) => app.change({ kind: "firm", job: name, date }),
        h("label", "Release ", time.field("date", moved ? jobs.start[job] + moved : jobs.release[job])),
        h("button.edits", "Make firm"),
        isQueued && button("Put first", () => app.change({ kind: "first", job: name }), "edits"),
        jobs.firm[job] === 1 && button("Set free", () => app.change({ kind: "free", job: name }), "edits"),
      ),
  ];
}

/** Pointer and keys. `choose(job, moved)` shows a selection, and a move that is not yet made. */
function steer(app, gantt, choose) {
  const { element } = gantt,
    { jobs } = app.plan,
    { time } = app;
  const jobOf = (event) => Number(event.target.dataset.job ?? NaN);
  const canMove = (job) => !jobs.state[job] && !document.body.classList.contains("busy");
  /** It is the move that is rounded, and to whole days where it is near one. */
  const snapped = (by) => {
    const days = Math.round(by / DAY) * DAY,
      grain = time.grain(1 / gantt.scale);
    const isNear = app.plan.time.dated && days && Math.abs(by - days) * gantt.scale < SLIP;
    return isNear ? days : Math.round(by / grain) * grain;
  };
  let press = null;

  async function commit() {
    const { selected: job, moved } = gantt,
      to = jobs.start[job] + moved;
    const date = app.plan.time.dated && to % DAY === 0 ? time.value(to).slice(0, 10) : time.value(to);
    if (moved && !(await app.change({ kind: "firm", job: jobs.name[job], date }))) choose(job);
  }

  element.addEventListener(
    "focusin",
    (event) => jobOf(event) >= 0 && jobOf(event) !== gantt.selected && choose(jobOf(event)),
  );
  element.onpointerdown = (event) => {
    if (!(jobOf(event) >= 0) || event.button) return;
    choose(jobOf(event));
    if (!canMove(gantt.selected)) return;
    event.target.setPointerCapture(event.pointerId);
    [press, gantt.isHeld] = [event.clientX + element.scrollLeft, true];
  };
  element.onpointermove = (event) => {
    const by = event.clientX + element.scrollLeft - press;
    if (press !== null)
      choose(
        gantt.selected,
        Math.abs(by) < SLIP ? 0 : snapped(by / gantt.scale),
      );
  };
  element.onpointerup = element.onpointercancel = (event) => {
    if (press === null) return;
    [press, gantt.isHeld] = [null, false];
    if (event.type === "pointerup") commit();
    else choose(gantt.selected);
  };
  element.onkeydown = (event) => {
    const job = jobOf(event),
      across = { ArrowLeft: -1, ArrowRight: 1 }[event.key],
      down = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!(job >= 0) || !(across || down || ["Enter", "Escape"].includes(event.key))) return;
    const row = Number(event.target.closest(".lane").dataset.row);
    event.preventDefault();
    if (event.key === "Enter") commit();
    else if (event.key === "Escape") {
      [press, gantt.isHeld] = [null, false];
      choose(job);
    } else if (across && canMove(job)) {
      choose(job, gantt.moved + across * time.keyStep(gantt.usual, event.shiftKey));
      gantt.reveal(job, row);
    } else if (down && gantt.rows[row + down]) {
      const distance = ([other]) => Math.abs(jobs.start[other] - jobs.start[job]);
      const [nearest] = gantt.rows[row + down].jobs.reduce((a, b) => (distance(b) < distance(a) ? b : a));
      choose(nearest);
      gantt.reveal(nearest, row + down);
    }
  };
}

function orderChooser(app, show) {
  const { orders, jobs } = app.plan,
    { order } = app.memory;
  if (orders.rows.length > FEW) {
    const onchange = (event) =>
      show(orders.rows.find((row) => jobs.name[row.job] === event.target.value)?.job ?? null);
    return nameField(
      orders.rows.map((row) => jobs.name[row.job]),
      {
        type: "search",
        placeholder: "All orders",
        ariaLabel: "Order",
        value: jobs.name[order] ?? "",
        onchange,
      },
    );
  }
  const options = [["", "All orders"], ...orders.rows.map((row) => [String(row.job), jobs.name[row.job]])];
  return select(options, String(order ?? ""), {
    ariaLabel: "Order",
    onchange: (event) => show(event.target.value ? Number(event.target.value) : null),
  });
}

function legend({ plan }) {
  const keys = [
    ["run", "Planned run, in its order's colour"],
    ["range", "Finish, 8 times in 10"],
    ["due", "Due"],
    ["firm", "Firm release"],
    plan.time.dated && ["closed", "Closed"],
    plan.time.now !== null && ["now", "Now"],
  ];
  return h(
    "p.legend",
    keys.filter(Boolean).map(([kind, words]) => h("span", h(`i.${kind}`), words)),
  );
}

export function scheduleScreen(main, app) {
  const { memory, plan } = app,
    known = (job) => (job !== null && job < plan.jobs.name.length ? job : null);
  [memory.order, memory.job] = [known(memory.order ?? null), known(memory.job ?? null)];
  const gantt = new Gantt(app, memory.order === null ? null : jobsOf(plan, memory.order)),
    about = h("div.about");
  const choose = (job, moved = 0) => {
    gantt.select((memory.job = job), moved);
    fill(about, details(app, job, moved));
  };
  const again = (changes) =>
    scheduleScreen(main, Object.assign(app, { memory: Object.assign(memory, changes) }));
  const find = ({ target: { value } }) => {
    if (!value.trim()) return;
    const job = found(plan.jobs.name, value, memory.job);
    if (job === undefined) return complain([`No job has "${value}" in its name.`]);
    if (gantt.chosen?.has(job) === false) return again({ order: null, job, view: null, hasFocus: true });
    choose(job);
    gantt.reveal(job);
  };
  const zoom = (words, factor) =>
    button(words, () => {
      gantt.zoom(factor);
      memory.view = gantt.view;
    });
  fill(
    main,
    h(
      "div.tools",
      h("h1", "Schedule"),
      orderChooser(app, (order) => again({ order, job: null, view: null })),
      nameField(plan.jobs.name, {
        type: "search",
        placeholder: "Find a job",
        ariaLabel: "Find a job",
        onchange: (event) => plan.jobs.name.includes(event.target.value) && find(event),
        onkeydown: (event) => event.key === "Enter" && (event.preventDefault(), find(event)),
      }),
      zoom("Zoom in", 2),
      zoom("Zoom out", 0.5),
      zoom("Show all", 0),
    ),
    gantt.element,
    legend(app),
    about,
  );
  choose(memory.job);
  gantt.look(memory.view ?? gantt.opening());
  if (memory.job !== null && memory.hasFocus) gantt.reveal(memory.job);
  steer(app, gantt, choose);
  gantt.element.addEventListener("scroll", () => (memory.view = gantt.view));
  gantt.element.addEventListener("focusin", () =>
    Object.assign(memory, { hasFocus: true, view: gantt.view }),
  );
  new ResizeObserver(() => gantt.element.isConnected && gantt.draw()).observe(gantt.element);
  main.onsettled = () => gantt.moved && choose(gantt.selected); // A move that was refused or cancelled.
}
