// The columns of `summary` that the page shows: their names, units and definitions.

const persons = (value) => (value >= 1e15 || value < 100 ? d3.format(".3~g") : d3.format(",.0f"))(value);
const fourDigits = (value) => (value >= 1000 ? persons(value) : d3.format(".4~g")(value));

const lifeExpectancy = (sexLabel) => ({
  title: `Life expectancy, ${sexLabel}`,
  short: `e0, ${sexLabel}`,
  unit: "years",
  format: d3.format(".1f"),
  definition: "The years that a newborn would live at these death rates.",
});

const MEASURES = Object.entries({
  population: {
    title: "Population",
    unit: "persons",
    format: persons,
    definition: "As given in the inputs, or else as projected.",
    breaks: [1e5, 1e6, 1e7, 5e7, 1e8, 1e9],
  },
  e0_female: lifeExpectancy("women"),
  e0_male: lifeExpectancy("men"),
  e0_total: lifeExpectancy("both sexes"),
  tfr: {
    title: "Total fertility",
    short: "TFR",
    unit: "births per woman",
    format: d3.format(".2f"),
    definition: "The births to a woman sexLabel lives through the fertile ages.",
    breaks: [1.3, 1.7, 2.1, 3, 4, 5, 6],
  },
  nrr: {
    title: "Net reproduction",
    short: "NRR",
    unit: "daughters per woman",
    format: d3.format(".2f"),
    definition: "Daughters per newborn girl, allowing for deaths. At 1, generations replace themselves.",
    breaks: [0.6, 0.8, 0.9, 1, 1.25, 1.5, 2],
    diverges: true,
  },
  r: {
    title: "Intrinsic growth",
    short: "r",
    unit: "% a year",
    format: (value) => d3.format("+.2f")(100 * value),
    definition: "The growth rate to which these rates lead in the end, with no migration.",
    breaks: [-0.02, -0.01, -0.005, 0, 0.005, 0.01, 0.02],
    diverges: true,
  },
  momentum: {
    title: "Momentum",
    unit: "ratio",
    format: d3.format(".2f"),
    definition: "Final over present number of women, were fertility at replacement from now on.",
    breaks: [0.7, 0.8, 0.9, 1, 1.15, 1.3, 1.45],
    diverges: true,
  },
}).map(([key, measure]) => ({ key, short: measure.title, ...measure }));

const measureOf = (key) => MEASURES.find((measure) => measure.key === key);
const measuresIn = (rows) => MEASURES.filter(({ key }) => rows.some((row) => row[key] !== null));

const OUTCOMES = { settles: "Settles", cycles: "Cycles", dies_out: "Dies out" };
const SEXES = { female: "Women", male: "Men", total: "Both sexes" };
