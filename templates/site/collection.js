// Pan and zoom a collection's maps. Places are in the pixels of a map's picture, with y downwards.
// From afar that one picture is shown; from near, the thumbnails of the tiles in view.
(() => {
  const [WIDTH, HEIGHT] = [960, 600];
  const FEW_TILES = 12; // are loaded at any zoom
  const MOST_TILES = 250; // are loaded at once
  const MOST_OUTLINES = 2000;
  const MOST_PICKED = 5;
  const atlas = document.querySelector(".atlas");
  if (!atlas) return;
  const { words } = catalogMap;
  const json = (script) => JSON.parse(script.textContent);
  const html = (name, properties) => Object.assign(document.createElement(name), properties);
  const latLng = (x, y) => L.latLng(-y, x);
  const boundsOf = ({ x, y, width, height }) => L.latLngBounds(latLng(x, y), latLng(x + width, y + height));
  let datasets; // the rows of the table
  const dataset = (tile) => (datasets ??= json(document.getElementById("rows")))[tile.row];
  let filters = 0;

  function svg(name, attributes = {}, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", name);
    for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
    element.append(...children);
    return element;
  }

  function interpolate(value, from, to) {
    const at = from.findIndex((each) => each > value);
    if (at <= 0) return to.at(at);
    return to[at - 1] + ((to[at] - to[at - 1]) * (value - from[at - 1])) / (from[at] - from[at - 1]);
  }

  // Colour a thumbnail with the shared stretch, as writers/ramp.py does. It takes a filter, since
  // a page on disk may not read a picture's pixels.
  function stretchFilter(stops, ramp) {
    const even = ramp.colors.map((_, at) => at / (ramp.colors.length - 1));
    const brightness = ramp.colors.map(([red, green]) => (red + green) / 2);
    const positions = Array.from({ length: 256 }, (_, level) => interpolate(interpolate(level, brightness, even), ramp.stops, stops));
    const tables = [..."RGB"].map((name, channel) => {
      const levels = ramp.colors.map((color) => color[channel] / 255);
      return svg(`feFunc${name}`, { type: "table", tableValues: positions.map((each) => interpolate(each, even, levels).toFixed(3)).join(" ") });
    });
    return svg("filter", { id: `stretch-${filters++}`, x: 0, y: 0, width: 1, height: 1, "color-interpolation-filters": "sRGB" },
      svg("feColorMatrix", { values: `${".5 .5 0 0 0 ".repeat(3)}0 0 0 1 0` }), svg("feComponentTransfer", {}, ...tables));
  }

  function readLayer(script) {
    const tiles = json(script).map(([row, x, y, width, height, ...more]) => (
      { row, x, y, width, height, transform: more.length ? more.slice(0, 6) : null, stops: more[6] === undefined ? null : more.slice(6) }));
    const bounds = L.latLngBounds([]);
    let finest = 1;
    for (const tile of tiles) {
      bounds.extend(boundsOf(tile));
      if (tile.transform) finest = Math.min(finest, Math.hypot(tile.transform[0], tile.transform[3]));
    }
    return { tiles, bounds, finest, picture: script.dataset.picture };
  }

  function addControl(map, position, element) {
    L.DomEvent.disableClickPropagation(element);
    Object.assign(L.control({ position }), { onAdd: () => element }).addTo(map);
    return element;
  }

  // Make a figure's map live. Return the function that shows one of its periods.
  function open(figure) {
    const { towns, metres, ramp } = json(figure.querySelector(".shared"));
    const element = html("div", { className: "view" });
    const picked = html("p", { className: "picked", role: "status" });
    const ground = figure.querySelector(".ground");
    figure.querySelector(".sheet").replaceWith(element, picked);
    const frame = boundsOf({ x: 0, y: 0, width: WIDTH, height: HEIGHT });
    const square = boundsOf({ x: 0, y: (HEIGHT - WIDTH) / 2, width: WIDTH, height: WIDTH });
    const map = catalogMap.leaflet(element, { crs: L.CRS.Simple, zoomSnap: 0, minZoom: -4, maxBounds: square, maxBoundsViscosity: 1 });
    const widestZoom = () => Math.log2(map.getSize().x / WIDTH);
    const showAll = () => map.setView(frame.getCenter(), widestZoom(), { animate: false });
    showAll().setMinZoom(widestZoom());
    map.on("resize", () => map.getSize().x && map.setMinZoom(widestZoom()));
    L.svg({ padding: 0.5 }).addTo(map);
    const overview = svg("image", { width: WIDTH, height: HEIGHT });
    const pictures = svg("g", { class: "tiles" });
    const [outlines, dots, chosen] = ["outlines", "dots", "chosen"].map((name) => svg("path", { class: name }));
    const names = svg("g", { class: "names" });
    const canvas = map.getPane("overlayPane").querySelector("svg");
    canvas.setAttribute("aria-hidden", "true");
    canvas.append(ground, overview, pictures, outlines, dots, chosen, names);
    const scaleBar = addControl(map, "bottomleft", html("div", { className: "scale" }));
    addControl(map, "topright", html("button", { className: "whole", textContent: words.map_whole, onclick: showAll }));

    let layer;
    let place = null; // that was clicked
    let loaded = new Map(); // the thumbnails in view, by tile
    let scale, origin; // from the picture's pixels to those of the screen
    const onScreen = (x, y) => [x * scale - origin.x, y * scale - origin.y];
    const isTiny = (tile) => Math.max(tile.width, tile.height) * scale < 6;
    const middle = (tile) => onScreen(tile.x + tile.width / 2, tile.y + tile.height / 2);

    function outline(tile) {
      if (isTiny(tile)) return `M${middle(tile)}m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0`;
      return `M${onScreen(tile.x, tile.y)}h${tile.width * scale}v${tile.height * scale}h${-tile.width * scale}z`;
    }

    function tilesIn(view, slack = 0) {
      const [left, top, right, bottom] = [view.getWest() - slack, -view.getNorth() - slack, view.getEast() + slack, -view.getSouth() + slack];
      return layer.tiles.filter(({ x, y, width, height }) => x <= right && x + width >= left && y <= bottom && y + height >= top);
    }

    function tilesAt(point) {
      if (!point) return [];
      const spot = L.latLngBounds([point]);
      const exact = tilesIn(spot);
      return (exact.length ? exact : tilesIn(spot, 8 / scale)).reverse().slice(0, MOST_PICKED);
    }

    function load(tile) {
      const image = svg("image", { preserveAspectRatio: "none" });
      const thumbnail = { group: svg("g", {}, image), image, isReady: false };
      if (tile.stops) {
        const filter = stretchFilter(tile.stops, ramp);
        thumbnail.group.append(filter);
        image.setAttribute("filter", `url(#${filter.id})`);
      }
      const address = `${dataset(tile)[0]}/thumbnail.png`;
      const source = html("img", { src: address });
      source.onload = () => {
        for (const name of ["width", "height"]) image.setAttribute(name, source[name]);
        image.setAttribute("href", address);
        thumbnail.isReady = true;
        hideOverviewIfCovered();
      };
      return thumbnail;
    }

    function hideOverviewIfCovered() {
      const isCovered = loaded.size && [...loaded.values()].every((each) => each.isReady);
      overview.style.display = isCovered ? "none" : "";
    }

    function drawPictures(tiles) {
      const isNear = map.getZoom() > widestZoom() + 0.1;
      const wanted = tiles.length <= (isNear ? MOST_TILES : FEW_TILES) ? tiles : [];
      loaded = new Map(wanted.map((tile) => [tile, loaded.get(tile) ?? load(tile)]));
      for (const [tile, { image }] of loaded) {
        const [a, b, c, d, e, f] = tile.transform;
        image.setAttribute("transform", `matrix(${[a, d, b, e].map((each) => each * scale)},${onScreen(tile.x + c, tile.y + f)})`);
      }
      pictures.replaceChildren(...[...loaded.values()].map((each) => each.group));
      hideOverviewIfCovered();
    }

    function drawNames(view) {
      const placed = [];
      const size = map.getSize();
      const most = (size.x * size.y) / 22000 + 3;
      for (const [name, across, down] of towns) {
        if (placed.length >= most) break;
        if (!view.contains(latLng(across, down))) continue;
        const [x, y] = onScreen(across, down);
        const end = x + 7.5 * name.length + 30;
        const [left, top] = [(across - view.getWest()) * scale, (down + view.getNorth()) * scale];
        const right = left + end - x - 24;
        const isUnderControl = (top < 90 && left < 50) || (top < 55 && right > size.x - 150) || (top > size.y - 45 && left < 150);
        const fits = right < size.x && top > 10 && top < size.y - 10 && !isUnderControl;
        if (fits && placed.every((each) => x > each.end || end < each.x || Math.abs(y - each.y) > 30)) placed.push({ name, x, y, end });
      }
      names.replaceChildren(...placed.flatMap(({ name, x, y }) => [svg("circle", { cx: x, cy: y, r: 2.5 }), svg("text", { x: x + 6, y: y + 4 }, name)]));
    }

    function drawScale() {
      const rows = metres.map((_, at) => (at * HEIGHT) / (metres.length - 1));
      const perPixel = interpolate(-map.getCenter().lat, rows, metres) / scale;
      scaleBar.hidden = !perPixel;
      if (!perPixel) return;
      const power = 10 ** Math.floor(Math.log10(perPixel * 130));
      const length = power * [5, 2, 1].find((factor) => factor * power <= perPixel * 130.01);
      const [number, unit] = length >= 1000 ? [length / 1000, "km"] : [length, "m"];
      scaleBar.style.width = `${length / perPixel}px`;
      scaleBar.textContent = `${number.toLocaleString(document.documentElement.lang)} ${unit}`;
    }

    function draw() {
      if (!map.getSize().x) return;
      scale = 2 ** map.getZoom();
      origin = map.getPixelOrigin();
      for (const each of [ground, overview]) each.setAttribute("transform", `matrix(${scale} 0 0 ${scale} ${onScreen(0, 0)})`);
      const view = map.getBounds();
      const tiles = tilesIn(view);
      drawPictures(tiles.filter((tile) => tile.transform));
      outlines.setAttribute("d", tiles.length <= MOST_OUTLINES ? tiles.filter((tile) => !isTiny(tile)).map(outline).join("") : "");
      dots.setAttribute("d", tiles.length <= MOST_TILES ? tiles.filter(isTiny).map(outline).join("") : "");
      chosen.setAttribute("d", tilesAt(place).map(outline).join(""));
      drawNames(view);
      drawScale();
    }

    // The links go beneath the map, where no drag or double-click can land on them.
    function pick(point) {
      place = point;
      const tiles = tilesAt(place);
      chosen.setAttribute("d", tiles.map(outline).join(""));
      picked.replaceChildren(...tiles.map(dataset).map(([id, title, ...cells]) => {
        const line = html("span");
        line.append(html("a", { href: `${id}/index.html`, textContent: title }), cells.at(-1) && ` · ${cells.at(-1)}`);
        return line;
      }));
      if (!tiles.length) picked.textContent = words.map_hint;
    }

    map.on("moveend", draw).on("click", (event) => pick(event.latlng));
    element.addEventListener("keydown", (event) => event.key === "Enter" && event.target === element && pick(map.getCenter()));

    return (period) => {
      layer = readLayer(figure.querySelector(`[data-tiles="${period}"]`));
      overview.setAttribute("href", layer.picture);
      element.setAttribute("aria-label", `${words.map}: ${figure.querySelector(`figcaption [data-period="${period}"]`).textContent}`);
      map.invalidateSize();
      // Zoom in until a thumbnail's pixel is 16 wide. A closer view of another period may stay.
      map.setMaxZoom(Math.max(Math.min(Math.log2(16 / layer.finest), 18), map.getZoom()));
      // The view stays, so that periods can be compared, unless it would show next to nothing.
      const span = Math.max(layer.bounds.getEast() - layer.bounds.getWest(), layer.bounds.getNorth() - layer.bounds.getSouth());
      if (!tilesIn(map.getBounds()).length || span * 2 ** map.getZoom() < map.getSize().x / 10) {
        map.fitBounds(layer.bounds.pad(0.1), { animate: false });
      }
      draw();
      pick(place);
    };
  }

  const opened = new Map();
  let shown;
  function showPeriod() {
    const period = atlas.querySelector("input:checked").value;
    if (period === shown) return;
    shown = period;
    for (const figure of atlas.querySelectorAll(`figure[data-period~="${period}"]`)) {
      if (!opened.has(figure)) opened.set(figure, open(figure));
      opened.get(figure)(period);
    }
    for (const each of document.querySelectorAll("[data-usage]")) each.hidden = each.dataset.usage !== period;
  }
  atlas.addEventListener("change", showPeriod);
  // After Back, the browser restores the chosen period without a change event.
  addEventListener("pageshow", showPeriod);
  showPeriod();
})();
