// The home page's map: it draws what was found, and lets the visitor draw an area.
// `onArea` is called with the box that the visitor chose.
function catalogSearchMap(onArea) {
  const SMALLEST = 6; // pixels that the pointer must move to draw an area
  const LISTED = 6; // datasets in a popup
  const { words, bounds, color } = catalogMap;
  const { element, make, link, counted } = catalogResults;
  const { wrap } = catalogPlaces;
  const { map, marks, reset } = catalogMap.show(element("map"), 11);
  const everything = catalogFootprints.read(JSON.parse(element("footprints").textContent));
  const layer = new catalogFootprints.Layer().addTo(map);
  const outline = L.rectangle([[0, 0], [0, 0]], { color: color("accent"), weight: 3, dashArray: "6 6", fillOpacity: 0.08, interactive: false });
  const highlighted = L.polygon([], { color: color("ink"), weight: 3, fillOpacity: 0.15, interactive: false }).addTo(map);
  let found = [];
  let area = null;
  let shownArea = null; // that of the last drawing
  let timer = null;

  function showArea(box) {
    area = box;
    if (area) outline.setBounds(bounds(area)).addTo(map);
    else outline.remove();
  }

  // Draw the datasets, or the whole catalogue for null, and go there unless told to stay.
  function show(items, stay) {
    highlight(null);
    const isSame = items?.length === found.length && found.length > 0 && items.every((item, at) => item === found[at]);
    if (isSame && String(area) === String(shownArea) && !timer) return;
    found = items ?? [];
    shownArea = area;
    map.closePopup();
    clearTimeout(timer);
    timer = setTimeout(() => { // Not after every key, and later if there is much to draw.
      timer = null;
      const footprints = items ? [...new Set(items.map((item) => item.footprint))].filter(Boolean) : everything;
      if (items || everything.length) marks.remove();
      else marks.addTo(map);
      layer.show([]);
      if (!stay) moveTo(items && footprints);
      layer.show(footprints);
    }, items ? 200 + found.length / 100 : 0);
  }

  function moveTo(footprints) {
    const options = { maxZoom: 13, animate: false };
    if (area) map.fitBounds(bounds(area).pad(0.6), options);
    else if (footprints?.length) map.fitBounds(bounds(catalogFootprints.enclose(footprints)).pad(0.15), options);
    else if (!footprints) reset();
  }

  function highlight(item) {
    if (!item && highlighted.isEmpty()) return;
    highlighted.setLatLngs(item?.footprint ? catalogFootprints.latLngs(item.footprint) : []);
  }

  function boxOf(edges) {
    const isWorld = edges.getEast() - edges.getWest() >= 360;
    const [west, east] = isWorld ? [-180, 180] : [wrap(edges.getWest()), wrap(edges.getEast())];
    return [west, Math.max(edges.getSouth(), -90), east, Math.min(edges.getNorth(), 90)].map((edge) => Number(edge.toFixed(5)));
  }

  map.on("click", ({ latlng, containerPoint }) => {
    const corners = [-3, 3].map((pixels) => map.containerPointToLatLng(containerPoint.add([pixels, pixels])));
    const touches = catalogFootprints.touching(boxOf(L.latLngBounds(corners)));
    const here = found.filter((item) => item.footprint && touches(item.footprint));
    if (!here.length) return;
    const list = make("ul", {}, ...here.slice(0, LISTED).map((item) => make("li", {}, link(item))), here.length > LISTED && make("li", {}, "…"));
    map.openPopup(make("div", {}, make("strong", {}, counted(here.length, "datasets")), list), latlng, { maxWidth: 240 });
  });

  // While an area is drawn, a sheet over the map takes the mouse, pen or finger.
  const hint = make("p", { id: "hint", role: "status" });
  const sheet = make("div", { className: "sheet", hidden: true }, hint);
  let start = null;
  const drawn = (event) => L.latLngBounds(map.containerPointToLatLng(start), map.mouseEventToLatLng(event));
  element("map").append(sheet);
  L.DomEvent.disableClickPropagation(sheet);

  function setDrawing(isOn) {
    sheet.hidden = !isOn;
    hint.textContent = isOn ? words.draw_hint : "";
    start = null;
    showArea(area);
    element("draw").setAttribute("aria-pressed", isOn);
    if (!isOn) return;
    map.closePopup();
    element("map").scrollIntoView({ block: "nearest" });
  }

  sheet.addEventListener("pointerdown", (event) => {
    start = map.mouseEventToContainerPoint(event);
    sheet.setPointerCapture(event.pointerId);
    event.preventDefault();
  });
  sheet.addEventListener("pointermove", (event) => start && outline.setBounds(drawn(event)).addTo(map));
  sheet.addEventListener("pointercancel", () => setDrawing(true));
  sheet.addEventListener("pointerup", (event) => {
    if (!start) return;
    if (map.mouseEventToContainerPoint(event).distanceTo(start) < SMALLEST) {
      setDrawing(true);
      return;
    }
    const box = boxOf(drawn(event));
    setDrawing(false);
    onArea(box);
  });
  document.addEventListener("keydown", (event) => event.key === "Escape" && setDrawing(false));
  element("draw").addEventListener("click", () => setDrawing(sheet.hidden));
  element("view").addEventListener("click", () => {
    setDrawing(false);
    onArea(boxOf(map.getBounds()));
  });

  return { show, showArea, highlight };
}
