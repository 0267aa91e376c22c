// Showing the view that the address asks for.

async function start() {
  const run = await readRun();
  const [home, page, trouble] = [
    document.querySelectorAll(".home"),
    ...["place", "trouble"].map((id) => document.getElementById(id)),
  ];
  const [isAlone, title] = [run.places.length === 1, document.title];
  const drawOverview = isAlone ? null : overview(document.getElementById("overview"), run);
  let [draw, width] = [null, innerWidth];

  async function show() {
    const address = new URLSearchParams(location.hash.slice(1));
    const asked = address.get("location");
    const place = isAlone ? run.places[0] : run.byCode.get(asked);
    trouble.hidden = asked === null || run.byCode.has(asked);
    trouble.textContent = `This report has no location “${asked}”.`;
    const before = draw;
    if (!isAlone || !draw || asked !== null)
      draw = place ? await locationPage(page, run, place, address, isAlone) : drawOverview;
    home.forEach((part) => (part.hidden = Boolean(place) && !isAlone));
    page.hidden = !place;
    document.title = place ? `${place.name} · ${title}` : title;
    if (draw === before) return;
    draw();
    if (place && !isAlone) {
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
  addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((own) => (own.open = true)));
  if (!isAlone) search(document.getElementById("search"), run.places);
  await show();
}

function search(form, places) {
  const input = form.querySelector("input");
  form
    .querySelector("datalist")
    .append(...places.map((place) => element("option", { value: place.name }, place.location)));
  function open(event) {
    event.preventDefault();
    const typed = folded(input.value);
    const tests = [
      (place) => place.name === input.value || place.location === input.value,
      (place) => folded(place.name) === typed || folded(place.location) === typed,
      (place) => folded(place.name).startsWith(typed),
      (place) => folded(place.name).includes(typed),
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
    // Choosing from the list has no kind of input, or this one, and typing has others.
    if (
      (event.inputType ?? "insertReplacementText") === "insertReplacementText" &&
      places.some((place) => place.name === input.value)
    )
      open(event);
  });
}

start();
