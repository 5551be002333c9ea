// Follows the server's state, and shows the screen that the address names.
import { fill, h } from "./dom.js";
import { dropped, upload } from "./dropping.js";
import { get, post } from "./server.js";
import { downloadScreen } from "./screens/download.js";
import { openScreen } from "./screens/open.js";
import { ordersScreen } from "./screens/orders.js";
import { reviewScreen } from "./screens/review.js";
import { scheduleScreen } from "./screens/schedule.js";
import { weekScreen } from "./screens/week.js";
import { whatIfScreen } from "./screens/what-if.js";
import { showFaults, showNotices, showStatus, showStopped } from "./status.js";
import { timeOf } from "./time.js";

const SCREENS = {
  open: openScreen,
  orders: ordersScreen,
  schedule: scheduleScreen,
  week: weekScreen,
  "what-if": whatIfScreen,
  download: downloadScreen,
  review: reviewScreen,
};
const NEED_NO_PLAN = ["open", "review"];
const refresh = document.querySelector("#refresh");
const main = document.querySelector("main");
let app = { state: { version: -1 } };
let shown = "";

/** `memory` holds what is selected, for as long as the same files are open. */
async function follow(state) {
  const { work } = state,
    step = work?.steps.at(-1)?.id,
    isSame = work?.key === app.state.work?.key;
  const next = {
    forms: app.forms ?? (await get("forms")),
    state,
    work,
    step,
    memory: (isSame && app.memory) || {},
  };
  next.reading = work?.is_read && ((isSame && app.reading) || (await get("reading")));
  if (work?.screens) {
    const isKnown = step === app.step && work.screens === app.work.screens;
    next.plan = isKnown ? app.plan : await get(`screens/${step}`);
    next.advice = work.has_advice && ((isKnown && app.advice) || (await get("advice")));
    next.time = timeOf(next.plan);
    next.change = (change) => post("change", { step, change });
  }
  app = next;
}

function draw() {
  if (!app.forms) return;
  const { state, work, plan } = app,
    asked = location.hash.slice(1);
  const name = (plan || NEED_NO_PLAN.includes(asked)) && Object.hasOwn(SCREENS, asked) ? asked : "open";
  const showing =
    NEED_NO_PLAN.includes(name)
      ? name === "open" && [work?.key, Boolean(app.reading), state.recent, Boolean(plan?.news)]
      : [
          work.steps.map((step) => [step.id, step.is_kept]),
          work.screens,
          { download: work.downloads, "what-if": work.has_advice }[name],
        ];
  showStatus(app, name);
  showNotices(app);
  showFaults(app);
  refresh.hidden = !app.forms.link.source;
  refresh.title = `Read ${app.forms.link.source} again, and plan`;
  document.querySelector("#title").textContent = work?.title ?? "";
  document.title = work ? `${work.title} – jaxrelease` : "jaxrelease";
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
    link.ariaDisabled = String(!plan && !NEED_NO_PLAN.includes(link.hash.slice(1)));
  }
  if (shown !== JSON.stringify([name, showing])) {
    shown = JSON.stringify([name, showing]);
    if (main.dataset.screen !== name) scrollTo(0, 0);
    main.dataset.screen = name;
    main.onsettled = main.onmarks = null;
    SCREENS[name](fill(main), app);
  }
  main.onmarks?.(work.marks);
  if (!state.busy) main.onsettled?.();
  document.body.classList.toggle("busy", Boolean(state.busy));
  document.body.dataset.step = plan ? app.step : "";
}

async function listen() {
  for (let isLost = false; ;) {
    try {
      const state = await get(`state?since=${isLost ? -1 : app.state.version}`);
      if (state.version === app.state.version && !isLost) continue;
      await follow(state);
      isLost = false;
    } catch (error) {
      if (error.status === 404) continue; // The state moved on while its parts were fetched.
      isLost = true;
      showStopped();
      await new Promise((resume) => setTimeout(resume, 2000));
      continue;
    }
    draw();
  }
}

refresh.onclick = async () => {
  Object.assign(refresh, { disabled: true, textContent: "Reading…" });
  await post("refresh");
  Object.assign(refresh, { disabled: false, textContent: "Refresh" });
};
main.redraw = () => ((shown = ""), draw());
main.upload = (files, way) => upload(app, files, way);
addEventListener("hashchange", draw);
addEventListener("faults", (event) => showFaults(app, event.detail));
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  dropped(event.dataTransfer).then((files) => upload(app, files));
});
fill(main, h("p.quiet", "One moment…"));
listen();
