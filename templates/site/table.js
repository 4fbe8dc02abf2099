// Filter and page the table of datasets. Only one page of rows is ever in the document.
(() => {
  const element = (id) => document.getElementById(id);
  const rows = JSON.parse(element("rows").textContent);
  const texts = rows.map((row) => row.join(" ").toLowerCase());
  const table = element("datasets");
  const size = Number(table.dataset.page);
  // Pages of release 1.0.0 have no words of their own.
  const english = { shown: "{first} to {last} of {count}", nothing: "No dataset matches." };
  const words = JSON.parse(element("words")?.textContent ?? "null") ?? english;
  let shown = rows;
  let first = 0;

  function line([id, title, ...cells]) {
    const row = document.createElement("tr");
    const link = document.createElement("a");
    link.href = `${id}/index.html`;
    link.textContent = title;
    row.insertCell().append(link);
    for (const cell of cells) row.insertCell().textContent = cell;
    return row;
  }

  function show(from) {
    first = from;
    const page = shown.slice(first, first + size);
    table.tBodies[0].replaceChildren(...page.map(line));
    const numbers = { first: first + 1, last: first + page.length, count: shown.length };
    element("status").textContent = page.length
      ? words.shown.replace(/{(\w+)}/g, (_, key) => numbers[key])
      : words.nothing;
    element("previous").disabled = first === 0;
    element("next").disabled = first + size >= shown.length;
    element("previous").hidden = element("next").hidden = shown.length <= size;
  }

  element("filter").addEventListener("input", (event) => {
    const wanted = event.target.value.toLowerCase().split(/\s+/);
    shown = rows.filter((_, at) => wanted.every((word) => texts[at].includes(word)));
    show(0);
  });
  element("previous").addEventListener("click", () => show(first - size));
  element("next").addEventListener("click", () => show(first + size));
  element("controls").hidden = false;
  show(0);
})();
