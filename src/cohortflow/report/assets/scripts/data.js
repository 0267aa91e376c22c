// Unpacking the tables that the page carries. packing.py describes their form.
"use strict";

const LAST_OBSERVED = Number(document.body.dataset.lastObserved);
const OPENING_YEAR = Number(document.body.dataset.openingYear);

/** The tables in the element `id`, each as an array of rows. What is undefined is null. */
async function unpack(id) {
  const packed = Uint8Array.from(atob(document.getElementById(id).textContent), (c) => c.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let at = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(4, at)));
  const tables = {};
  for (const [table, columns] of Object.entries(header)) {
    const rows = (tables[table] = Array.from({ length: columns[0][1] }, () => ({})));
    for (const [name, count, width, labels] of columns) {
      const own = new Uint8Array(count * width);
      for (let byte = 0; byte < width; byte++) {
        for (let row = 0; row < count; row++) own[row * width + byte] = bytes[at++];
      }
      new (width === 8 ? Float64Array : Float32Array)(own.buffer).forEach((value, row) => {
        if (labels) rows[row][name] = labels[value];
        else if (!Number.isFinite(value)) rows[row][name] = null;
        else rows[row][name] = width === 8 || Number.isInteger(value) ? value : Number(value.toPrecision(7));
      });
    }
  }
  return tables;
}

/** The locations by code, each with its rows of `summary`, and the regions' totals. */
async function readRun() {
  const { locations, summary, regions } = await unpack("overview-data");
  const histories = d3.group(summary, (row) => row.location);
  const places = locations.map((place, number) => ({ ...place, number, history: histories.get(place.location) ?? [] }));
  places.sort((a, b) => a.name.localeCompare(b.name));
  return { places, byCode: d3.index(places, (place) => place.location), summary, regions };
}

async function withTables(place) {
  place.tables ??= await unpack(`data-${place.number}`);
  return place;
}

const hasRates = (row) => row.period !== null || row.nrr !== null;
const yearsOf = (rows) => d3.sort(new Set(rows.map((row) => row.year)));

/** The last of the rising `years` that is not after `year`, or else the first. */
const yearUpTo = (years, year) => years.findLast((own) => own <= year) ?? years[0];

function rowsUpTo(rows, year) {
  const chosen = yearUpTo(yearsOf(rows), year);
  return rows.filter((row) => row.year === chosen);
}

/** The row of `summary` that has `key` in `year`, or in a period that holds it. */
function rowIn(place, key, year) {
  const length = (row) => (key === "population" ? 1 : (row.period ?? 1));
  return place.history.findLast((row) => row[key] !== null && row.year <= year && year < row.year + length(row));
}
