// One search over the whole catalogue. It lives in the address, so that it can be shared.
const catalogSearch = (() => {
  const PAGE = 10;
  const DRAWN = 1500;
  const { words, bounds, color } = catalogMap;
  const element = (id) => document.getElementById(id);
  const form = element("search");
  const language = document.documentElement.lang;
  element("finder").hidden = false;
  const { map, marks } = catalogMap.show(element("map"), 8);
  const footprints = L.layerGroup().addTo(map);
  const outline = L.rectangle([[0, 0], [0, 0]], { color: color("accent"), weight: 3, dashArray: "6 4", fill: false, interactive: false });
  let items = null;
  let requested = false;
  let area = null;
  let found = [];
  let first = 0;

  // So that Strasse finds Straße, and Gewaesser or Gewasser finds Gewässer.
  const fold = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("ß", "ss").replace(/([aou])e/g, "$1");
  const spans = ([west, , east]) => (west > east ? [[west, 180], [-180, east]] : [[west, east]]);
  const meets = (one, other) => one[1] <= other[3] && other[1] <= one[3]
    && spans(one).some((a) => spans(other).some((b) => a[0] <= b[1] && b[0] <= a[1]));
  const bytesOf = (list) => list.reduce((sum, item) => item.files.reduce((n, [, bytes]) => n + bytes, sum), 0);

  function size(bytes) {
    const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 4);
    const number = (bytes / 1000 ** power).toLocaleString(language, { maximumSignificantDigits: 3 });
    return `${number} ${["B", "kB", "MB", "GB", "TB"][power]}`;
  }

  function link(item) {
    return Object.assign(document.createElement("a"), { href: `${item.layer}/${item.id}/index.html`, textContent: item.title });
  }

  function showPage(from) {
    first = from;
    const page = found.slice(first, first + PAGE);
    element("results").replaceChildren(...page.map((item) => {
      const period = item.from ? [...new Set([item.from, item.to])].join("–").replace("9999", "") : words.undated;
      const facts = [item.old && words.deprecated, period, item.files.length && size(bytesOf([item]))];
      const row = document.createElement("li");
      row.append(link(item), Object.assign(document.createElement("span"), { textContent: facts.filter(Boolean).join(" · ") }));
      return row;
    }));
    const numbers = { first: first + 1, last: first + page.length, count: found.length };
    element("status").textContent = words.shown.replace(/{(\w+)}/g, (_, key) => numbers[key].toLocaleString(language));
    element("pages").hidden = found.length <= PAGE;
    element("previous").disabled = first === 0;
    element("next").disabled = first + PAGE >= found.length;
  }

  function draw() {
    marks.remove();
    footprints.clearLayers();
    const places = new Map();
    for (const item of found) if (item.box && places.size < DRAWN) places.set(String(item.box), item);
    const style = { color: color("mark"), weight: 1, fillOpacity: 0.15 };
    for (const item of places.values()) L.rectangle(bounds(item.box), style).bindPopup(() => link(item)).addTo(footprints);
  }

  function search() {
    const query = new URLSearchParams([...new FormData(form), ["bbox", area?.join(",")]].filter(([, value]) => value));
    history.replaceState(null, "", location.pathname + (String(query) && `?${String(query).replaceAll("%2C", ",")}`));
    element("clear").hidden = !area;
    area ? outline.setBounds(bounds(area)).addTo(map) : outline.remove();
    if (!items) {
      if (!requested) catalogMap.load("site-index.js");
      requested = true;
      return;
    }
    const wanted = fold(form.q.value).split(/\s+/).filter(Boolean);
    const year = Number(form.year.value);
    const layer = form.layer.value;
    const lacking = new Map(); // by shared text: the words that a dataset's own must hold
    found = items.filter((item) => {
      if ((layer && item.layer !== layer) || (year && !(item.from <= year && year <= item.to))) return false;
      if (area && !(item.box && meets(item.box, area))) return false;
      if (!lacking.has(item.shared)) lacking.set(item.shared, wanted.filter((word) => !item.shared.text.includes(word)));
      return lacking.get(item.shared).every((word) => item.text.includes(word));
    });
    const count = words.datasets[Number(found.length !== 1)].replace("{n}", found.length.toLocaleString(language));
    element("found").textContent = found.length ? `${count} · ${size(bytesOf(found))}` : words.nothing;
    element("bulk").hidden = !found.some((item) => item.files.length);
    showPage(0);
    draw();
  }

  function choose(box) {
    const wrap = (degrees) => (Math.abs(degrees) <= 180 ? degrees : ((degrees % 360) + 540) % 360 - 180);
    const [west, east] = box.getEast() - box.getWest() >= 360 ? [-180, 180] : [box.getWest(), box.getEast()].map(wrap);
    area = [west, box.getSouth(), east, box.getNorth()].map((edge) => Number(edge.toFixed(5)));
    search();
  }

  // While an area is drawn, a sheet over the map takes the mouse, pen or finger.
  const sheet = Object.assign(document.createElement("div"), { className: "sheet", hidden: true });
  let corner = null;
  const drawn = (event) => L.latLngBounds(corner, map.mouseEventToLatLng(event));
  function setDrawing(isOn) {
    sheet.hidden = !isOn;
    corner = null;
    isOn ? map.dragging.disable() : map.dragging.enable();
    element("draw").setAttribute("aria-pressed", isOn);
  }
  element("map").append(sheet);
  sheet.addEventListener("pointerdown", (event) => {
    corner = map.mouseEventToLatLng(event);
    sheet.setPointerCapture(event.pointerId);
  });
  sheet.addEventListener("pointermove", (event) => corner && outline.setBounds(drawn(event)).addTo(map));
  sheet.addEventListener("pointerup", (event) => {
    if (corner) choose(drawn(event));
    setDrawing(false);
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && setDrawing(false));

  const on = (id, action) => element(id).addEventListener("click", action);
  on("draw", () => setDrawing(sheet.hidden));
  on("view", () => choose(map.getBounds()));
  on("clear", () => {
    area = null;
    element("view").focus();
    search();
  });
  on("previous", () => showPage(first - PAGE));
  on("next", () => showPage(first + PAGE));
  on("list", () => {
    const lines = found.flatMap(({ layer, id, files }) => files.map(
      ([href]) => `${new URL(href.replace(/^\*/, `${id}.`), new URL(`${layer}/${id}/`, location))}\n`));
    const href = URL.createObjectURL(new Blob(lines, { type: "text/plain" }));
    Object.assign(document.createElement("a"), { href, download: "urls.txt" }).click();
  });
  form.addEventListener("input", search);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    search();
  });

  const given = new URLSearchParams(location.search);
  if (/^\d{4}$/.test(given.get("year")) && ![...form.year].some((each) => each.value === given.get("year"))) {
    form.year.add(new Option(given.get("year")));
  }
  for (const name of ["q", "year", "layer"]) form[name].value = given.get(name) ?? "";
  const edges = given.get("bbox")?.split(",").map(Number);
  if (edges?.length === 4 && edges.every(Number.isFinite)) map.fitBounds(bounds(area = edges).pad(0.3), { maxZoom: 12 });
  if (String(given)) search();

  return (collections) => {
    items = collections.flatMap((collection) => {
      const shared = collection.texts.map((text) => ({ text: fold(`${collection.words} ${text}`) }));
      return collection.items.map(([id, title, others, common, from, to, box, files, old]) => (
        { layer: collection.id, id, title, from, to, box, files, old, shared: shared[common], text: fold(`${title} ${others} ${id}`) }));
    });
    search();
  };
})();
