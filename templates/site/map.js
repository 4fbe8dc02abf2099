// The maps. Data comes as scripts, since a page on disk may not fetch.
const catalogMap = (() => {
  const TILE = 15;
  const FINE_FROM = 5; // zoom
  const root = new URL(".", document.currentScript.src);
  const words = JSON.parse(document.getElementById("words").textContent);
  const color = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
  const load = (name) => document.head.append(Object.assign(document.createElement("script"), { src: new URL(name, root) }));
  const bounds = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east + 360 * (west > east)]);
  let ground; // the page's one map of the world
  let unloaded = [];

  function leaflet(element, options) {
    element.hidden = false;
    element.setAttribute("role", "group");
    element.setAttribute("aria-label", words.map);
    const map = L.map(element, { attributionControl: false, zoomControl: false, scrollWheelZoom: false, ...options });
    L.control.zoom({ zoomInTitle: words.zoom_in, zoomOutTitle: words.zoom_out }).addTo(map);
    new ResizeObserver(() => map.invalidateSize()).observe(element);
    // The wheel scrolls the page until the map is chosen.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    return map;
  }

  function layers(data, renderer, turn = 0) {
    const points = (steps) => {
      const found = [];
      for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
        x += steps[at];
        y += steps[at + 1];
        found.push([y / data.steps, x / data.steps + turn]);
      }
      return found;
    };
    const common = { renderer, interactive: false };
    const area = (name, fill) => L.polygon((data[name] ?? []).map((ring) => [points(ring)]),
      { ...common, stroke: false, fillOpacity: 1, fillRule: "nonzero", fillColor: color(fill) });
    const lines = (name, stroke) => L.polyline((data[name] ?? []).map(points), { ...common, weight: 1, color: color(stroke) });
    return [area("land", "land"), area("lakes", "sea"), lines("rivers", "river"), lines("borders", "border")];
  }

  function tileBounds(name) {
    const [west, south] = name.split("-").map((number, at) => number * TILE - [180, 90][at]);
    return bounds([west, south, west + TILE, south + TILE]);
  }

  function refine() {
    const isFine = ground.getZoom() >= FINE_FROM;
    ground.getPane("fine").style.visibility = isFine ? "" : "hidden";
    const due = unloaded.filter((name) => isFine && tileBounds(name).intersects(ground.getBounds()));
    unloaded = unloaded.filter((name) => !due.includes(name));
    for (const name of due) load(`site-coast-${name}.js`);
  }

  function show(element, closest) {
    ground = leaflet(element, { minZoom: 0, maxZoom: 16, preferCanvas: true });
    for (const [name, level] of [["coarse", 210], ["fine", 220]]) {
      ground.createPane(name).style.zIndex = level;
      ground[name] = L.canvas({ pane: name });
    }
    const boxes = JSON.parse(element.dataset.boxes).map(bounds);
    const style = { color: color("mark"), weight: 2, fillOpacity: 0.12, interactive: false };
    // A dot stands for what is too small to see.
    const marks = L.featureGroup(boxes.flatMap((box) => [L.rectangle(box, style), L.circleMarker(box.getCenter(), { ...style, radius: 3 })]));
    boxes.length ? ground.fitBounds(marks.getBounds().pad(0.4), { maxZoom: closest }) : ground.fitWorld();
    marks.addTo(ground);
    load("site-world.js");
    return { map: ground, marks };
  }

  for (const picture of document.querySelectorAll("svg.map")) {
    const { width, height } = picture.viewBox.baseVal;
    const frame = L.latLngBounds([0, 0], [height, width]);
    const element = Object.assign(document.createElement("div"), { className: "view wide" });
    picture.replaceWith(element);
    const map = leaflet(element, { crs: L.CRS.Simple, zoomSnap: 0, minZoom: -3, maxZoom: 5, maxBounds: frame, maxBoundsViscosity: 1 });
    element.setAttribute("aria-label", `${words.map}: ${element.nextElementSibling.textContent}`);
    map.fitBounds(frame).setMinZoom(map.getZoom());
    picture.classList.add("zoomed");
    L.svgOverlay(picture, frame, { interactive: true }).addTo(map);
  }

  const locator = document.getElementById("locator");
  if (locator) show(locator, 6);

  return {
    show, bounds, color, load, words,
    world(data, tiles) {
      for (const turn of [-360, 0, 360]) L.layerGroup(layers(data, ground.coarse, turn)).addTo(ground);
      unloaded = tiles;
      ground.on("moveend", refine);
      refine();
    },
    coast(name, data) {
      const sea = { renderer: ground.fine, interactive: false, stroke: false, fillOpacity: 1, fillColor: color("sea") };
      L.layerGroup([L.rectangle(tileBounds(name), sea), ...layers(data, ground.fine)]).addTo(ground);
    },
  };
})();
