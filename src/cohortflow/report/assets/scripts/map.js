// The overview's world map, which colours each country by one measure.

const MAP_WIDTH = 960;
const MAP_HEIGHT = 425;
const NO_DATA = "#C9CDD2";
// The map draws these territories separately, but the UN counts them within the countries of these ISO numbers.
const COUNTED_WITHIN = new Map([
  ["Somaliland", "706"],
  ["N. Cyprus", "196"],
]);
let outlines;

/** Return each country's SVG path. A country that is too small to see is drawn as a dot. */
function outlinesOfWorld() {
  const world = JSON.parse(document.getElementById("world").textContent);
  // Antarctica, whose ISO number is 010, is left out.
  const countries = topojson.feature(world, world.objects.countries).features.filter(({ id }) => id !== "010");
  const path = d3.geoPath(d3.geoEqualEarth().rotate([-11, 0]).scale(178).translate([460, 236]).precision(0)).digits(1);
  const shapes = d3.group(
    countries,
    ({ id, properties }) => id ?? COUNTED_WITHIN.get(properties.name) ?? properties.name,
  );
  return Array.from(shapes, ([key, features]) => {
    const country = { type: "FeatureCollection", features };
    if (path.area(country) > 5) return { key, path: path(country) };
    const [x, y] = path.centroid(country);
    return { key, isDot: true, path: `M${x - 2.6},${y}a2.6,2.6 0 1 0 5.2,0a2.6,2.6 0 1 0 -5.2,0` };
  }).sort((a, b) => Boolean(a.isDot) - Boolean(b.isDot));
}

function mapPanel(run, measure, year) {
  const countries = run.places.filter((place) => place.map_key !== null);
  if (!countries.length) return null;
  outlines ??= outlinesOfWorld();
  const byKey = new Map(countries.map((place) => [place.map_key, place]));
  const values = new Map(countries.map((place) => [place, rowIn(place, measure.key, year)?.[measure.key] ?? null]));
  const breaks = measure.breaks ?? [50, 60, 65, 70, 75, 80, 85];
  const colours = measure.diverges ? d3.schemeRdBu[8] : d3.schemeYlGnBu[breaks.length + 2].slice(1);
  const colour = d3.scaleThreshold(breaks, colours);
  const breakLabel = (value) =>
    measure.key === "population"
      ? PERSONS.tickFormat(value)
      : measure
          .format(value)
          .replace(/\.?0+$/, "")
          .replace(/^\+0$/, "0");
  const rangeLabel = (index) =>
    index === 0
      ? `Under ${breakLabel(breaks[0])}`
      : index === breaks.length
        ? `${breakLabel(breaks.at(-1))} or more`
        : `${breakLabel(breaks[index - 1])} to ${breakLabel(breaks[index])}`;

  function draw() {
    const svg = d3.create("svg").attr("class", "map").attr("viewBox", [0, 0, MAP_WIDTH, MAP_HEIGHT]);
    for (const { key, path, isDot } of outlines) {
      const place = byKey.get(key);
      const value = values.get(place) ?? null;
      if (isDot && value === null) continue;
      const shape = svg
        .append("path")
        .attr("d", path)
        .attr("fill", value === null ? NO_DATA : colour(value));
      shape.attr("stroke", isDot ? GREY : "#8A939C").attr("stroke-width", isDot ? 0.6 : 0.25);
      if (!place) continue;
      shape.attr("data-location", place.location).on("click", () => (location.hash = linkTo(place, year)));
      shape
        .append("title")
        .text(`${place.name}: ${value === null ? "no data" : `${measure.format(value)} (${measure.unit})`}`);
    }
    return svg.node();
  }
  return {
    title: `${measure.title} (${measure.unit}), ${yearLabel(year)}`,
    definition: `${measure.definition} Choose a country to open it. The boundaries are Natural Earth's, and imply no opinion.`,
    rows: countries.map((place) => ({
      location: place.location,
      name: place.name,
      year,
      [measure.key]: values.get(place),
    })),
    legend: [...colours.map((swatch, index) => [rangeLabel(index), swatch]), ["No data", NO_DATA]],
    wide: true,
    draw,
  };
}
