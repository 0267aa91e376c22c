// Unpacking the tables that the page embeds, and looking up their rows. report/packing.py describes the format.
"use strict";

const LAST_OBSERVED = Number(document.body.dataset.lastObserved);
const OPENING_YEAR = Number(document.body.dataset.openingYear);

/** Return the tables packed in the element `id`, each as an array of rows. A missing value is null. */
async function unpack(id) {
  const packed = Uint8Array.from(atob(document.getElementById(id).textContent), (c) => c.charCodeAt(0));
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  let offset = 4 + new DataView(bytes.buffer).getUint32(0, true);
  const header = JSON.parse(new TextDecoder().decode(bytes.subarray(4, offset)));
  const tables = {};
  for (const [table, columns] of Object.entries(header)) {
    const rows = (tables[table] = Array.from({ length: columns[0][1] }, () => ({})));
    for (const [name, count, width, labels] of columns) {
      const columnBytes = new Uint8Array(count * width);
      for (let byte = 0; byte < width; byte++) {
        for (let row = 0; row < count; row++) columnBytes[row * width + byte] = bytes[offset++];
      }
      new (width === 8 ? Float64Array : Float32Array)(columnBytes.buffer).forEach((value, row) => {
        if (labels) rows[row][name] = labels[value];
        else if (!Number.isFinite(value)) rows[row][name] = null;
        else rows[row][name] = width === 8 || Number.isInteger(value) ? value : Number(value.toPrecision(7));
      });
    }
  }
  return tables;
}

/** Return the run's overview. Each of its `places` is a location, with its rows of `summary` as `history`. */
async function readRun() {
  const { locations, summary, regions } = await unpack("overview-data");
  const histories = d3.group(summary, (row) => row.location);
  const places = locations.map((place, number) => ({ ...place, number, history: histories.get(place.location) ?? [] }));
  places.sort((a, b) => a.name.localeCompare(b.name));
  return { places, byCode: d3.index(places, (place) => place.location), summary, regions };
}

/** Return `place` with its `tables`, which are unpacked when they are first needed. */
async function withTables(place) {
  place.tables ??= await unpack(`data-${place.number}`);
  return place;
}

const hasRates = (row) => row.period !== null || row.nrr !== null;
const yearsOf = (rows) => d3.sort(new Set(rows.map((row) => row.year)));

/** Return the last of the sorted `years` that is not after `year`, or else the first of them. */
const yearUpTo = (years, year) => years.findLast((candidate) => candidate <= year) ?? years[0];

/** Return the rows of one year: the latest that is not after `year`, or else the earliest. */
function rowsUpTo(rows, year) {
  const chosen = yearUpTo(yearsOf(rows), year);
  return rows.filter((row) => row.year === chosen);
}

/** Return the place's row of `summary` that has a value of `key` for `year`, or for a period that contains `year`. */
function rowIn(place, key, year) {
  const length = (row) => (key === "population" ? 1 : (row.period ?? 1));
  return place.history.findLast((row) => row[key] !== null && row.year <= year && year < row.year + length(row));
}
