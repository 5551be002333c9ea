"use strict";
// Users' text reaches the page only through textContent, or escaped for Plotly.
const data = JSON.parse(document.getElementById("data").textContent);
const config = { responsive: true, displayModeBar: false, doubleClick: "reset" };

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

const isText = ({ kind }) => kind === "text" || kind === "date";

function show(column, value) {
  if (isText(column)) return value;
  if (column.kind === "number") {
    const digits = { minimumFractionDigits: column.places, maximumFractionDigits: column.places };
    return (value + 0).toLocaleString("en", digits);
  }
  if (value >= 0.995 && value < 1) return ">99%";
  return value > 0 && value < 0.005 ? "<1%" : `${Math.round(100 * value)}%`;
}

function makeTable(box, { columns, sort, page }) {
  const all = columns[0].cells.map((_, row) => row);
  const words = all.map((row) => columns.map((c) => (isText(c) ? c.cells[row] : "")).join("\n").toLowerCase());
  const collator = new Intl.Collator("en", { numeric: true });
  const controls = add(box, "div", { className: "controls" });
  if (box.id !== "jobs" && all.length <= page) controls.remove();
  const search = add(controls, "input", { type: "search", placeholder: "Search", ariaLabel: `Search ${box.id}` });
  const status = add(controls, "span");
  const back = add(controls, "button", { textContent: "Previous" });
  const next = add(controls, "button", { textContent: "Next" });
  const table = add(box, "table");
  const headRow = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  let direction = 1, first = 0, rows = all;

  const heads = columns.map((column, at) => {
    const head = add(headRow, "th", { className: column.kind, scope: "col" });
    add(head, "button", { textContent: column.head }).onclick = () => {
      direction = at === sort ? -direction : 1;
      sort = at;
      select();
    };
    return head;
  });

  function select() {
    const { cells, kind } = columns[sort] ?? { cells: all }, wanted = search.value.trim().toLowerCase();
    const compare = isText({ kind }) ? collator.compare : (a, b) => a - b;
    rows = all.filter((row) => words[row].includes(wanted));
    rows.sort((a, b) => direction * compare(cells[a], cells[b]));
    heads.forEach((head, at) => (head.ariaSort = at !== sort ? "none" : direction > 0 ? "ascending" : "descending"));
    draw(0, page);
  }

  function draw(from, size) {
    first = from;
    const shown = rows.slice(first, first + size);
    body.replaceChildren();
    for (const row of shown) {
      const line = add(body, "tr");
      for (const column of columns) {
        add(line, "td", { textContent: show(column, column.cells[row]), className: column.kind });
      }
    }
    status.textContent = shown.length ? `${first + 1}–${first + shown.length} of ${rows.length.toLocaleString("en")}` : "No match";
    back.disabled = first === 0;
    next.disabled = first + size >= rows.length;
  }

  search.oninput = select;
  back.onclick = () => draw(first - page, page);
  next.onclick = () => draw(first + page, page);
  addEventListener("beforeprint", () => draw(0, 500));
  addEventListener("afterprint", () => draw(0, page));
  select();
}

function makeChart(box, figure) {
  // A native list is easier to search and to scroll than Plotly's own.
  const buttons = figure.layout.updatemenus?.[0]?.buttons ?? [];
  delete figure.layout.updatemenus;
  if (buttons.length) {
    const controls = Object.assign(document.createElement("label"), { className: "controls", textContent: "Showing" });
    box.before(controls);
    const list = add(controls, "select");
    for (const { label } of buttons) {
      add(list, "option", { textContent: label.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&") });
    }
    add(controls, "span", { textContent: `one of ${buttons.length} pages` });
    list.onchange = async () => {
      const { method, args } = buttons[list.selectedIndex];
      await Plotly[method](box, ...structuredClone(args));
      // Plotting afresh makes this page the view that a double-click goes back to.
      Plotly.newPlot(box, box.data, box.layout, config);
    };
  }
  box.style.height = `${figure.layout.height}px`;
  return () => Plotly.newPlot(box, figure.data, figure.layout, config);
}

(async () => {
  for (const [id, table] of Object.entries(data.tables)) makeTable(document.getElementById(id), table);
  const charts = [...document.querySelectorAll(".chart")].map((box) => makeChart(box, data.figures[box.id]));
  for (const draw of charts) {
    await draw();
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.ready = "true";
})();
