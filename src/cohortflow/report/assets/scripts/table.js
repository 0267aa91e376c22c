// The overview's table of all locations, which a reader can sort and filter.

/** Return the table's `section` element, and `show(year)`, which changes the year but keeps the order and filter. */
function locationTable(run) {
  const text = (key, short, write = (value) => value) => ({ key, short, format: write, isText: true });
  const has = (rows, key) => rows.some((row) => row[key] !== null);
  const columns = [
    text("name", "Location"),
    run.places.some((place) => place.name !== place.location) && text("location", "Code"),
    has(run.places, "region") && text("region", "Region"),
    { key: "year", short: "Year", format: String },
    ...measuresIn(run.summary),
    has(run.summary, "outcome") && text("outcome", "Verdict", (value) => OUTCOMES[value]),
  ].filter(Boolean);
  const cellClass = ({ key, isText }) => (!isText ? "number" : key === "location" || key === "region" ? "roomy" : null);
  const body = element("tbody");
  const count = element("span", { class: "small", role: "status" });
  const filterInput = element("input", {
    type: "search",
    "aria-label": "Filter the table",
    placeholder: "Filter by name, code or region",
    size: 28,
    oninput: draw,
  });
  let [rows, shown, sortedBy, direction] = [[], [], columns[0], 1];

  const headings = columns.map((column) => {
    function sort() {
      [sortedBy, direction] = [column, column === sortedBy ? -direction : column.isText ? 1 : -1];
      draw();
    }
    const button = element(
      "button",
      { type: "button", title: column.definition ?? null, onclick: sort },
      column.short,
      column.unit && element("small", {}, column.unit),
    );
    return element("th", { scope: "col", class: cellClass(column) }, button);
  });

  function order(a, b) {
    const [one, other] = [a[sortedBy.key] ?? null, b[sortedBy.key] ?? null];
    if (one === null || other === null) return (one === null) - (other === null);
    return direction * (sortedBy.isText ? one.localeCompare(other) : one - other);
  }

  function cell(row, column) {
    const value = (row[column.key] ?? null) === null ? "" : column.format(row[column.key]);
    const content = column.key === "name" ? element("a", { href: linkTo(row, row.year) }, value) : value;
    return element(
      "td",
      { class: cellClass(column) },
      content,
      column.key === "name" && row.is_aggregate && element("small", {}, " (sum)"),
    );
  }

  function draw() {
    shown = rows
      .filter((row) =>
        searchKey(`${row.name}\n${row.location}\n${row.region ?? ""}`).includes(searchKey(filterInput.value)),
      )
      .sort(order);
    body.replaceChildren(
      ...shown.map((row) =>
        element(
          "tr",
          {},
          columns.map((column) => cell(row, column)),
        ),
      ),
    );
    count.textContent = ` ${shown.length} of ${rows.length}`;
    headings.forEach(
      (heading, index) =>
        (heading.ariaSort = columns[index] !== sortedBy ? null : direction > 0 ? "ascending" : "descending"),
    );
  }

  const save = () =>
    saveCsv(
      "locations",
      shown.map((row) => Object.fromEntries(columns.map(({ key }) => [key, row[key]]))),
    );
  const columnsByDefinition = d3.groups(
    columns.filter((column) => column.definition),
    (column) => column.definition,
  );
  const section = element(
    "section",
    { id: "locations" },
    element("h2", {}, "Locations"),
    element(
      "p",
      { class: "lead" },
      "Each in its latest year of rates up to the chosen one. Choose a heading to sort by it.",
    ),
    element("div", { class: "screen" }, filterInput, count),
    element(
      "div",
      { class: "scroll", tabindex: 0 },
      element("table", {}, element("thead", {}, element("tr", {}, headings)), body),
    ),
    element("div", { class: "tools" }, element("button", { type: "button", onclick: save }, "Save CSV")),
    element(
      "p",
      { class: "small" },
      columnsByDefinition.map(([definition, [column]]) => [
        element("b", {}, `${column.short.split(",")[0]}: `),
        `${definition} `,
      ]),
    ),
  );
  function show(year) {
    const latest = ({ history }) => rowsUpTo(history.some(hasRates) ? history.filter(hasRates) : history, year)[0];
    rows = run.places.map((place) => ({ ...latest(place), ...place }));
    draw();
  }
  return { section, show };
}

/** Return `text` in lower case and without accents, so that a search ignores both. */
const searchKey = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").trim().toLowerCase();
