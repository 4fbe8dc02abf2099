// Filter and page the table of datasets. Only one page of rows is ever in the document.
(() => {
  const element = (id) => document.getElementById(id);
  const rows = JSON.parse(element("rows").textContent);
  const texts = rows.map((row) => row.join(" ").toLowerCase());
  const table = element("datasets");
  const size = Number(table.dataset.page);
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
    element("status").textContent = page.length
      ? `${first + 1} to ${first + page.length} of ${shown.length}`
      : "No dataset matches.";
    element("previous").disabled = first === 0;
    element("next").disabled = first + size >= shown.length;
    element("previous").hidden = element("next").hidden = shown.length <= size;
  }

  element("filter").addEventListener("input", (event) => {
    const words = event.target.value.toLowerCase().split(/\s+/);
    shown = rows.filter((_, at) => words.every((word) => texts[at].includes(word)));
    show(0);
  });
  element("previous").addEventListener("click", () => show(first - size));
  element("next").addEventListener("click", () => show(first + size));
  element("controls").hidden = false;
  show(0);
})();
