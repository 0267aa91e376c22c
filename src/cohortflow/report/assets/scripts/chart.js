// A chart's card, and the line chart that most cards hold.

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#1F2933", "#8C8C8C"];
const [BLUE, ORANGE] = COLOURS;
const GREY = "#6B7280";
const whole = (value) => (Number.isInteger(value) ? String(value) : "");
const YEARS = { label: "Year", tickFormat: whole };
const AGES = { label: "Age (years)", tickFormat: whole };
const PERSONS = {
  label: "Persons",
  tickFormat: (n) => (n < 1 || n >= 1e15 ? d3.format("~g")(n) : d3.format("~s")(n).replace("G", "bn")),
};

/**
 * Replace what `grid` holds by a card for each panel that is not null. A panel has a `title`, a
 * `definition`, its `rows`, and `draw(width)`. It may have a `legend` and be `wide`.
 */
function fill(grid, panels) {
  const shown = panels.flat().filter((panel) => panel?.rows.length);
  // A card with no neighbour takes the whole row, so that the grid has no hole.
  let column = 0;
  const cards = shown.map((panel, at) => {
    const isWide = panel.wide || (column === 0 && (shown[at + 1]?.wide ?? at + 1 === shown.length));
    column = isWide ? 0 : 1 - column;
    return card(panel, isWide);
  });
  // Emptying the grid for a moment would make the page jump.
  grid.style.minHeight = `${grid.offsetHeight}px`;
  grid.replaceChildren(...cards);
  const drawings = [...grid.querySelectorAll(".drawing")];
  // A window may be squeezed to less than a chart's margins.
  drawings.map((own) => Math.max(own.clientWidth, 220)).forEach((width, at) => drawings[at].append(shown[at].draw(width)));
  grid.style.minHeight = "";
}

function card({ title, definition, rows, legend = [] }, isWide) {
  const numbers = element("div", { class: "scroll", tabindex: 0, hidden: "" });
  function toggle(event) {
    if (!numbers.firstChild) numbers.append(plainTable(rows));
    numbers.hidden = !numbers.hidden;
    event.target.setAttribute("aria-expanded", !numbers.hidden);
  }
  const key = ([text, colour]) =>
    element("li", {}, element("i", colour ? { style: `background: ${colour}` } : { class: "dashed" }), text);
  return element(
    "figure",
    { class: isWide ? "wide" : null },
    element("figcaption", {}, element("h3", {}, title), element("p", {}, definition)),
    legend.length && element("ul", { class: "legend" }, legend.map(key)),
    element("div", { class: "drawing", role: "img", "aria-label": `${title}. The button below shows its numbers.` }),
    element(
      "div",
      { class: "tools" },
      element("button", { type: "button", "aria-expanded": false, onclick: toggle }, "Show numbers"),
      element("button", { type: "button", onclick: () => saveCsv(title, rows) }, "Save CSV"),
    ),
    numbers,
  );
}

function plainTable(rows) {
  const columns = Object.keys(rows[0]);
  const kind = (name) => ({ class: rows.some((row) => typeof row[name] === "number") ? "number" : null });
  const kinds = columns.map(kind);
  const text = (value, name) =>
    typeof value === "number" && name !== "year" ? fourDigits(value) : String(value ?? "");
  return element(
    "table",
    {},
    element(
      "thead",
      {},
      element(
        "tr",
        {},
        columns.map((name, at) => element("th", { scope: "col", ...kinds[at] }, name)),
      ),
    ),
    element(
      "tbody",
      {},
      rows.map((row) =>
        element(
          "tr",
          {},
          columns.map((name, at) => element("td", kinds[at], text(row[name], name))),
        ),
      ),
    ),
  );
}

function plot(width, { x, y, ...options }) {
  return Plot.plot({
    width,
    height: Math.min(300, Math.max(240, width * 0.56)),
    marginLeft: 48,
    marginTop: 28,
    marginBottom: 38,
    style: { fontSize: "12px", fontFamily: "inherit" },
    color: { type: "identity" },
    x: { labelArrow: "none", labelAnchor: "center", ticks: Math.min(10, width / 85), ...x },
    y: { labelArrow: "none", grid: true, nice: true, ticks: 5, ...y },
    ...options,
  });
}

/**
 * A panel of lines. Each of `series` has a `name` and `points`, and may have a `colour` and be
 * `bold`. A point has `x` and `y`, and may be `projected`. `columns` names x and y in the CSV.
 */
function linePanel({ title, definition, series, columns, x, y, format = fourDigits, under = [], curve }) {
  const drawn = series
    .map((own, at) => ({
      colour: COLOURS[at % COLOURS.length],
      ...own,
      points: own.points.filter((p) => p.y !== null),
    }))
    .filter((own) => own.points.length);
  const all = drawn.flatMap((own) => own.points.map((point) => ({ ...point, name: own.name })));
  function marks({ points, colour, bold }) {
    const first = points.findIndex((point) => point.projected);
    const [seen, ahead] = first < 0 ? [points, []] : [points.slice(0, first), points.slice(Math.max(first - 1, 0))];
    const style = { x: "x", y: "y", stroke: colour, strokeWidth: bold ? 3.2 : 1.8, curve };
    return [
      Plot.line(seen, style),
      Plot.line(ahead, { ...style, strokeDasharray: "4 5" }),
      points.length < 4 ? Plot.dot(points, { ...style, fill: (point) => (point.projected ? "#fff" : colour) }) : null,
    ];
  }
  const tip = (point) => `${point.name}\n${columns[0]} ${point.x}: ${format(point.y)}`;
  return {
    title,
    definition,
    rows: all.map((p) => ({ series: p.name, [columns[0]]: p.x, [columns[1]]: p.y, projected: Boolean(p.projected) })),
    legend: [
      ...(drawn.length > 1 ? drawn.map((own) => [own.name, own.colour]) : []),
      ...(all.some((point) => point.projected) ? [["Projected"]] : []),
    ],
    draw: (width) =>
      plot(width, {
        x,
        y,
        marks: [
          under,
          d3.sort(drawn, (own) => Boolean(own.bold)).map(marks),
          Plot.tip(all, Plot.pointer({ x: "x", y: "y", title: tip })),
        ],
      }),
  };
}

const levelAt = (value) => Plot.ruleY([value], { stroke: GREY });
