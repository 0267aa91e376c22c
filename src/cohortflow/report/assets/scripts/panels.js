// The charts of a location's page, other than the pyramid. `places` has one location, or the two that are compared.

const titlePrefixOf = (places, place) => (places.length > 1 ? `${place.name}: ` : "");
const COLOURS_BY_PLACE = [
  [BLUE, COLOURS[5], COLOURS[2]],
  [ORANGE, COLOURS[4], COLOURS[3]],
];

/** Return a panel of lines by age from each place's `table`. `lines(rows)` lists each line as [name, rows, column]. */
function agePanel(places, year, table, lines, { title, column, steps, ...rest }) {
  const series = places.flatMap((place, placeIndex) => {
    const rows = rowsUpTo(place.tables[table], year);
    const placeLines = lines(rows);
    return placeLines.map(([name, part, key], index) => ({
      year: rows[0]?.year,
      name:
        places.length > 1
          ? `${place.name} ${rows[0]?.year}${placeLines.length > 1 ? `, ${name.toLowerCase()}` : ""}`
          : name,
      colour: places.length > 1 ? COLOURS_BY_PLACE[placeIndex][index] : COLOURS[index],
      points: part.map((row) => ({ x: row.age, y: row[key], projected: row.year > LAST_OBSERVED })),
    }));
  });
  const years = new Set(series.filter((line) => line.points.length).map((line) => line.year));
  return linePanel({
    title: years.size === 1 ? `${title}, ${yearLabel(...years)}` : title,
    series,
    columns: ["age", column],
    x: AGES,
    ...rest,
  });
}

function mortalityPanels(places, year) {
  const bySex =
    (key, isShown = () => true) =>
    (rows) =>
      d3
        .groups(rows.filter(isShown), (row) => row.sex)
        .slice(0, 2)
        .map(([sex, sexRows]) => [SEXES[sex], sexRows, key]);
  return [
    agePanel(
      places,
      year,
      "life_tables",
      bySex("mx", (row) => row.mx > 0),
      {
        title: "Death rates",
        definition: "Deaths per year lived at each age, on a scale of powers of ten.",
        column: "mx",
        y: { label: "Deaths per person-year", type: "log", tickFormat: "~g", ticks: 4, labelOffset: 52 },
      },
    ),
    agePanel(places, year, "life_tables", bySex("lx"), {
      title: "Survival",
      definition: "Of 100,000 newborns, those who would reach each age at these death rates.",
      column: "lx",
      y: { ...PERSONS, label: "Survivors", zero: true },
    }),
  ];
}

/** Return the age classes up to the one after the last in which `key` is positive. */
const reproductive = (rows, key) => rows.slice(0, rows.findLastIndex((row) => row[key] > 0) + 2);

function reproductionPanels(places, year) {
  const hasRates = places.every((place) => place.tables.leslie.some((row) => row.asfr !== null));
  const [key, unit] = hasRates ? ["asfr", "Births per woman-year"] : ["fertility", "Offspring per step"];
  const elasticities = (rows) =>
    ["survival", "fertility"].map((of) => [`To ${of}`, reproductive(rows, "reproductive_value"), `elasticity_${of}`]);
  return [
    agePanel(places, year, "leslie", (rows) => [["Fertility", reproductive(rows, key), key]], {
      title: "Fertility schedule",
      definition: hasRates
        ? "Births in a year to a woman in each age class, drawn at the class's first age."
        : "The first row of the matrix.",
      column: key,
      y: { label: unit, zero: true },
    }),
    agePanel(
      places,
      year,
      "stable_ages",
      (rows) => [["Reproductive value", reproductive(rows, "reproductive_value"), "reproductive_value"]],
      {
        title: "Reproductive value",
        definition: "What a female of each age adds to future births, against one in the first class.",
        column: "reproductive_value",
        y: { label: "Ratio to the first class", zero: true },
      },
    ),
    agePanel(places, year, "stable_ages", elasticities, {
      title: "Elasticities",
      definition: "The per cent by placeIndex the growth factor rises if an age's entry in the matrix rises by 1%.",
      column: "elasticity",
      y: { label: "Elasticity (ratio)", zero: true },
    }),
  ];
}

/** Return a panel of measures over the years, with a line for each place and key. `level` adds a reference line. */
function historyPanel(places, keys, { title, level, ...y }) {
  const keysWithHistory = keys.filter((key) =>
    places.some((place) => place.history.filter((row) => row[key] !== null).length > 1),
  );
  if (!keysWithHistory.length) return null;
  const measure = measureOf(keysWithHistory[0]);
  const series = places.flatMap((place, placeIndex) =>
    keysWithHistory.map((key, index) => ({
      name: titlePrefixOf(places, place) + measureOf(key).short,
      colour: places.length > 1 ? COLOURS_BY_PLACE[placeIndex][index] : COLOURS[index],
      points: place.history.map((row) => ({ x: row.year, y: row[key], projected: row.is_projected })),
    })),
  );
  const backgroundMarks = level === undefined ? [] : referenceLine(level);
  return linePanel({
    ...measure,
    title,
    series,
    columns: ["year", keys[0].split("_")[0]],
    x: YEARS,
    y: { label: `${measure.title.split(",")[0]} (${measure.unit})`, ...y },
    backgroundMarks,
  });
}

const BUILT_IN = new Map([
  ["baseline", "the rates and migration as supplied"],
  ["zero_migration", "the supplied rates, with no migration"],
  ["constant", "the first step's rates for ever, with no migration"],
  ["instant_replacement", "replacement fertility at once, with fixed mortality and no migration"],
]);

function scenariosOf(place) {
  const names = new Set(place.tables.projection_totals.map((row) => row.scenario));
  return [...new Set([...[...BUILT_IN.keys()].filter((name) => names.has(name)), ...names])];
}

function projectionPanel(places, scenario) {
  const projected = (place, name) =>
    scenarioRows(place.tables.projection_totals, name).map((row, index) => ({
      x: row.year,
      y: row.population,
      projected: index > 0,
    }));
  const given = (place) => {
    const base = projected(place, scenario)[0]?.x ?? Infinity;
    const rows = place.history.filter((row) => row.population_from === "given" && row.year < base);
    return rows.map((row) => ({ x: row.year, y: row.population, projected: row.is_projected }));
  };
  const givenThenProjected = (place) => [...given(place), ...projected(place, scenario)];
  const names = scenariosOf(places[0]);
  const series =
    places.length > 1 || !names.length
      ? places.map((place) => ({ name: place.name, points: givenThenProjected(place) }))
      : names.map((name) => ({
          name,
          bold: name === scenario,
          points: name === scenario ? givenThenProjected(places[0]) : projected(places[0], name),
        }));
  if (series.every((line) => line.points.length < 2)) return null;
  const panel = linePanel({
    title: names.length ? "Population, by scenario" : "Population",
    definition: names.length
      ? `The chosen scenario, “${scenario}”, has ${BUILT_IN.get(scenario) ?? "the changes that the settings give it"}.`
      : "As given in the inputs.",
    series,
    columns: ["year", "population"],
    x: YEARS,
    y: { ...PERSONS, zero: true },
    format: persons,
  });
  return { ...panel, wide: places.length > 1 };
}

/** Return a fan chart of the quantiles that the Markov stage simulated for the place. */
function fanPanel(place, titlePrefix) {
  const [rows, [chain]] = [place.tables.markov_quantiles, place.tables.markov];
  const growth = chain?.stochastic_growth ?? null;
  const band = (y1, y2, fillOpacity) => Plot.areaY(rows, { x: "year", y1, y2, fill: BLUE, fillOpacity });
  const tip = (row) =>
    `${row.year}: ${fourDigits(row.q50)}\n90% within ${fourDigits(row.q05)} to ${fourDigits(row.q95)}`;
  return {
    title: `${titlePrefix}If past regimes recurred at random`,
    definition: `A what-if, not a forecast: the women, with no migration, if a Markov chain picked among the observed rates.${growth === null ? "" : ` In the long run, a typical path grows by ${measureOf("r").format(growth)}% a year.`}`,
    rows: rows.map(({ is_relative, ...row }) => row),
    legend: [["90% of paths", "#D1E6F1"], ["50% of paths", "#92C3DE"], ["Median"]],
    draw: (width) =>
      plot(width, {
        x: YEARS,
        y: { ...PERSONS, label: rows[0].is_relative ? "Women, as a multiple of the start" : "Women", zero: true },
        marks: [
          band("q05", "q95", 0.18),
          band("q25", "q75", 0.3),
          Plot.line(rows, { x: "year", y: "q50", stroke: GREY, strokeDasharray: "4 5", strokeWidth: 2 }),
          Plot.tip(rows, Plot.pointerX({ x: "year", y: "q50", title: tip })),
        ],
      }),
  };
}

/** Return the life-cycle graph, in which survival leads to the right and births arch back to the first class. */
function lifeCyclePanel(place, year, titlePrefix) {
  const all = rowsUpTo(place.tables.leslie, year);
  const verdict = place.tables.primitivity.find((row) => row.year === all[0]?.year);
  if (!verdict) return null;
  const nodes = all
    .slice(0, verdict.block_size ? verdict.block_size + 1 : undefined)
    .map((row, index) => ({ ...row, index }));
  const label = (node) =>
    `${node.age}${node.index === nodes.length - 1 && (nodes.length < all.length || node.survival > 0) ? "+" : ""}`;
  function draw(width) {
    const gap = (width - 20) / nodes.length;
    const r = Math.min(15, gap * 0.34);
    const x = (node) => 10 + gap * (node.index + 0.5);
    const rise = (node) => r + 14 + (100 * node.index) / nodes.length;
    const arch = (from, to) =>
      `M${x(from) + r / 3},${-r}C${x(from) + r},${-1.33 * rise(from)} ${x(to) - r},${-1.33 * rise(from)} ${x(to) - r / 3},${-r - 1}`;
    const svg = d3
      .create("svg")
      .attr("viewBox", [0, -140, width, 185])
      .attr("width", width)
      .attr("font-size", 11)
      .attr("text-anchor", "middle");
    const arrow = (path, colour) =>
      svg
        .append("path")
        .attr("d", path)
        .attr("fill", "none")
        .attr("stroke", colour)
        .attr("marker-end", r > 6 ? `url(#to${colour.slice(1)})` : null);
    for (const colour of [BLUE, ORANGE]) {
      const marker = svg
        .append("marker")
        .attr("id", `to${colour.slice(1)}`)
        .attr("viewBox", "0 0 10 10")
        .attr("refX", 9)
        .attr("refY", 5)
        .attr("orient", "auto");
      marker
        .attr("markerWidth", 6)
        .attr("markerHeight", 6)
        .append("path")
        .attr("d", "M0 1L10 5L0 9z")
        .attr("fill", colour);
    }
    for (const node of nodes) {
      const next = nodes[node.index + 1];
      if (node.fertility > 0) arrow(arch(node, nodes[0]), ORANGE);
      if (node.survival > 0 && (next || nodes.length === all.length))
        arrow(next ? `M${x(node) + r},0H${x(next) - r}` : arch(node, node), BLUE);
      const circle = svg
        .append("circle")
        .attr("cx", x(node))
        .attr("r", r)
        .attr("stroke", GREY)
        .attr("fill", node.index < verdict.block_size ? "#D1E6F1" : "#fff");
      circle
        .append("title")
        .text(`Age ${label(node)}: fertility ${fourDigits(node.fertility)}, survival ${fourDigits(node.survival)}`);
      if (gap > 22 || node.index % 5 === 0)
        svg
          .append("text")
          .attr("x", x(node))
          .attr("y", r + 13)
          .text(label(node));
    }
    svg
      .append("text")
      .attr("x", width / 2)
      .attr("y", r + 28)
      .attr("font-size", 12)
      .text(AGES.label);
    return svg.node();
  }
  return {
    title: `${titlePrefix}Life cycle, ${yearLabel(verdict.year)}`,
    definition: [verdict.verdict, verdict.evidence]
      .filter(Boolean)
      .map((sentence) => sentence.replace(/\.?$/, "."))
      .join(" "),
    rows: all.map(({ age, fertility, survival }) => ({ age, fertility, survival })),
    legend: [
      ["Survival", BLUE],
      ["Births", ORANGE],
      ["Classes that lead to births", "#D1E6F1"],
    ],
    draw,
  };
}
