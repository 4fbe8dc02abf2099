// One search over the whole catalogue. It lives in the address, so that it can be shared and undone.
(() => {
  const KEYS = ["q", "year", "layer", "bbox", "place", "old", "page"];
  const { words, need } = catalogMap;
  const { element, make, fill, counted } = catalogResults;
  const on = (id, action) => element(id).addEventListener("click", action);
  const form = element("search");
  const languages = form.dataset.languages.split(" ");
  const titles = new Map([...form.layer.options].map((option) => [option.value, option.text]));
  const isNarrow = matchMedia("(max-width: 51.99rem)");
  for (const id of ["search", "finder", "atlas"]) element(id).hidden = false;
  element("wget").hidden = location.protocol === "file:"; // wget cannot read from a disk.
  const map = catalogSearchMap((box) => {
    change({ bbox: box.join(","), place: "" }, { stay: true });
    revealResults();
  });
  let state = {};
  let places = null;
  let find = null;
  let found = [];
  let lastKey = 0; // the time of the last key, while one search is being typed

  async function loadPlaces() {
    const data = await need("places");
    places ??= catalogPlaces.create(data, languages);
  }

  async function loadIndex() {
    const [data] = await Promise.all([need("index"), need("lunr", () => window.lunr), loadPlaces()]);
    find ??= catalogIndex.create(data, places, languages);
  }

  function parseBox(text) {
    const edges = text.split(",").map((edge) => (edge.trim() ? Number(edge) : NaN));
    if (edges.length !== 4 || !edges.every(Number.isFinite)) return null;
    const [west, south, east, north] = edges;
    if (south > north || south > 90 || north < -90 || Math.abs(west) > 360 || Math.abs(east) > 360) return null;
    return east - west >= 360 ? [-180, south, 180, north] : [catalogPlaces.wrap(west), south, catalogPlaces.wrap(east), north];
  }

  // Say what cannot be used in a shared address. To drop it would widen the search unnoticed.
  function problems() {
    return [
      !titles.has(state.layer) && fill(words.unknown_collection, { name: state.layer }),
      !/^(\d{4})?$/.test(state.year) && fill(words.unreadable_filter, { name: `year=${state.year}` }),
      state.bbox && !parseBox(state.bbox) && fill(words.unreadable_filter, { name: `bbox=${state.bbox}` }),
    ].filter(Boolean);
  }

  function showForm() {
    for (const name of ["year", "layer"]) {
      if (![...form[name].options].some((option) => option.value === state[name])) form[name].add(new Option(state[name], state[name]));
      form[name].value = state[name];
    }
    if (form.q.value !== state.q) form.q.value = state.q;
    element("old").checked = Boolean(state.old);
    element("clear").hidden = !state.bbox;
    showSuggestions([]);
    map.showArea(parseBox(state.bbox));
  }

  function showFilters() {
    const filters = [
      [words.words, state.q.trim(), { q: "" }],
      [words.year, state.year, { year: "" }],
      [words.layer, state.layer && (titles.get(state.layer) ?? state.layer), { layer: "" }],
      [words.search_area, state.bbox && (state.place || words.on_the_map), { bbox: "", place: "" }],
    ].filter(([, value]) => value);
    element("filters").replaceChildren(...filters.map(([name, value, without]) => {
      const onclick = () => {
        change(without);
        form.q.focus({ preventScroll: true });
      };
      return make("button", { className: "chip", title: words.remove_filter, onclick }, `${name}: ${value}`);
    }));
    element("active").hidden = !filters.length;
    return filters.length > 0;
  }

  function showMessage(text, canRetry = false) {
    element("found").textContent = text;
    element("retry").hidden = !canRetry;
  }

  function render(stay = false) {
    showForm();
    const isSearching = showFilters() || Boolean(state.page || state.old);
    const faults = problems();
    element("problem").textContent = faults.join(" ");
    element("finder").classList.toggle("idle", !isSearching);
    const isReady = isSearching && find;
    const matches = isReady && !faults.length ? find({ ...state, box: parseBox(state.bbox) }) : [];
    found = state.old ? matches : matches.filter((item) => !item.isOld);
    catalogResults.showTotal(found);
    catalogResults.showPage(found, Number(state.page), map.highlight);
    element("left-out").textContent = matches.length > found.length ? counted(matches.length - found.length, "older_left_out") : "";
    element("advice").hidden = !isReady || matches.length > 0;
    element("retry").hidden = true;
    element("collections").hidden = found.length > 0;
    if (isReady || !isSearching) map.show(isReady ? found : null, stay);
    if (!isSearching) showMessage("");
    else if (!find) {
      showMessage(words.search_loading);
      const asked = state;
      const ifStillAsked = (action) => () => state === asked && action();
      loadIndex().then(ifStillAsked(() => render(stay)), ifStillAsked(() => showMessage(words.search_failed, true)));
    }
  }

  function writeAddress(isNewStep) {
    const query = String(new URLSearchParams(Object.entries(state).filter(([, value]) => value))).replaceAll("%2C", ",");
    const address = new URL(location.pathname + (query && `?${query}`), location);
    if (address.search !== location.search) history[isNewStep ? "pushState" : "replaceState"](null, "", address);
  }

  function change(values, { stay = false, isNewStep = true } = {}) {
    lastKey = 0;
    state = { ...state, page: "", ...values };
    if ("place" in values) form.place.value = state.place;
    render(stay);
    writeAddress(isNewStep);
  }

  function readAddress() {
    const given = new URLSearchParams(location.search);
    state = Object.fromEntries(KEYS.map((key) => [key, given.get(key) ?? ""]));
    form.place.value = state.place;
    lastKey = 0;
    render();
  }

  // On a phone, or after a long abstract, the results begin below the screen's edge.
  function revealResults() {
    if (isNarrow.matches || form.getBoundingClientRect().bottom > innerHeight * 0.65) form.scrollIntoView();
  }

  function turnPage(by) {
    const now = catalogResults.showPage(found, Number(state.page), map.highlight);
    state = { ...state, page: String(catalogResults.showPage(found, now + by, map.highlight)) };
    writeAddress(false);
    element("results").querySelector("a").focus({ preventScroll: true });
    element("finder").scrollIntoView();
  }

  function choosePlace({ label, box }) {
    change({ bbox: box.join(","), place: label });
    form.place.focus({ preventScroll: true });
    revealResults();
  }

  function showSuggestions(suggestions, note = "") {
    element("suggestions").replaceChildren(...suggestions.map((each) => (
      make("li", {}, make("button", { type: "button", onclick: () => choosePlace(each) }, each.label)))));
    element("place-note").textContent = note;
  }

  async function suggestPlaces() {
    try {
      await loadPlaces();
    } catch {
      showSuggestions([], words.search_failed);
      return [];
    }
    const name = form.place.value.trim();
    const suggestions = name === state.place ? [] : places.suggest(name);
    showSuggestions(suggestions, name && name !== state.place && !suggestions.length ? fill(words.unknown_place, { name }) : "");
    return suggestions;
  }

  form.q.addEventListener("input", () => {
    // The keys of one search make one step back.
    const q = form.q.value;
    const isCorrection = state.q.startsWith(q) && performance.now() - lastKey < 1500;
    change({ q }, { isNewStep: !(lastKey && (q.startsWith(state.q) || isCorrection)) });
    lastKey = performance.now();
    revealResults();
  });
  for (const name of ["year", "layer"]) form[name].addEventListener("change", () => change({ [name]: form[name].value }));
  element("old").addEventListener("change", () => change({ old: element("old").checked ? "1" : "" }, { stay: true }));
  form.place.addEventListener("input", () => {
    if (!form.place.value && state.place) change({ bbox: "", place: "" });
    else suggestPlaces();
  });
  element("where").addEventListener("keydown", (event) => {
    const stops = [form.place, ...element("suggestions").querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      stops[stops.indexOf(event.target) + step]?.focus();
      event.preventDefault();
    } else if (event.key === "Escape") {
      form.place.focus();
      showSuggestions([]);
    }
  });
  document.addEventListener("click", (event) => event.target.closest("#search") || element("suggestions").replaceChildren());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (form.place.value.trim() !== state.place) {
      const [best] = await suggestPlaces();
      if (best) choosePlace(best);
      return;
    }
    const isEmpty = !(state.q.trim() || state.year || state.layer || state.bbox);
    change({ page: isEmpty ? "1" : "" }); // An empty search lists everything.
    revealResults();
  });
  on("clear", () => {
    change({ bbox: "", place: "" }, { stay: true });
    element("view").focus();
  });
  on("reset", () => {
    change(Object.fromEntries(KEYS.map((key) => [key, ""])));
    form.q.focus();
  });
  on("retry", () => render());
  on("previous", () => turnPage(-1));
  on("next", () => turnPage(1));
  on("list", () => catalogDownloads.save("urls.txt", catalogDownloads.addressList(found)));
  on("curl-list", () => catalogDownloads.save("downloads.txt", catalogDownloads.curlList(found)));
  addEventListener("popstate", readAddress);
  readAddress();
  if (location.search) revealResults();
})();
