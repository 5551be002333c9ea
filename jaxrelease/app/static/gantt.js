// The Gantt chart. Only what is in view is drawn, so its speed does not depend on the plan's size.
import { fill, h } from "./dom.js";
import { DAY } from "./time.js";

const ROW = 38,
  BAR = { top: 6, height: 21 },
  LABEL = 200,
  HEAD = 28;
/** In pixels: the least room for a date on the axis, and the least width of a usual job at first. */
const TICK = 84,
  USUAL = 26,
  WIDEST = 4e6;
/** In pixels, the widths of the shortest bar and of a milestone; and how many bars may be stacked. */
const NARROWEST = 3,
  DOT = 11,
  TRACKS = 5;
/** Nights that are narrower would be mere stripes. */
const STRIPE = 18;
/** Paul Tol's "light" scheme, as in the report. */
const COLOURS = ["#77AADD", "#EEDD88", "#44BB99", "#FFAABB", "#99DDFF", "#EE8866", "#BBCC33", "#CCBBEE"];

function drawing(left, width, paths) {
  const make = (tag) => document.createElementNS("http://www.w3.org/2000/svg", tag);
  const svg = make("svg");
  Object.assign(svg.style, { left: `${left}px`, width: `${width}px` });
  svg.setAttribute("viewBox", `${left} 0 ${width} ${ROW}`);
  for (const [kind, d] of Object.entries(paths)) {
    const path = svg.appendChild(make("path"));
    path.setAttribute("d", d);
    path.setAttribute("class", kind);
  }
  return svg;
}

export class Gantt {
  /** `chosen` is the set of jobs to show, or null for all. */
  constructor({ plan, time }, chosen) {
    Object.assign(this, {
      plan,
      time,
      chosen,
      jobs: plan.jobs,
      drawn: new Map(),
      selected: null,
      moved: 0,
      isHeld: false,
    });
    this.rows = plan.schedule.rows.filter((row) => !chosen || row.jobs.some(([job]) => chosen.has(job)));
    this.dues = new Map(plan.orders.rows.map((row) => [row.job, row.due_at]));
    this.colours = new Map(
      [...new Set(plan.jobs.order)].map((order, at) => [order, COLOURS[at % COLOURS.length]]),
    );
    const [first, last] = plan.schedule.span,
      margin = 0.03 * (last - first) || 1;
    [this.first, this.last] = [first - margin, last + 2 * margin];
    const lengths = plan.jobs.start
      .map((start, job) => plan.jobs.finish[job] - start)
      .filter((length) => length > 0)
      .sort((a, b) => a - b);
    this.usual = lengths[lengths.length >> 1] ?? margin;
    this.axis = h("div.axis");
    this.sheet = h("div.sheet", { style: { minHeight: `${HEAD + ROW * this.rows.length}px` } }, this.axis);
    this.element = h("div.gantt", { onscroll: () => this.draw() }, this.sheet);
  }

  get room() {
    return this.element.clientWidth - LABEL;
  }
  get view() {
    return {
      scale: this.scale,
      time: this.first + this.element.scrollLeft / this.scale,
      top: this.element.scrollTop,
    };
  }
  x(time) {
    return LABEL + (time - this.first) * this.scale;
  }

  /** The first view: the work still to do, as large as it takes to tell jobs apart. */
  opening() {
    const all = [...(this.chosen ?? this.jobs.name.keys())],
      left = all.filter((job) => this.jobs.state[job] !== "finished");
    const jobs = left.length ? left : all;
    const first = jobs.reduce(
      (least, job) => Math.min(least, Math.max(this.jobs.start[job], this.plan.time.now ?? -Infinity)),
      Infinity,
    );
    const last = jobs.reduce(
      (most, job) => Math.max(most, this.jobs.latest[job], this.dues.get(job) ?? most),
      first,
    );
    const scale = Math.max((this.room - 70) / (last - first || 1), this.chosen ? 0 : USUAL / this.usual);
    return { scale, time: first - 24 / scale, top: 0 };
  }

  look({ scale, time, top }) {
    const span = this.last - this.first;
    this.scale = Math.min(Math.max(scale, this.room / span), WIDEST / span);
    this.sheet.style.width = `${Math.floor(this.x(this.last))}px`;
    this.element.scrollTo((time - this.first) * this.scale, top);
    this.draw(true);
  }

  zoom(factor) {
    const { scale, time, top } = this.view;
    this.look({ scale: scale * factor, time: time + (this.room / 2 / scale) * (1 - 1 / (factor || 1)), top });
  }

  reveal(job, row = this.rows.findIndex((own) => own.jobs.some(([other]) => other === job))) {
    const { element } = this,
      x = this.x(this.jobs.start[job] + this.moved) - LABEL,
      y = row * ROW;
    if (x < element.scrollLeft || x > element.scrollLeft + this.room - 40)
      element.scrollLeft = x - this.room / 3;
    if (y < element.scrollTop || y > element.scrollTop + element.clientHeight - HEAD - ROW)
      element.scrollTop = y - element.clientHeight / 3;
    this.draw();
    this.drawn.get(row)?.querySelector(`[data-job="${job}"]`)?.focus({ preventScroll: true });
  }

  /** Marks a job, and shows it moved by so much time. */
  select(job, moved = 0) {
    Object.assign(this, { selected: job, moved });
    for (const bar of this.sheet.querySelectorAll(`.job.selected, [data-job="${job}"]`)) this.place(bar);
  }

  place(bar) {
    const job = Number(bar.dataset.job),
      isSelected = job === this.selected;
    bar.classList.toggle("selected", isSelected);
    bar.classList.toggle("moved", isSelected && this.moved !== 0);
    bar.style.left = `${this.x(this.jobs.start[job] + (isSelected ? this.moved : 0))}px`;
    return bar;
  }

  draw(isStale = false) {
    const { scrollLeft, scrollTop, clientWidth, clientHeight } = this.element;
    const focused =
      this.sheet.contains(document.activeElement) && document.activeElement.closest(".lane")?.dataset.row;
    if (isStale || (!this.isHeld && (scrollLeft < this.left || scrollLeft + clientWidth > this.right + 2)))
      this.frame(scrollLeft, clientWidth);
    const top = Math.max(0, Math.floor(scrollTop / ROW) - 3),
      bottom = Math.min(this.rows.length, Math.ceil((scrollTop + clientHeight) / ROW) + 3);
    for (const [at, lane] of this.drawn) {
      if ((at < top || at >= bottom) && String(at) !== focused) {
        lane.remove();
        this.drawn.delete(at);
      }
    }
    for (let at = top; at < bottom; at++) {
      if (!this.drawn.has(at))
        this.drawn.set(
          at,
          this.sheet.insertBefore(
            this.lane(at),
            this.drawn.get(at + 1) ?? [...this.drawn].find(([other]) => other > at)?.[1] ?? null,
          ),
        );
    }
    if (focused && !this.sheet.contains(document.activeElement))
      this.drawn.get(Number(focused))?.querySelector(".job.selected")?.focus({ preventScroll: true });
  }

  /** Chooses the stretch of time that rows are drawn for: what is in view, and half as much on each side. */
  frame(scrollLeft, width) {
    [this.left, this.right] = [
      Math.max(0, scrollLeft - width / 2),
      Math.min(this.x(this.last), scrollLeft + 1.5 * width),
    ];
    [this.from, this.to] = [this.left, this.right].map((x) => this.first + (x - LABEL) / this.scale);
    const ticks = this.time
      .ticks(this.from, this.to, TICK / this.scale)
      .filter(([time]) => this.x(time) < this.right - 60);
    const year = this.plan.time.dated
      ? this.time.value(this.view.time + 30 / this.scale).slice(0, 4)
      : `Time in ${this.plan.time.units}`;
    fill(
      this.axis,
      h("div.label", year),
      ticks.map(([time, name]) => h("span", { style: { left: `${this.x(time)}px` } }, name)),
    );
    this.grid = ticks.map(([time]) => `M${this.x(time)} 0v${ROW}`).join("");
    this.closed = new Map();
    this.drawn.forEach((lane) => lane.remove());
    this.drawn.clear();
  }

  closedPath(calendar) {
    if (!this.closed.has(calendar)) {
      const periods = this.plan.schedule.closed[calendar].filter(
        ([a, b]) => b > this.from && a < this.to && (b - a) * this.scale > (b - a < DAY ? STRIPE : 2),
      );
      this.closed.set(
        calendar,
        periods.map(([a, b]) => `M${this.x(a)} 0H${this.x(b)}v${ROW}H${this.x(a)}z`).join(""),
      );
    }
    return this.closed.get(calendar);
  }

  lane(at) {
    const { jobs } = this,
      row = this.rows[at],
      now = this.plan.time.now;
    const inView = row.jobs.filter(
      ([job]) =>
        job === this.selected ||
        ((jobs.release[job] < this.to || jobs.start[job] < this.to) &&
          Math.max(jobs.latest[job], jobs.finish[job]) > this.from),
    );
    const marked = inView.map(([job]) => job).filter((job) => this.chosen?.has(job) ?? true);
    const paths = {
      closed: this.closedPath(row.calendar),
      grid: this.grid,
      now: now === null ? "" : `M${this.x(now)} 0v${ROW}`,
      range: marked
        .filter((job) => jobs.latest[job] > jobs.soonest[job])
        .map(
          (job, turn) => `M${this.x(jobs.soonest[job])} ${30.5 + 3 * (turn % 2)}H${this.x(jobs.latest[job])}`,
        )
        .join(""),
      firm: marked
        .filter((job) => jobs.firm[job])
        .map((job) => `M${this.x(jobs.release[job])} 7l-5 -7h10z`)
        .join(""),
      due: row.jobs
        .filter(([job]) => this.dues.has(job) && (this.chosen?.has(job) ?? true))
        .map(([job]) => `M${this.x(this.dues.get(job))} 27l5 5l-5 5l-5 -5z`)
        .join(""),
    };
    const name = row.unit ?? jobs.name[row.jobs[0][0]];
    return h(
      "div.lane",
      { dataset: { row: at }, style: { top: `${HEAD + at * ROW}px` } },
      h(row.unit ? "div.label.unit" : "div.label", { title: name }, h("span", name)),
      drawing(this.left, this.right - this.left, paths),
      this.stacked(inView).map((share) => this.bar(share, row.unit)),
    );
  }

  /** A bar is drawn wider than a very short job. So narrow bars lie on top, and stack where they meet. */
  stacked(shares) {
    const { start, finish } = this.jobs,
      clusters = [];
    let ends = [];
    for (const share of shares.toSorted(([a], [b]) => start[a] - start[b] || finish[a] - finish[b])) {
      const [job, low, high] = share,
        isDot = finish[job] <= start[job];
      const left = this.x(start[job]) - (isDot ? DOT / 2 : 0),
        right = Math.max(this.x(finish[job]), left + (isDot ? DOT : NARROWEST));
      if (high - low < 100 || right - left > DOT) {
        clusters.push([[share, 0]]);
        continue;
      }
      if (ends.every((end) => end <= left + 1)) ends = Object.assign([], { cluster: clusters[clusters.push([]) - 1] });
      const free = ends.findIndex((end) => end <= left + 1),
        track = free >= 0 ? free : ends.length < TRACKS ? ends.length : ends.indexOf(Math.min(...ends));
      ends[track] = right;
      ends.cluster.push([share, track]);
    }
    return clusters.flatMap((cluster) => {
      const tracks = 1 + cluster.reduce((most, [, track]) => Math.max(most, track), 0);
      return cluster.map(([[job, low, high], track]) => {
        const height = (high - low) / tracks;
        return [job, low + track * height, low + (track + 1) * height];
      });
    });
  }

  bar([job, low, high], unit) {
    const { jobs } = this,
      name = jobs.name[job],
      width = (jobs.finish[job] - jobs.start[job]) * this.scale;
    const kinds = [
      jobs.state[job],
      this.chosen?.has(job) === false && "other",
      width <= DOT && "narrow",
      width <= 0 && high - low === 100 && "milestone",
    ].filter(Boolean);
    const style = {
      width: `${Math.max(width, NARROWEST)}px`,
      top: `${BAR.top + (BAR.height * low) / 100}px`,
      height: `${(BAR.height * (high - low)) / 100}px`,
      backgroundColor: this.colours.get(jobs.order[job]),
    };
    return this.place(
      h(
        ["button.job", ...kinds].join("."),
        { type: "button", title: name, ariaLabel: name, dataset: { job }, style },
        unit && width > 24 && high - low >= 50 && name,
      ),
    );
  }
}
