// Read what writers/search_index.py wrote, and answer searches from it.
const catalogIndex = (() => {
  const WEIGHT = { title: 10, collection: 6, id: 5, keywords: 4, contents: 3, abstract: 2 };
  const CITY = 100000; // people

  function readIndex({ footprints: rows, collections }, languages) {
    const footprints = catalogFootprints.read(rows);
    const count = collections.reduce((sum, collection) => sum + collection.items.length, 0);
    const texts = catalogWords.create(count, languages);
    const items = [];

    // The years in an abstract that several periods share say nothing about one of its datasets.
    function addAbstract(text, numbers) {
      const isShared = numbers.some((number) => items[number].from !== items[numbers[0]].from);
      texts.add(isShared ? text.replace(/\b[12]\d{3}\b/g, " ") : text, WEIGHT.abstract, numbers);
    }

    for (const collection of collections) {
      const files = [];
      const members = collection.groups.map(() => []);
      for (const [id, title, others, group, from, to, footprint, ownFiles, size, isOld] of collection.items) {
        const number = items.length;
        const item = { number, layer: collection.id, id, title, group: collection.groups[group], from, to, footprint: footprints[footprint], size, isOld, files: null, length: 0 };
        item.files = ownFiles.map((file) => {
          if (Number.isInteger(file)) return files[file];
          files.push({ item, href: file[0], size: file[1], visit: null });
          return files.at(-1);
        });
        const own = [number];
        item.length = texts.add(title, WEIGHT.title, own);
        if (others) texts.add(others, WEIGHT.title, own);
        texts.add(id, WEIGHT.id, own);
        members[group].push(number);
        items.push(item);
      }
      const all = members.flat();
      texts.add(collection.title, WEIGHT.collection, all);
      texts.add(collection.id, WEIGHT.keywords, all);
      addAbstract(collection.abstract, all);
      collection.groups.forEach((group, at) => {
        for (const part of ["keywords", "contents"]) texts.add(group[part], WEIGHT[part], members[at]);
        addAbstract(group.abstract, members[at]);
      });
    }
    return { items, footprints, texts };
  }

  // Return a function from a search to its datasets, the best first.
  function create(data, places, languages) {
    const { items, footprints, texts } = readIndex(data, languages);
    const newestFirst = [...items].sort((a, b) => b.to - a.to);
    const numbersOf = (test) => items.filter(test).map((item) => item.number);
    const covers = (item, year) => item.from && item.from <= year && year <= item.to;

    // A word may also be a year of a dataset's period, or a place that it covers.
    function otherMatches(words, isInTexts) {
      const text = words.join(" ");
      if (/^[12]\d{3}$/.test(text)) return numbersOf((item) => covers(item, Number(text)));
      const { place, isOwn } = places.named(text);
      // Whoever seeks "Forest" or "Wald" in a catalogue of forests does not mean those towns.
      if (!place || (isInTexts && (!isOwn || place.people < CITY))) return null;
      const inCountry = new Set((data.countries[place.code] ?? []).map((number) => footprints[number]));
      const isThere = place.code ? (footprint) => inCountry.has(footprint) : catalogFootprints.touching(catalogPlaces.boxOf(place));
      return numbersOf((item) => item.footprint && isThere(item.footprint));
    }

    return ({ q, year, layer, box }) => {
      const scores = catalogWords.key(q) ? texts.score(q, otherMatches) : null;
      const touches = box && catalogFootprints.touching(box);
      const found = newestFirst.filter((item) => (!scores || scores[item.number] >= 0)
        && (!layer || item.layer === layer)
        && (!year || covers(item, Number(year)))
        && (!box || (item.footprint && touches(item.footprint))));
      // Of two equal matches, the one with the shorter title has less that was not asked for.
      return scores ? found.sort((a, b) => scores[b.number] - scores[a.number] || a.length - b.length) : found;
    };
  }

  return { create };
})();
