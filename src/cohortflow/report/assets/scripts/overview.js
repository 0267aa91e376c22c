// The overview: the headline figures and charts of all locations together.

/** Build the overview in `root`, and return the function that draws it. */
function overview(root, run) {
  const places = run.places.some((place) => !place.is_aggregate)
    ? run.places.filter((place) => !place.is_aggregate)
    : run.places;
  const measures = measuresIn(run.summary);
  const e0 = ["e0_total", "e0_female", "e0_male"].map(measureOf).find((candidate) => measures.includes(candidate));
  let year = OPENING_YEAR;
  let measure = measures.find(({ key }) => key === "r") ?? e0 ?? measures[0];
  const [headline, grid, table] = [element("div"), element("div", { class: "cards" }), locationTable(run)];
  const hasMap = run.places.some((place) => place.map_key !== null);

  function draw() {
    headline.replaceChildren(figures(headlines(places, e0, year)));
    showPanels(grid, [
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
          measures.map((candidate) => [candidate.key, candidate.title]),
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
  const valuesOf = (key) =>
    places.map((place) => rowIn(place, key, year)?.[key]).filter((value) => value !== undefined);
  function figure(key, title, format, note) {
    const values = valuesOf(key);
    return (
      values.length && {
        key,
        title,
        value: format(values),
        note: `${note} ${values.length} location${values.length > 1 ? "s" : ""}, ${year}`,
      }
    );
  }
  const median = (measure) =>
    figure(measure.key, measure.title, (values) => measure.format(d3.median(values)), `${measure.unit}: the median of`);
  return [
    figure("population", "Population", (values) => persons(d3.sum(values)), "persons in"),
    e0 && median(e0),
    median(measureOf("tfr")),
    figure(
      "nrr",
      "Below replacement",
      (values) => String(values.filter((nrr) => nrr < 1).length),
      "have an NRR under 1, of",
    ),
  ].filter(Boolean);
}

/** Return a scatter plot of life expectancy against fertility, on axes that stay fixed as the year changes. */
function transitionPanel(places, e0, year) {
  const everyYear = places.flatMap((place) => place.history).filter((row) => row.tfr !== null && row[e0.key] !== null);
  const points = places
    .map((place) => ({ ...rowIn(place, "tfr", year), place }))
    .filter((row) => row.tfr >= 0 && row[e0.key] !== null);
  if (!points.length) return null;
  const regions = d3.sort(new Set(places.map((place) => place.region).filter(Boolean)));
  const colours = new Map(
    regions.length <= COLOURS.length ? regions.map((region, index) => [region, COLOURS[index]]) : [],
  );
  const colour = (row) => colours.get(row.place.region) ?? (colours.size ? GREY : BLUE);
  const medians = d3
    .sort(
      d3.groups(everyYear, (row) => row.year),
      ([groupYear]) => groupYear,
    )
    .map(([groupYear, rows]) => ({
      year: groupYear,
      x: d3.median(rows, (row) => row.tfr),
      y: d3.median(rows, (row) => row[e0.key]),
    }));
  const observedMedians = medians.filter((median) => median.year <= LAST_OBSERVED);
  // A war or a famine stretches the axis only in its own year.
  const usualRange = [0.005, 1].map((level) => d3.quantile(everyYear, level, (row) => row[e0.key]));
  const channels = { x: "tfr", y: e0.key };
  const tip = (row) => `${row.place.name}\nTFR ${row.tfr.toFixed(2)}, e0 ${e0.format(row[e0.key])}`;
  function draw(width) {
    const drawn = plot(width, {
      x: { label: "Total fertility (births per woman)", domain: [0, d3.max(everyYear, (row) => row.tfr)], nice: true },
      y: {
        label: `${e0.title} (years)`,
        domain: d3.extent([...points.map((row) => row[e0.key]), ...usualRange]),
        nice: false,
        inset: 12,
      },
      r: { type: "identity" },
      marks: [
        Plot.dot(
          d3.sort(points, (row) => -row.population),
          {
            ...channels,
            r: (row) => 2.5 + Math.min(Math.sqrt(row.population ?? 0) / 3000, 14),
            stroke: colour,
            strokeWidth: 1,
            fill: colour,
            fillOpacity: year > LAST_OBSERVED ? 0 : 0.5,
          },
        ),
        Plot.line(observedMedians, { x: "x", y: "y", stroke: "#1F2933" }),
        Plot.line(medians.slice(Math.max(observedMedians.length - 1, 0)), {
          x: "x",
          y: "y",
          stroke: "#1F2933",
          strokeDasharray: "4 4",
        }),
        Plot.text(medians.length > 1 ? [medians[0], medians.at(-1)] : [], {
          x: "x",
          y: "y",
          text: (median) => String(median.year),
          dy: -9,
          fill: "#1F2933",
          stroke: "#fff",
        }),
        Plot.tip(points, Plot.pointer({ ...channels, title: tip })),
      ],
    });
    drawn.addEventListener("click", () => drawn.value && (location.hash = linkTo(drawn.value.place, year)));
    return drawn;
  }
  return {
    title: `Life expectancy against fertility, ${yearLabel(year)}`,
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

/** Return a panel of one measure's spread across locations: over time, or as a ranking if there is only one year. */
function spreadPanel(places, measure, year) {
  const rows = places.flatMap((place) => place.history).filter((row) => row[measure.key] !== null);
  const byYear = d3.sort(
    d3.groups(rows, (row) => row.year),
    ([groupYear]) => groupYear,
  );
  const label = `${measure.title} (${measure.unit})`;
  if (byYear.length > 1) {
    const line = (name, level) => ({
      name,
      points: byYear.map(([x, yearRows]) => ({
        x,
        y: d3.quantile(yearRows, level, (row) => row[measure.key]),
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
    .map((row, index) => ({ rank: index + 1, name: names.get(row.location), [measure.key]: row[measure.key] }));
  const channels = { x: "rank", y: measure.key };
  return {
    title: `${measure.title}, ${yearLabel(year)}`,
    definition: measure.definition,
    rows: ranked,
    draw: (width) =>
      plot(width, {
        x: { ...YEARS, label: "Locations, from the highest", domain: [0.5, ranked.length + 0.5] },
        y: { label, insetTop: 18, zero: true },
        marks: [
          Plot.dot(ranked, { ...channels, fill: BLUE, r: 4 }),
          Plot.text(ranked.length <= width / 90 ? ranked : [], { ...channels, text: "name", dy: -12 }),
          Plot.tip(
            ranked,
            Plot.pointer({ ...channels, title: (row) => `${row.name}: ${measure.format(row[measure.key])}` }),
          ),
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
      .filter((region) => largest.has(region))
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
