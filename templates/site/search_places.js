// Find the towns and countries near the data by their names.
const catalogPlaces = (() => {
  const { key } = catalogWords;
  const wrap = (lon) => (Math.abs(lon) <= 180 ? lon : (((lon % 360) + 540) % 360) - 180);

  // Guess a town's ground from the number of its people: 4 km around a small one, 21 around Berlin.
  function boxOf({ box, lon, lat, people }) {
    if (box) return box;
    const north = (3 + Math.sqrt(people) / 100) / 111;
    const east = north / Math.cos((lat * Math.PI) / 180);
    return [wrap(lon - east), lat - north, wrap(lon + east), lat + north].map((edge) => Number(edge.toFixed(3)));
  }

  // Tell whether two names differ by one wrong, missing, extra or swapped letter.
  function isTypo(typed, name) {
    let at = 0;
    while (at < typed.length && typed[at] === name[at]) at++;
    const [one, other] = [typed.slice(at), name.slice(at)];
    const swapped = one[1] + one[0] + one.slice(2);
    return one.slice(1) === other.slice(1) || one === other.slice(1) || one.slice(1) === other || swapped === other;
  }

  function create({ towns, countries }, languages) {
    const namers = [document.documentElement.lang, ...languages].map((tag) => new Intl.DisplayNames(tag, { type: "region" }));
    const byName = new Map(); // Countries come first, then the larger towns.
    const add = (name, place, isOwn) => {
      const folded = key(name);
      if (!byName.has(folded)) byName.set(folded, []);
      byName.get(folded).push({ place, name, isOwn });
    };
    const countryNames = {};
    for (const [code, box] of Object.entries(countries)) {
      countryNames[code] = namers[0].of(code);
      const place = { name: countryNames[code], code, box, people: Infinity };
      for (const namer of namers) add(namer.of(code), place, true);
    }
    const places = towns.map(([name, lon, lat, people, code, others]) => ({ name, lon, lat, people, others, country: countryNames[code] }));
    for (const place of places) add(place.name, place, true);
    for (const place of places) for (const name of place.others) add(name, place, false);

    // Return the place of exactly this name, and whether that is its own name or another.
    const named = (text) => byName.get(key(text))?.[0] ?? {};

    // List the places whose names begin with a text. A country may follow after a comma.
    function suggest(text) {
      const [start, country = ""] = text.split(",").map(key);
      if (!start) return [];
      const allNames = [...byName.keys()];
      let names = allNames.filter((name) => name.startsWith(start));
      if (!names.length && start.length > 3) names = allNames.filter((name) => isTypo(start, name));
      const found = names.flatMap((name) => byName.get(name).map((each) => ({ ...each, rank: 2 * (name === start) + each.isOwn })));
      const size = ({ place }) => Math.min(place.people, 1e9);
      found.sort((a, b) => b.rank - a.rank || size(b) - size(a));
      const chosen = new Map();
      for (const { place, name, rank } of found) {
        if (chosen.size === 6) break;
        if (chosen.has(place) || !key(place.country ?? "").startsWith(country)) continue;
        // Whoever types München is shown München, although the list has it as Munich.
        const label = rank === 2 ? name : place.name;
        chosen.set(place, { label: [label, place.country].filter(Boolean).join(", "), box: boxOf(place) });
      }
      return [...chosen.values()];
    }

    return { named, suggest };
  }

  return { create, boxOf, wrap };
})();
