// The lists from which curl and wget fetch all that was found.
const catalogDownloads = (() => {
  // List the files once each, although several layers may lie in one.
  function filesOf(items) {
    const files = [];
    const visit = {}; // Marking them is several times as fast as a Set.
    for (const item of items) {
      for (const file of item.files) {
        if (file.visit !== visit) files.push(file);
        file.visit = visit;
      }
    }
    return files;
  }

  function decoded(part) {
    try {
      return decodeURIComponent(part);
    } catch {
      return part;
    }
  }

  // Map each file's address to the path to save it at: `<collection>/<dataset>/<name>`.
  function targets(items) {
    const found = new Map();
    const taken = new Set();
    for (const { item, href } of filesOf(items)) {
      const url = new URL(href.replace(/^\*/, () => `./${item.id}.`), new URL(`${item.layer}/${item.id}/`, location));
      if (found.has(url.href)) continue;
      const parts = url.pathname.split("/").map(decoded);
      const owner = href.startsWith("../") ? parts.at(-2) : item.id;
      const name = parts.at(-1).replace(/[/\\\p{Cc}]/gu, "_").replace(/^\.*$/, item.id);
      let path = `${item.layer}/${owner}/${name}`;
      for (let copy = 2; taken.has(path.toLowerCase()); copy++) path = `${item.layer}/${owner}/${copy}/${name}`;
      taken.add(path.toLowerCase());
      found.set(url.href, path);
    }
    return found;
  }

  const addressList = (items) => [...targets(items).keys()];

  function curlList(items) {
    const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
    const pairs = [...targets(items)].flatMap(([url, path]) => [`url = ${quoted(url)}`, `output = ${quoted(`./${path}`)}`]);
    return ["fail", "location", "globoff", "create-dirs", ...pairs];
  }

  function save(name, lines) {
    const href = URL.createObjectURL(new Blob([`${lines.join("\n")}\n`], { type: "text/plain" }));
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  return { filesOf, addressList, curlList, save };
})();
