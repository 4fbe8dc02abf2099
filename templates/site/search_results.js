// Show what a search found, page by page.
const catalogResults = (() => {
  const PAGE = 10;
  const ONGOING = 9999;
  const { words } = catalogMap;
  const language = document.documentElement.lang;
  const element = (id) => document.getElementById(id);
  const make = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children.filter(Boolean));
    return made;
  };
  const fill = (text, values) => text.replace(/{(\w+)}/g, (_, key) => values[key].toLocaleString(language));
  const counted = (n, key) => fill(words[key][Number(n !== 1)], { n });
  const folder = (item) => `${item.layer}/${item.id}/`;
  const link = (item) => make("a", { href: `${folder(item)}index.html` }, item.title);

  let shown = [];

  function size(bytes) {
    let power = 0;
    while (power < 4 && bytes / 1000 ** power >= 999.5) power++;
    const number = (bytes / 1000 ** power).toLocaleString(language, { maximumSignificantDigits: 3 });
    return `${number} ${["B", "kB", "MB", "GB", "TB"][power]}`;
  }

  function period({ from, to }) {
    if (!from) return words.undated;
    return from === to ? String(from) : `${from}–${to === ONGOING ? "" : to}`;
  }

  function row(item, highlight) {
    const { group } = item;
    const facts = [period(item), group.format, item.size && size(item.size)].filter(Boolean).join("\u00a0· ");
    const marks = [group.restricted && words.restricted, item.isOld && words.deprecated].filter(Boolean);
    const [enter, leave] = [() => highlight(item), () => highlight(null)];
    return make("li", { onmouseenter: enter, onmouseleave: leave },
      group.picture ? make("img", { src: `${folder(item)}thumbnail.png`, alt: "" }) : make("div", { className: "blank" }),
      make("div", {},
        make("h3", {}, Object.assign(link(item), { onfocus: enter, onblur: leave })),
        group.line && make("p", { className: "clamp" }, group.line),
        make("p", { className: "meta" }, ...marks.map((mark) => make("strong", { className: "badge" }, mark)), facts)));
  }

  // Show a page, counted from 1, or the nearest that there is. Return its number.
  function showPage(found, wanted, highlight) {
    const number = Math.max(1, Math.min(Math.floor(wanted) || 1, Math.ceil(found.length / PAGE)));
    const first = (number - 1) * PAGE;
    const items = found.slice(first, first + PAGE);
    if (items.length !== shown.length || items.some((item, at) => item !== shown[at])) {
      element("results").replaceChildren(...items.map((item) => row(item, highlight)));
    }
    shown = items;
    element("status").textContent = fill(words.shown, { first: first + 1, last: first + items.length, count: found.length });
    element("pages").hidden = found.length <= PAGE;
    element("previous").disabled = number === 1;
    element("next").disabled = first + PAGE >= found.length;
    return number;
  }

  function showTotal(found) {
    const files = catalogDownloads.filesOf(found);
    const bytes = size(files.reduce((sum, file) => sum + file.size, 0));
    const total = [counted(found.length, "datasets"), files.length && bytes].filter(Boolean).join(" · ");
    element("found").textContent = found.length ? total : words.nothing;
    element("bulk").hidden = !files.length;
    element("bulk-size").textContent = `${counted(files.length, "found_files")}, ${bytes}`;
  }

  return { element, make, fill, counted, link, showPage, showTotal };
})();
