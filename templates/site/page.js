// What every page has: buttons that copy, and lines that name the place where the page is served.
(() => {
  const words = JSON.parse(document.getElementById("words").textContent);

  for (const button of document.querySelectorAll("button[data-copies]")) {
    button.hidden = false;
    button.addEventListener("click", async () => {
      const source = document.getElementById(button.dataset.copies);
      getSelection().selectAllChildren(source);
      const done = await navigator.clipboard?.writeText(source.textContent).then(() => true, () => false);
      if (done || document.execCommand("copy")) button.textContent = words.copied;
    });
  }

  const usage = document.getElementById("usage");
  if (!usage || !location.protocol.startsWith("http")) return;
  const folder = new URL(usage.dataset.collection, location);
  // The address must stay one word in a shell.
  const path = folder.pathname.replace(/[^\w/.%-]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  for (const line of document.querySelectorAll("[data-served]")) {
    line.textContent = line.dataset.served.replace("https://collection.invalid/", () => folder.origin + path);
    line.closest("section").querySelector(".usage-local")?.remove();
  }
})();
