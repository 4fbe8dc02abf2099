// Match and rank datasets by words. lunr.js gives the stems, the stop words and the near misses.
// The lists of datasets by word are our own: lunr's would take too long to build for 30,000.
const catalogWords = (() => {
  // A word, or a length such as "10 m", which must not be taken for "100 m".
  const WORD = /\d+(?:[.,]\d+)?\s?[ck]?m(?![\p{L}\p{N}])|[\p{L}\p{N}\p{M}]+/gu;
  const QUALITY = { same: 1, stem: 0.9, start: 0.6, typo: 0.5, inside: 0.4 };

  const split = (text) => text.toLowerCase().match(WORD) ?? [];
  // So that Strasse finds Straße, and Gewaesser or Gewasser finds Gewässer.
  const fold = (word) => word.normalize("NFD").replace(/[\p{M}\s]/gu, "").replace(",", ".")
    .replace(/[ßłøđæı]/g, (letter) => ({ ß: "ss", ł: "l", ø: "o", đ: "d", æ: "a", ı: "i" })[letter])
    .replace(/([aou])e/g, "$1");
  const hasDigit = (word) => /\d/.test(word);

  // Make an empty index of `count` datasets, which are known by their numbers.
  function create(count, languages) {
    const kits = languages.map((tag) => (tag === "en" ? lunr : lunr[tag])).filter(Boolean);
    const entries = new Map(); // by folded word
    const spellings = new Map(); // the same entries, by the word as it is written
    const byStem = new Map();
    let spellable = null;

    function stems(word) {
      if (hasDigit(word)) return [];
      const forms = [...new Set([word.normalize(), fold(word)])];
      return [...new Set(kits.flatMap((kit) => forms.map((form) => fold(String(kit.stemmer(new lunr.Token(form)))))))];
    }

    function entryOf(spelling) {
      const word = fold(spelling);
      if (!entries.has(word)) entries.set(word, { word, uses: [] });
      const entry = entries.get(word);
      spellings.set(spelling, entry);
      for (const stem of stems(spelling)) {
        if (!byStem.has(stem)) byStem.set(stem, []);
        byStem.get(stem).push(entry);
      }
      return entry;
    }

    // Note that some datasets have a text. A match in a text of greater weight ranks higher.
    function add(text, weight, numbers) {
      const use = { weight, numbers };
      const found = split(text);
      for (const word of found) (spellings.get(word) ?? entryOf(word)).uses.push(use);
      return found.length;
    }

    // List the entries that a typed word means, each with the quality of the match.
    function meanings(typed, isLast) {
      const word = fold(typed);
      const own = stems(typed);
      const found = own.flatMap((stem) => byStem.get(stem) ?? []).map((entry) => [entry, QUALITY.stem]);
      const isNumber = /^\d+$/.test(word);
      for (const same of isNumber ? [word, `${word}m`, `${word}cm`, `${word}km`] : [word]) {
        if (entries.has(same)) found.push([entries.get(same), QUALITY.same]);
      }
      // A whole number or code means only itself: tile E4N3 is not tile E4N31.
      if (hasDigit(word) && (found.length || /^[\d.]+[ck]?m$/.test(word) || (isNumber && !isLast))) return found;
      const parts = [...new Set([word, ...own])].filter((part) => part.length >= (hasDigit(word) ? 3 : 4));
      const holds = hasDigit(word) ? (code, part) => code.includes(part) : endsIn;
      for (const entry of entries.values()) {
        if (entry.word.startsWith(word)) found.push([entry, QUALITY.start]);
        // A part of a code, or the end of a compound such as Laubwald. But "street" has no "tree".
        else if (parts.some((part) => holds(entry.word, part))) found.push([entry, QUALITY.inside]);
      }
      return found;
    }

    function endsIn(compound, word) {
      const at = compound.indexOf(word, 3);
      return at > 0 && compound.length - at - word.length <= 3;
    }

    function nearMisses(typed) {
      if (typed.length < 4 || typed.length > 40 || hasDigit(typed)) return [];
      spellable ??= lunr.TokenSet.fromArray([...new Set([...byStem.keys(), ...[...entries.keys()].filter((word) => !hasDigit(word))])].sort());
      return [fold(typed), ...stems(typed).filter((stem) => stem.length >= 5)]
        .flatMap((form) => spellable.intersect(lunr.TokenSet.fromFuzzyString(form, 1)).toArray())
        .flatMap((word) => [entries.get(word) ?? [], byStem.get(word) ?? []].flat())
        .map((entry) => [entry, QUALITY.typo]);
    }

    function raise(scores, numbers, score) {
      for (const number of numbers) if (scores[number] < score) scores[number] = score;
    }

    // Score every dataset; below zero if it lacks a word. `otherMatches(words, isInTexts)` gives
    // the datasets that a run of words means in another way, such as a place.
    function score(text, otherMatches) {
      const typed = split(text).slice(0, 20);
      const terms = typed.map((word, at) => ({
        word,
        found: meanings(word, at === typed.length - 1),
        scores: new Float32Array(count),
        isOptional: kits.some((kit) => !kit.stopWordFilter(new lunr.Token(word))),
      }));
      for (let from = 0; from < terms.length; from++) {
        for (let to = from + 1; to <= Math.min(from + 4, terms.length); to++) {
          const run = terms.slice(from, to);
          const numbers = otherMatches(typed.slice(from, to), run.every((term) => term.found.some(([, quality]) => quality >= QUALITY.stem)));
          for (const term of numbers?.length ? run : []) {
            term.isKnown = true;
            raise(term.scores, numbers, 2);
          }
        }
      }
      const total = new Float32Array(count);
      const allOptional = terms.every((term) => term.isOptional);
      for (const { word, found, scores, isKnown, isOptional } of terms) {
        for (const [entry, quality] of found.length || isKnown || isOptional ? found : nearMisses(word)) {
          for (const use of entry.uses) raise(scores, use.numbers, use.weight * quality);
        }
        const [factor, ifMissing] = isOptional && !allOptional ? [0.1, 0] : [1, -Infinity];
        for (let number = 0; number < count; number++) total[number] += scores[number] * factor || ifMissing;
      }
      return total;
    }

    return { add, score };
  }

  return { create, key: (text) => split(text).map(fold).join(" ") };
})();
