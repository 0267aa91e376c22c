// The grid of cards that hold the charts, and the line chart that most cards show.

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#1F2933", "#8C8C8C"];
const [BLUE, ORANGE] = COLOURS;
const GREY = "#6B7280";
const wholeNumberTick = (value) => (Number.isInteger(value) ? String(value) : "");
const YEARS = { label: "Year", tickFormat: wholeNumberTick };
const AGES = { label: "Age (years)", tickFormat: wholeNumberTick };
const PERSONS = {
  label: "Persons",
  tickFormat: (n) => (n < 1 || n >= 1e15 ? d3.format("~g")(n) : d3.format("~s")(n).replace("G", "bn")),
};

/**
 * Replace the contents of `grid` with a card for each panel that is not null. A panel has a `title`, a
 * `definition`, its `rows`, and `draw(width)`. It may have a `legend` and be `wide`.
 */
function showPanels(grid, panels) {
  const shown = panels.flat().filter((panel) => panel?.rows.length);
  // A card with no neighbour takes the whole row, so that the grid has no hole.
  let column = 0;
  const cards = shown.map((panel, index) => {
    const isWide = panel.wide || (column === 0 && (shown[index + 1]?.wide ?? index + 1 === shown.length));
    column = isWide ? 0 : 1 - column;
    return card(panel, isWide);
  });
  // Emptying the grid for a moment would make the page jump.
  grid.style.minHeight = `${grid.offsetHeight}px`;
  grid.replaceChildren(...cards);
  const drawings = [...grid.querySelectorAll(".drawing")];
  // A window may be squeezed to less than a chart's margins.
  drawings
    .map((drawing) => Math.max(drawing.clientWidth, 220))
    .forEach((width, index) => drawings[index].append(shown[index].draw(width)));
  grid.style.minHeight = "";
}

function card({ title, definition, rows, legend = [] }, isWide) {
  const numbers = element("div", { class: "scroll", tabindex: 0, hidden: "" });
  function toggle(event) {
    if (!numbers.firstChild) numbers.append(plainTable(rows));
    numbers.hidden = !numbers.hidden;
    event.target.setAttribute("aria-expanded", !numbers.hidden);
  }
  const legendItem = ([text, colour]) =>
    element("li", {}, element("i", colour ? { style: `background: ${colour}` } : { class: "dashed" }), text);
  return element(
    "figure",
    { class: isWide ? "wide" : null },
    element("figcaption", {}, element("h3", {}, title), element("p", {}, definition)),
    legend.length && element("ul", { class: "legend" }, legend.map(legendItem)),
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
  const attributesOf = (name) => ({ class: rows.some((row) => typeof row[name] === "number") ? "number" : null });
  const attributes = columns.map(attributesOf);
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
        columns.map((name, index) => element("th", { scope: "col", ...attributes[index] }, name)),
      ),
    ),
    element(
      "tbody",
      {},
      rows.map((row) =>
        element(
          "tr",
          {},
          columns.map((name, index) => element("td", attributes[index], text(row[name], name))),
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
 * Return a line chart's panel. Each of `series` has a `name` and `points`, and may have a `colour` and be
 * `bold`. A point has `x` and `y`, and may be `projected`. `columns` names x and y in the CSV.
 */
function linePanel({ title, definition, series, columns, x, y, format = fourDigits, backgroundMarks = [], curve }) {
  const drawn = series
    .map((line, index) => ({
      colour: COLOURS[index % COLOURS.length],
      ...line,
      points: line.points.filter((p) => p.y !== null),
    }))
    .filter((line) => line.points.length);
  const allPoints = drawn.flatMap((line) => line.points.map((point) => ({ ...point, name: line.name })));
  function marks({ points, colour, bold }) {
    const firstProjected = points.findIndex((point) => point.projected);
    const [observed, projected] =
      firstProjected < 0
        ? [points, []]
        : [points.slice(0, firstProjected), points.slice(Math.max(firstProjected - 1, 0))];
    const style = { x: "x", y: "y", stroke: colour, strokeWidth: bold ? 3.2 : 1.8, curve };
    return [
      Plot.line(observed, style),
      Plot.line(projected, { ...style, strokeDasharray: "4 5" }),
      points.length < 4 ? Plot.dot(points, { ...style, fill: (point) => (point.projected ? "#fff" : colour) }) : null,
    ];
  }
  const tip = (point) => `${point.name}\n${columns[0]} ${point.x}: ${format(point.y)}`;
  return {
    title,
    definition,
    rows: allPoints.map((p) => ({
      series: p.name,
      [columns[0]]: p.x,
      [columns[1]]: p.y,
      projected: Boolean(p.projected),
    })),
    legend: [
      ...(drawn.length > 1 ? drawn.map((line) => [line.name, line.colour]) : []),
      ...(allPoints.some((point) => point.projected) ? [["Projected"]] : []),
    ],
    draw: (width) =>
      plot(width, {
        x,
        y,
        marks: [
          backgroundMarks,
          d3.sort(drawn, (line) => Boolean(line.bold)).map(marks),
          Plot.tip(allPoints, Plot.pointer({ x: "x", y: "y", title: tip })),
        ],
      }),
  };
}

const referenceLine = (value) => Plot.ruleY([value], { stroke: GREY });
