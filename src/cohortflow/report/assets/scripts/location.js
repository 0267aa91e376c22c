// A location's page. The URL's fragment holds every choice made on the page, so that a view can be shared.

/** Build the page of `place` in `root`, and return the function that draws it. */
async function locationPage(root, run, place, address, isOnlyLocation) {
  const other = (code) => (code !== place.location && run.byCode.get(code)) || null;
  let places = await Promise.all([place, other(address.get("compare"))].filter(Boolean).map(withTables));
  const { life_tables, leslie, given_population, projections } = place.tables;
  const years = yearsOf([life_tables, leslie, given_population, projections].flat());
  const scenarios = scenariosOf(place);
  const chosen = {
    year: yearUpTo(years, Number(address.get("year") ?? OPENING_YEAR)),
    scenario: scenarios.includes(address.get("scenario")) ? address.get("scenario") : scenarios[0],
  };
  const [headline, grid, notes] = [element("div"), element("div", { class: "cards" }), element("div")];

  function draw() {
    const forEachPlace = (panel) => places.map((shownPlace) => panel(shownPlace, titlePrefixOf(places, shownPlace)));
    const [fertility, ...sensitivities] = reproductionPanels(places, chosen.year);
    headline.replaceChildren(
      ...places.flatMap((shownPlace) => [
        ...(places.length > 1 ? [element("h3", { class: "whose" }, shownPlace.name)] : []),
        figures(placeFigures(shownPlace, chosen)),
      ]),
    );
    showPanels(grid, [
      forEachPlace((shownPlace, titlePrefix) => pyramidPanel(shownPlace, chosen, titlePrefix)),
      projectionPanel(places, chosen.scenario),
      mortalityPanels(places, chosen.year),
      historyPanel(places, lifeExpectancies(place), { title: "Life expectancy over time" }),
      fertility,
      historyPanel(places, ["nrr"], { title: "Net reproduction over time", level: 1, zero: true }),
      historyPanel(places, ["r"], {
        title: "Intrinsic growth over time",
        level: 0,
        tickFormat: (r) => d3.format("~g")(100 * r),
      }),
      sensitivities,
      forEachPlace((shownPlace, titlePrefix) => lifeCyclePanel(shownPlace, chosen.year, titlePrefix)),
      forEachPlace(fanPanel),
    ]);
    notes.replaceChildren(...forEachPlace(dataNotes).filter(Boolean));
  }

  function choose(change) {
    Object.assign(chosen, change);
    const stated = Object.entries({ location: place.location, ...chosen, compare: places[1]?.location });
    history.replaceState(null, "", `#${new URLSearchParams(stated.filter(([, value]) => value !== undefined))}`);
    draw();
  }

  async function compare(code) {
    places = await Promise.all([place, other(code)].filter(Boolean).map(withTables));
    choose({});
  }

  const others = [
    ["", "No other"],
    ...run.places.filter((candidate) => candidate !== place).map((candidate) => [candidate.location, candidate.name]),
  ];
  const about = [
    place.name !== place.location && place.location,
    place.region,
    place.is_aggregate && "A sum of other locations",
  ];
  root.replaceChildren(
    ...(isOnlyLocation
      ? []
      : [element("p", { class: "small screen" }, element("a", { href: "#top" }, "← All locations"))]),
    element(isOnlyLocation ? "h2" : "h1", { tabindex: -1 }, place.name),
    element("p", { class: "lead" }, about.filter(Boolean).join(" · ")),
    ...controls(
      yearSlider(years, chosen.year, (year) => choose({ year })),
      scenarios.length &&
        menu(
          "Scenario",
          scenarios.map((name) => [name, name]),
          chosen.scenario,
          (scenario) => choose({ scenario }),
        ),
      !isOnlyLocation && menu("Compare with", others, places[1]?.location ?? "", compare),
    ),
    headline,
    grid,
    ...(isOnlyLocation ? [] : [notes]),
  );
  return draw;
}

/** Return the keys of a place's life expectancies: one for each sex if it has them, or else the total. */
const lifeExpectancies = ({ history }) =>
  history.some((row) => (row.e0_female ?? row.e0_male) !== null) ? ["e0_female", "e0_male"] : ["e0_total"];

/** Return a place's headline figures. Each states its year, which may be earlier than the chosen year. */
function placeFigures(place, { year, scenario }) {
  const shown = [...lifeExpectancies(place), "tfr", "nrr", "r"].map(measureOf);
  const rates = shown.map(({ key, title, unit, format }) => {
    const [row] = rowsUpTo(
      place.history.filter((entry) => entry[key] !== null),
      year,
    );
    const when =
      row?.period > 1
        ? `${row.year}–${row.year + row.period}${row.is_projected ? ", projected" : ""}`
        : yearLabel(row?.year);
    return row && { key, title: title, value: format(row[key]), note: `${unit}, ${when}` };
  });
  const people = populationUpTo(place, year, scenario);
  const given = place.history.find((row) => row.year === people.year && row.population_from === "given");
  const projected = scenarioRows(place.tables.projection_totals, scenario).find((row) => row.year === people.year);
  const count = people.isFromScenario ? projected : (given ?? projected);
  const note = `persons, ${people.isFromScenario ? `${people.year}, ${scenario}` : yearLabel(people.year)}`;
  return [count && { key: "population", title: "Population", value: persons(count.population), note }, ...rates].filter(
    Boolean,
  );
}

function dataNotes(place, titlePrefix) {
  const findings = place.tables.quality;
  function note([, rows]) {
    const [{ severity, message, file, line }] = rows;
    const where = [
      yearsOf(rows.filter((row) => row.year !== null)).join(", "),
      [...new Set(rows.map((row) => row.sex))].filter(Boolean).join(" and "),
    ];
    return element(
      "li",
      {},
      element("span", { class: `severity ${severity}` }, severity),
      " ",
      element("b", {}, where.filter(Boolean).join(", ")),
      ` ${message} `,
      element("span", { class: "small" }, file, line !== null && rows.length === 1 && `, line ${line}`),
    );
  }
  const introduction = findings.length
    ? "What was set aside, doubted or assumed here, up to 200 findings."
    : "Nothing about this location was set aside or doubted.";
  return element(
    "section",
    {},
    element("h2", {}, `${titlePrefix}Data notes`),
    element("p", { class: "lead" }, `${introduction} `, element("a", { href: "#quality" }, "Notes on the whole run")),
    element("ul", { class: "notes" }, d3.groups(findings, (row) => row.severity + row.message).map(note)),
  );
}
