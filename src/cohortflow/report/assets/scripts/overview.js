// All locations together.

/** Build the overview in `root`. Gives the function that draws it. */
function overview(root, run) {
  const places = run.places.some((place) => !place.is_aggregate)
    ? run.places.filter((place) => !place.is_aggregate)
    : run.places;
  const measures = measuresIn(run.summary);
  const e0 = ["e0_total", "e0_female", "e0_male"].map(measureOf).find((own) => measures.includes(own));
  let year = OPENING_YEAR;
  let measure = measures.find(({ key }) => key === "r") ?? e0 ?? measures[0];
  const [headline, grid, table] = [element("div"), element("div", { class: "cards" }), locationTable(run)];
  const hasMap = run.places.some((place) => place.map_key !== null);

  function draw() {
    headline.replaceChildren(figures(headlines(places, e0, year)));
    fill(grid, [
      measure && mapPanel(run, measure, year),
      (e0 && transitionPanel(places, e0, year)) ?? spreadPanel(places, e0 ?? measureOf("nrr"), year),
      regionPanel(run.regions),
    ]);
    table.show(year);
  }
  root.append(
    ...controls(
      yearSlider(yearsOf(run.summary.filter(hasRates)), year, (chosen) => ((year = chosen), draw())),
      hasMap &&
        menu(
          "Map",
          measures.map((own) => [own.key, own.title]),
          measure.key,
          (key) => ((measure = measureOf(key)), draw()),
        ),
    ),
    headline,
    grid,
    table.section,
  );
  return draw;
}

function headlines(places, e0, year) {
  const values = (key) => places.map((place) => rowIn(place, key, year)?.[key]).filter((value) => value !== undefined);
  function figure(key, title, write, note) {
    const own = values(key);
    return (
      own.length && {
        key,
        title,
        value: write(own),
        note: `${note} ${own.length} location${own.length > 1 ? "s" : ""}, ${year}`,
      }
    );
  }
  const median = (measure) =>
    figure(measure.key, measure.title, (own) => measure.format(d3.median(own)), `${measure.unit}: the median of`);
  return [
    figure("population", "Population", (own) => persons(d3.sum(own)), "persons in"),
    e0 && median(e0),
    median(measureOf("tfr")),
    figure("nrr", "Below replacement", (own) => String(own.filter((nrr) => nrr < 1).length), "have an NRR under 1, of"),
  ].filter(Boolean);
}

/** Life expectancy against fertility, on axes that stay as the year moves. */
function transitionPanel(places, e0, year) {
  const everyYear = places.flatMap((place) => place.history).filter((row) => row.tfr !== null && row[e0.key] !== null);
  const points = places
    .map((place) => ({ ...rowIn(place, "tfr", year), place }))
    .filter((row) => row.tfr >= 0 && row[e0.key] !== null);
  if (!points.length) return null;
  const regions = d3.sort(new Set(places.map((place) => place.region).filter(Boolean)));
  const colours = new Map(regions.length <= COLOURS.length ? regions.map((region, at) => [region, COLOURS[at]]) : []);
  const colour = (row) => colours.get(row.place.region) ?? (colours.size ? GREY : BLUE);
  const medians = d3
    .sort(
      d3.groups(everyYear, (row) => row.year),
      ([own]) => own,
    )
    .map(([own, rows]) => ({
      year: own,
      x: d3.median(rows, (row) => row.tfr),
      y: d3.median(rows, (row) => row[e0.key]),
    }));
  const seen = medians.filter((own) => own.year <= LAST_OBSERVED);
  // A war or a famine stretches the axis only in its own year.
  const usual = [0.005, 1].map((level) => d3.quantile(everyYear, level, (row) => row[e0.key]));
  const at = { x: "tfr", y: e0.key };
  const tip = (row) => `${row.place.name}\nTFR ${row.tfr.toFixed(2)}, e0 ${e0.format(row[e0.key])}`;
  function draw(width) {
    const drawn = plot(width, {
      x: { label: "Total fertility (births per woman)", domain: [0, d3.max(everyYear, (row) => row.tfr)], nice: true },
      y: {
        label: `${e0.title} (years)`,
        domain: d3.extent([...points.map((row) => row[e0.key]), ...usual]),
        nice: false,
        inset: 12,
      },
      r: { type: "identity" },
      marks: [
        Plot.dot(
          d3.sort(points, (row) => -row.population),
          {
            ...at,
            r: (row) => 2.5 + Math.min(Math.sqrt(row.population ?? 0) / 3000, 14),
            stroke: colour,
            strokeWidth: 1,
            fill: colour,
            fillOpacity: year > LAST_OBSERVED ? 0 : 0.5,
          },
        ),
        Plot.line(seen, { x: "x", y: "y", stroke: "#1F2933" }),
        Plot.line(medians.slice(Math.max(seen.length - 1, 0)), {
          x: "x",
          y: "y",
          stroke: "#1F2933",
          strokeDasharray: "4 4",
        }),
        Plot.text(medians.length > 1 ? [medians[0], medians.at(-1)] : [], {
          x: "x",
          y: "y",
          text: (own) => String(own.year),
          dy: -9,
          fill: "#1F2933",
          stroke: "#fff",
        }),
        Plot.tip(points, Plot.pointer({ ...at, title: tip })),
      ],
    });
    drawn.addEventListener("click", () => drawn.value && (location.hash = linkTo(drawn.value.place, year)));
    return drawn;
  }
  return {
    title: `Life expectancy against fertility, ${yearWords(year)}`,
    definition: `A circle for each location, larger with more people and hollow if projected.${medians.length > 1 ? " The line follows the medians over time." : ""}`,
    rows: points.map((row) => ({
      location: row.location,
      name: row.place.name,
      year: row.year,
      tfr: row.tfr,
      [e0.key]: row[e0.key],
    })),
    legend: [...colours],
    draw,
  };
}

/** One measure across locations: over time, or else as a ranking. */
function spreadPanel(places, measure, year) {
  const rows = places.flatMap((place) => place.history).filter((row) => row[measure.key] !== null);
  const byYear = d3.sort(
    d3.groups(rows, (row) => row.year),
    ([own]) => own,
  );
  const label = `${measure.title} (${measure.unit})`;
  if (byYear.length > 1) {
    const line = (name, level) => ({
      name,
      points: byYear.map(([x, own]) => ({
        x,
        y: d3.quantile(own, level, (row) => row[measure.key]),
        projected: x > LAST_OBSERVED,
      })),
    });
    const series = [line("Highest", 1), { ...line("Median location", 0.5), bold: true }, line("Lowest", 0)];
    return linePanel({
      ...measure,
      title: `${measure.title.split(",")[0]} over time`,
      series,
      columns: ["year", measure.key],
      x: YEARS,
      y: { label },
    });
  }
  const names = new Map(places.map((place) => [place.location, place.name]));
  const ranked = d3
    .sort(rows, (row) => -row[measure.key])
    .map((row, at) => ({ rank: at + 1, name: names.get(row.location), [measure.key]: row[measure.key] }));
  const at = { x: "rank", y: measure.key };
  return {
    title: `${measure.title}, ${yearWords(year)}`,
    definition: measure.definition,
    rows: ranked,
    draw: (width) =>
      plot(width, {
        x: { ...YEARS, label: "Locations, from the highest", domain: [0.5, ranked.length + 0.5] },
        y: { label, insetTop: 18, zero: true },
        marks: [
          Plot.dot(ranked, { ...at, fill: BLUE, r: 4 }),
          Plot.text(ranked.length <= width / 90 ? ranked : [], { ...at, text: "name", dy: -12 }),
          Plot.tip(ranked, Plot.pointer({ ...at, title: (row) => `${row.name}: ${measure.format(row[measure.key])}` })),
        ],
      }),
  };
}

function regionPanel(totals) {
  const regions = d3.groups(totals, (row) => row.region);
  const largest = new Set(
    d3.sort(regions, ([, rows]) => -d3.max(rows, (row) => row.population)).slice(0, COLOURS.length),
  );
  const isCut = largest.size < regions.length;
  const panel = linePanel({
    title: isCut
      ? `Population of the ${largest.size} largest regions`
      : regions.length > 1
        ? "Population by region"
        : "Population of all locations",
    definition:
      "Sums of the locations, in the years that all of them have: as given, and then in the baseline projection.",
    series: regions
      .filter((own) => largest.has(own))
      .map(([name, rows]) => ({
        name,
        points: rows.map((row) => ({ x: row.year, y: row.population, projected: row.is_projected })),
      })),
    columns: ["year", "population"],
    x: YEARS,
    y: { ...PERSONS, zero: true },
    format: persons,
  });
  return { ...panel, rows: totals.map(({ is_projected, ...row }) => ({ ...row, projected: Boolean(is_projected) })) };
}
