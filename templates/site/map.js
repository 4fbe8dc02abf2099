// The maps. Data comes as scripts, since a page on disk may not fetch.
const catalogMap = (() => {
  const TILE = 15;
  const FINE_FROM = 5; // zoom
  const ALL_TOWNS_FROM = 7;
  const MOST_NAMES = 40;
  const root = new URL(".", document.currentScript.src);
  const words = JSON.parse(document.getElementById("words").textContent);
  const color = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
  const bounds = ([west, south, east, north]) => L.latLngBounds([south, west], [north, east + 360 * (west > east)]);
  let ground; // the page's one map of the world
  let unloaded = [];
  const data = {}; // what the scripts with data have handed over
  const pending = new Map();
  const ignore = () => {}; // A map without some of its ground still works.

  function load(name) {
    return new Promise((onload, onerror) => {
      document.head.append(Object.assign(document.createElement("script"), { src: new URL(name, root), onload, onerror }));
    });
  }

  // Promise the data of `site-<name>.js`. After a failure, the next call tries again.
  function need(name, read = () => data[name]) {
    if (read()) return Promise.resolve(read());
    if (!pending.has(name)) {
      const loaded = load(`site-${name}.js`).then(() => read() ?? Promise.reject(new Error(`site-${name}.js is damaged`)));
      pending.set(name, loaded.finally(() => pending.delete(name)));
    }
    return pending.get(name);
  }

  function leaflet(element, options) {
    element.hidden = false;
    element.setAttribute("role", "group");
    element.setAttribute("aria-label", words.map);
    const map = L.map(element, { attributionControl: false, zoomControl: false, scrollWheelZoom: false, ...options });
    L.control.zoom({ zoomInTitle: words.zoom_in, zoomOutTitle: words.zoom_out }).addTo(map);
    new ResizeObserver(() => map.invalidateSize()).observe(element);
    // The wheel scrolls the page until the map is chosen.
    map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    map.on("popupopen", ({ popup }) => {
      popup.getElement().querySelector(".leaflet-popup-close-button")?.setAttribute("aria-label", words.close_map_popup);
    });
    return map;
  }

  function layers(shapes, renderer, turn = 0) {
    const points = (steps) => {
      const found = [];
      for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
        x += steps[at];
        y += steps[at + 1];
        found.push([y / shapes.steps, x / shapes.steps + turn]);
      }
      return found;
    };
    const common = { renderer, interactive: false };
    const area = (name, fill) => L.polygon((shapes[name] ?? []).map((ring) => [points(ring)]),
      { ...common, stroke: false, fillOpacity: 1, fillRule: "nonzero", fillColor: color(fill) });
    const lines = (name, stroke) => L.polyline((shapes[name] ?? []).map(points), { ...common, weight: 1, color: color(stroke) });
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
    for (const name of due) load(`site-coast-${name}.js`).catch(ignore);
  }

  // Name as many towns as fit, the largest first.
  function nameTowns(names) {
    const view = ground.getBounds();
    const turn = 360 * Math.round(view.getCenter().lng / 360);
    const taken = [];
    names.clearLayers();
    for (const [name, lon, lat] of ground.getZoom() < 3 ? [] : data.places?.towns ?? data.towns ?? []) {
      const place = [0, 360, -360].map((more) => [lat, lon + turn + more]).find((each) => view.contains(each));
      if (!place) continue;
      const point = ground.latLngToContainerPoint(place);
      const room = L.bounds(point.subtract([16, 16]), point.add([name.length * 7 + 16, 16]));
      if (room.max.x > ground.getSize().x + 12 || taken.some((each) => each.intersects(room))) continue;
      const html = Object.assign(document.createElement("span"), { textContent: name });
      const icon = L.divIcon({ html, className: "town", iconSize: [5, 5] });
      L.marker(place, { icon, interactive: false, keyboard: false }).addTo(names);
      if (taken.push(room) === MOST_NAMES) break;
    }
  }

  function addOwnGround() {
    for (const [name, level] of [["coarse", 210], ["fine", 220]]) {
      ground.createPane(name).style.zIndex = level;
      ground[name] = L.canvas({ pane: name });
    }
    ground.getPane("markerPane").setAttribute("aria-hidden", true);
    const names = L.layerGroup().addTo(ground);
    const rename = () => nameTowns(names);
    const update = () => {
      rename();
      if (ground.getZoom() >= ALL_TOWNS_FROM && !data.places) need("places").then(rename, ignore);
    };
    ground.on("moveend", update);
    need("towns").then(update, ignore);
    load("site-world.js").catch(ignore);
  }

  function addPublishersGround({ url, attribution }) {
    const text = Object.assign(document.createElement("span"), { textContent: attribution });
    L.control.attribution({ prefix: false }).addTo(ground);
    L.tileLayer(url, { attribution: text.innerHTML }).addTo(ground);
  }

  // Show the page's map of the world, fitted to the element's boxes but no closer than a zoom.
  function show(element, closest) {
    ground = leaflet(element, { minZoom: 0, maxZoom: 16, preferCanvas: true });
    const boxes = JSON.parse(element.dataset.boxes).map(bounds);
    const style = { color: color("mark"), weight: 2, fillOpacity: 0.12, interactive: false };
    // A dot stands for what is too small to see.
    const marks = L.featureGroup(boxes.flatMap((box) => [L.rectangle(box, style), L.circleMarker(box.getCenter(), { ...style, radius: 3 })]));
    const reset = () => {
      if (boxes.length) ground.fitBounds(marks.getBounds().pad(0.06), { maxZoom: closest, animate: false });
      else ground.fitWorld();
    };
    reset();
    marks.addTo(ground);
    L.control.scale({ imperial: false }).addTo(ground);
    const basemap = document.getElementById("basemap");
    if (basemap) addPublishersGround(JSON.parse(basemap.textContent));
    else addOwnGround();
    return { map: ground, marks, reset };
  }

  const locator = document.getElementById("locator");
  if (locator) show(locator, 6);

  return {
    leaflet, show, bounds, color, load, need, data, words,
    world(shapes, tiles) {
      for (const turn of [-360, 0, 360]) L.layerGroup(layers(shapes, ground.coarse, turn)).addTo(ground);
      unloaded = tiles;
      ground.on("moveend", refine);
      refine();
    },
    coast(name, shapes) {
      const sea = { renderer: ground.fine, interactive: false, stroke: false, fillOpacity: 1, fillColor: color("sea") };
      L.layerGroup([L.rectangle(tileBounds(name), sea), ...layers(shapes, ground.fine)]).addTo(ground);
    },
  };
})();
