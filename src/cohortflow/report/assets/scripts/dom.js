// Building elements. Text is only ever added as text, so a user's words cannot become markup.

function element(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== null) node.setAttribute(name, value);
  }
  node.append(...children.flat(2).filter(Boolean));
  return node;
}

const linkTo = (place, year) =>
  `#${new URLSearchParams({ location: place.location, ...(year === undefined ? {} : { year }) })}`;

/** Return a labelled menu, whose `options` are [value, text] pairs. */
function menu(label, options, chosen, onChoice) {
  const select = element(
    "select",
    { "aria-label": label, onchange: () => onChoice(select.value) },
    options.map(([value, text]) => element("option", { value }, text)),
  );
  select.value = chosen;
  return element("label", {}, label, select);
}

const yearLabel = (year, isProjected = year > LAST_OBSERVED) => `${year}${isProjected ? ", projected" : ""}`;

function yearSlider(years, chosen, onChoice) {
  if (years.length < 2) return null;
  const output = element("output");
  const input = element("input", {
    type: "range",
    max: years.length - 1,
    value: years.indexOf(chosen),
    "aria-label": "Year",
  });
  const show = () => input.setAttribute("aria-valuetext", (output.value = yearLabel(years[input.value])));
  input.addEventListener("input", () => (show(), onChoice(years[input.value])));
  show();
  return element("label", { class: "year" }, "Year", input, output);
}

function controls(...inputs) {
  return inputs.some(Boolean) ? [element("div", { class: "controls" }, inputs)] : [];
}

/** Return a list of headline figures, from objects with a `key`, a `title`, a `value` and a `note`. */
function figures(items) {
  const figure = ({ key, title, value, note }) =>
    element(
      "div",
      {},
      element("dt", {}, title),
      element("dd", { class: "value", "data-figure": key }, value),
      element("dd", { class: "small" }, note),
    );
  return element("dl", { class: "figures" }, items.map(figure));
}

/** Download `rows` as CSV. Text that a spreadsheet would run as a formula gets an apostrophe before it. */
function saveCsv(title, rows) {
  const columns = Object.keys(rows[0] ?? {});
  const escaped = (cell) => (typeof cell === "string" ? cell.replace(/^(\s*[-=+@]|[\t\r])/, "'$1") : cell);
  const text = d3.csvFormatRows([columns, ...rows.map((row) => columns.map((name) => escaped(row[name])))]);
  const href = URL.createObjectURL(new Blob([text, "\n"], { type: "text/csv" }));
  element("a", { href, download: `${title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}
