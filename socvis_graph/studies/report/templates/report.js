"use strict";
// Sorting, search and pages for each table. Only the rows on show are in the document, so size costs little.
for (const box of document.querySelectorAll(".rows")) {
  const rows = JSON.parse(box.querySelector("script").textContent);
  const words = Number(box.dataset.words);
  const page = Number(box.dataset.page);
  const headers = [...box.querySelectorAll("th")];
  const controls = box.querySelector(".controls");
  const [search, previous, next, all] = controls ? controls.children : [];
  let start = 0;
  let size = page;

  const show = () => {
    const wanted = search ? search.value.trim().toLowerCase() : "";
    const matches = (row) => row.slice(0, words).some((word) => word.toLowerCase().includes(wanted));
    const found = wanted ? rows.filter(matches) : rows;
    const end = Math.min(start + size, found.length);
    const body = document.createElement("tbody");
    for (const row of found.slice(start, end)) {
      const line = body.appendChild(document.createElement("tr"));
      row.forEach((textContent, column) => {
        Object.assign(line.insertCell(), { textContent, className: headers[column].className });
      });
    }
    box.querySelector("tbody").replaceWith(body);
    if (!controls) return;
    const [first, last, total] = [start + 1, end, found.length].map((count) => count.toLocaleString("en"));
    box.querySelector("output").value = end ? `${first}–${last} of ${total} ${total === "1" ? "row" : "rows"}` : "No match";
    previous.disabled = start === 0;
    next.disabled = end === found.length;
    all.textContent = size === page ? "Show all" : "Show pages";
  };
  const showFrom = (row) => {
    start = row;
    show();
  };

  const sortBy = (header, column) => {
    const now = header.getAttribute("aria-sort");
    const rising = now ? now === "descending" : column < words;
    const key = (row) => (column < words ? row[column] : Number(row[column].replaceAll(",", "")));
    const keys = new Map(rows.map((row) => [row, key(row)]));
    const compare = column < words ? new Intl.Collator("en", { numeric: true }).compare : (a, b) => a - b;
    rows.sort((a, b) => (rising ? 1 : -1) * compare(keys.get(a), keys.get(b)));
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    showFrom(0);
  };
  headers.forEach((header, column) => {
    const button = Object.assign(document.createElement("button"), { textContent: header.textContent, title: "Sort" });
    button.addEventListener("click", () => sortBy(header, column));
    header.replaceChildren(button);
  });

  if (controls) {
    controls.hidden = false;
    previous.disabled = true;
    search.addEventListener("input", () => showFrom(0));
    previous.addEventListener("click", () => showFrom(start - page));
    next.addEventListener("click", () => showFrom(start + page));
    all.addEventListener("click", () => {
      size = size === page ? Infinity : page;
      showFrom(0);
    });
  }
}
