// A location's age pyramid, with the stable age structure drawn over it.

const scenarioRows = (rows, scenario) => rows.filter((row) => row.scenario === scenario);

/**
 * Return the population of the latest year up to `year`. A given population is preferred to the scenario's, unless it
 * lies after the last observed year. `isFromScenario` says whether this run projected the rows.
 */
function populationUpTo({ tables }, year, scenario) {
  const projected = scenarioRows(tables.projections, scenario);
  const [projectedYears, givenYears] = [yearsOf(projected), yearsOf(tables.given_population)];
  const chosen = yearUpTo(d3.sort([...projectedYears, ...givenYears]), year);
  const isGiven = givenYears.includes(chosen) && !(chosen > LAST_OBSERVED && projectedYears.slice(1).includes(chosen));
  const rows = (isGiven ? tables.given_population : projected).filter((row) => row.year === chosen);
  const bySex = rows.filter((row) => row.sex !== "total");
  return { year: chosen, rows: bySex.length ? bySex : rows, isFromScenario: !isGiven && chosen !== projectedYears[0] };
}

/**
 * Return each age group with its `share` of all people, in per cent, and `x`, the share per year of age, which is
 * negative for men. An open age group is drawn as wide as the group below it.
 */
function bands(rows, weight) {
  const total = d3.sum(rows, weight);
  return rows.map((row, index) => {
    const width = row.age_width ?? rows[index - 1]?.age_width ?? 1;
    const share = (100 * weight(row)) / total || 0;
    return { ...row, width, share, x: ((row.sex === "male" ? -1 : 1) * share) / width };
  });
}

function stableBands({ tables }, year, withMen) {
  const women = rowsUpTo(tables.stable_ages, year).filter((row) => row.stable_share !== null);
  const menPerWoman = tables.stable.find((row) => row.year === women[0]?.year)?.men_per_woman ?? null;
  const men =
    withMen && menPerWoman !== null
      ? women.map((row) => ({ ...row, sex: "male", stable_share: row.male_stable_share * menPerWoman }))
      : [];
  return bands([...women.map((row) => ({ ...row, sex: "female" })), ...men], (row) => row.stable_share);
}

function pyramidPanel(place, { year, scenario }, titlePrefix) {
  const people = populationUpTo(place, year, scenario);
  const bars = bands(people.rows, (row) => row.population);
  const sexes = new Set(bars.map((row) => row.sex));
  let stable = stableBands(place, people.year ?? year, sexes.has("male") || !bars.length);
  if (sexes.has("male") && !stable.some((row) => row.sex === "male")) {
    const womenShare = d3.sum(bars, (row) => (row.sex === "female" ? row.share : 0)) / 100;
    stable = stable.map((row) => ({ ...row, share: row.share * womenShare, x: row.x * womenShare }));
  }
  if (!bars.length && !stable.length) return null;
  const settles = rowIn(place, "outcome", stable[0]?.year)?.outcome === "settles";
  const isProjected = people.isFromScenario || people.year > LAST_OBSERVED;
  const colour = (row) => (row.sex === "male" ? ORANGE : BLUE);
  const outline = stable.flatMap((row) => [row, { ...row, age: row.age + row.width }]);
  const widestBar = d3.max([...bars, ...stable], (row) => Math.abs(row.x));
  const ages = (row) =>
    row.age_width === null ? `${row.age}+` : row.width > 1 ? `${row.age}–${row.age + row.width - 1}` : row.age;
  const tip = (row) =>
    `${SEXES[row.sex]}, ${ages(row)}\n${row.population === undefined ? "" : `${persons(row.population)} persons, `}${row.share.toFixed(2)}%`;
  const table = (series, rows) =>
    rows.map((row) => ({
      series,
      year: row.year,
      sex: row.sex,
      age: row.age,
      population: row.population ?? null,
      per_cent: row.share,
    }));
  return {
    title:
      titlePrefix +
      (bars.length
        ? `Age pyramid, ${yearLabel(people.year, isProjected)}`
        : `Stable age structure, ${yearLabel(stable[0].year)}`),
    definition: [
      bars.length &&
        (people.isFromScenario
          ? `Pale bars are projected, in the scenario “${scenario}”.`
          : "The bars are the people, as given."),
      stable.length &&
        `The line is the stable structure of the rates of ${stable[0].year}. ${settles ? "With no migration, they would lead to it." : "They cycle, and never settle on it."}`,
    ]
      .filter(Boolean)
      .join(" "),
    rows: [...table("people", bars), ...table("stable", stable)],
    legend: ["male", "female", "total"]
      .filter((sex) => [...bars, ...stable].some((row) => row.sex === sex))
      .map((sex) => [SEXES[sex], colour({ sex })]),
    draw: (width) =>
      plot(width, {
        x: {
          label: "Per cent of all people, for each year of age",
          domain: [[...bars, ...stable].some((row) => row.sex === "male") ? -widestBar : 0, widestBar],
          nice: true,
          tickFormat: (x) => d3.format("~r")(Math.abs(x)),
        },
        y: { ...AGES, nice: false },
        marks: [
          Plot.rect(bars, {
            x1: 0,
            x2: "x",
            y1: "age",
            y2: (row) => row.age + row.width,
            fill: colour,
            fillOpacity: isProjected ? 0.35 : 0.75,
            insetTop: bars.length < 60 ? 1 : 0,
          }),
          Plot.line(outline, { x: "x", y: "age", z: "sex", stroke: bars.length ? "#1F2933" : colour }),
          Plot.ruleX([0], { stroke: GREY }),
          Plot.tip(
            bars.length ? bars : stable,
            Plot.pointer({ x: (row) => row.x / 2, y: (row) => row.age + row.width / 2, title: tip, maxRadius: 120 }),
          ),
        ],
      }),
  };
}
