// The entry point: it shows the overview, or the location that the URL's fragment names.

async function start() {
  const run = await readRun();
  const [home, page, notice] = [
    document.querySelectorAll(".home"),
    ...["place", "trouble"].map((id) => document.getElementById(id)),
  ];
  const [isOnlyLocation, title] = [run.places.length === 1, document.title];
  const drawOverview = isOnlyLocation ? null : overview(document.getElementById("overview"), run);
  let [draw, width] = [null, innerWidth];

  async function show() {
    const address = new URLSearchParams(location.hash.slice(1));
    const requestedCode = address.get("location");
    const place = isOnlyLocation ? run.places[0] : run.byCode.get(requestedCode);
    notice.hidden = requestedCode === null || run.byCode.has(requestedCode);
    notice.textContent = `This report has no location “${requestedCode}”.`;
    const previousDraw = draw;
    if (!isOnlyLocation || !draw || requestedCode !== null)
      draw = place ? await locationPage(page, run, place, address, isOnlyLocation) : drawOverview;
    home.forEach((part) => (part.hidden = Boolean(place) && !isOnlyLocation));
    page.hidden = !place;
    document.title = place ? `${place.name} · ${title}` : title;
    if (draw === previousDraw) return;
    draw();
    if (place && !isOnlyLocation) {
      page.querySelector("h1").focus({ preventScroll: true });
      scrollTo(0, 0);
    } else {
      document.getElementById(location.hash.slice(1))?.scrollIntoView();
    }
  }

  addEventListener("hashchange", show);
  addEventListener("resize", () => {
    if (innerWidth !== width) draw();
    width = innerWidth;
  });
  addEventListener("beforeprint", () =>
    document.querySelectorAll("details").forEach((details) => (details.open = true)),
  );
  if (!isOnlyLocation) search(document.getElementById("search"), run.places);
  await show();
}

function search(form, places) {
  const input = form.querySelector("input");
  form
    .querySelector("datalist")
    .append(...places.map((place) => element("option", { value: place.name }, place.location)));
  function open(event) {
    event.preventDefault();
    const typed = searchKey(input.value);
    const tests = [
      (place) => place.name === input.value || place.location === input.value,
      (place) => searchKey(place.name) === typed || searchKey(place.location) === typed,
      (place) => searchKey(place.name).startsWith(typed),
      (place) => searchKey(place.name).includes(typed),
    ];
    const found = typed && tests.map((test) => places.find(test)).find(Boolean);
    input.setCustomValidity(found ? "" : "No location has this name or code.");
    if (!input.reportValidity()) return;
    input.value = "";
    location.hash = linkTo(found);
  }
  form.addEventListener("submit", open);
  input.addEventListener("input", (event) => {
    input.setCustomValidity("");
    // A choice from the list has no `inputType`, or "insertReplacementText". Typing has other types.
    if (
      (event.inputType ?? "insertReplacementText") === "insertReplacementText" &&
      places.some((place) => place.name === input.value)
    )
      open(event);
  });
}

start();
