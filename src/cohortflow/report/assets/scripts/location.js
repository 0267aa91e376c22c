// A location's page. Its address holds all that is chosen on it, so that it can be shared.

/** Build the page in `root`. Gives the function that draws it. */
async function locationPage(root, run, place, address, isAlone) {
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
    const each = (panel) => places.map((own) => panel(own, prefix(places, own)));
    const [fertility, ...sensitivities] = reproductionPanels(places, chosen.year);
    headline.replaceChildren(
      ...places.flatMap((own) => [
        ...(places.length > 1 ? [element("h3", { class: "whose" }, own.name)] : []),
        figures(placeFigures(own, chosen)),
      ]),
    );
    fill(grid, [
      each((own, whose) => pyramidPanel(own, chosen, whose)),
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
      each((own, whose) => lifeCyclePanel(own, chosen.year, whose)),
      each(fanPanel),
    ]);
    notes.replaceChildren(...each(dataNotes).filter(Boolean));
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
    ...run.places.filter((own) => own !== place).map((own) => [own.location, own.name]),
  ];
  const about = [
    place.name !== place.location && place.location,
    place.region,
    place.is_aggregate && "A sum of other locations",
  ];
  root.replaceChildren(
    ...(isAlone ? [] : [element("p", { class: "small screen" }, element("a", { href: "#top" }, "← All locations"))]),
    element(isAlone ? "h2" : "h1", { tabindex: -1 }, place.name),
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
      !isAlone && menu("Compare with", others, places[1]?.location ?? "", compare),
    ),
    headline,
    grid,
    ...(isAlone ? [] : [notes]),
  );
  return draw;
}

/** By sex, where there is any. */
const lifeExpectancies = ({ history }) =>
  history.some((row) => (row.e0_female ?? row.e0_male) !== null) ? ["e0_female", "e0_male"] : ["e0_total"];

/** Each says its year, since a measure may be of one before the chosen year. */
function placeFigures(place, { year, scenario }) {
  const shown = [...lifeExpectancies(place), "tfr", "nrr", "r"].map(measureOf);
  const rates = shown.map(({ key, title, unit, format }) => {
    const [row] = rowsUpTo(
      place.history.filter((own) => own[key] !== null),
      year,
    );
    const when =
      row?.period > 1
        ? `${row.year}–${row.year + row.period}${row.is_projected ? ", projected" : ""}`
        : yearWords(row?.year);
    return row && { key, title: title, value: format(row[key]), note: `${unit}, ${when}` };
  });
  const people = peopleUpTo(place, year, scenario);
  const given = place.history.find((row) => row.year === people.year && row.population_from === "given");
  const ours = scenarioRows(place.tables.projection_totals, scenario).find((row) => row.year === people.year);
  const count = people.isOurs ? ours : (given ?? ours);
  const note = `persons, ${people.isOurs ? `${people.year}, ${scenario}` : yearWords(people.year)}`;
  return [count && { key: "population", title: "Population", value: persons(count.population), note }, ...rates].filter(
    Boolean,
  );
}

function dataNotes(place, whose) {
  const reasons = place.tables.quality;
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
  const words = reasons.length
    ? "What was set aside, doubted or assumed here, up to 200 findings."
    : "Nothing about this location was set aside or doubted.";
  return element(
    "section",
    {},
    element("h2", {}, `${whose}Data notes`),
    element("p", { class: "lead" }, `${words} `, element("a", { href: "#quality" }, "Notes on the whole run")),
    element("ul", { class: "notes" }, d3.groups(reasons, (row) => row.severity + row.message).map(note)),
  );
}
