// Conveniences only: without this script, every control shows and the tables keep their first order.
"use strict";

const controls = [...document.querySelectorAll(".control")];
const tabs = [...document.querySelectorAll(".controls a")];

function show(control) {
  controls.forEach((other, place) => {
    other.hidden = other !== control;
    tabs[place]?.setAttribute("aria-current", other === control);
  });
}

function followAddress() {
  const target = document.getElementById(location.hash.slice(1));
  const control = target?.closest(".control") ?? controls[0];
  show(control);
  if (target !== control) target?.scrollIntoView();
}

tabs.forEach((tab, place) =>
  tab.addEventListener("click", (event) => {
    event.preventDefault(); // The tabs stay in view.
    history.replaceState(null, "", tab.href);
    show(controls[place]);
  }),
);
addEventListener("hashchange", followAddress);
followAddress();

const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const reversed = { ascending: "descending", descending: "ascending" };
  const order = reversed[heading.getAttribute("aria-sort")] ?? heading.dataset.first;
  const sign = order === "ascending" ? 1 : -1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);

  const body = heading.closest("table").tBodies[0];
  const compare = (a, b) => {
    const [x, y] = [a.dataset.value, b.dataset.value];
    if (x === undefined) return sign * collator.compare(a.textContent, b.textContent);
    return !x - !y || sign * (x - y); // Missing values go last either way.
  };
  const column = heading.cellIndex;
  body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column])));
}

for (const heading of document.querySelectorAll("[data-first]")) {
  heading.querySelector("button").addEventListener("click", () => sortBy(heading));
}

for (const search of document.querySelectorAll("input[type=search]")) {
  const card = search.closest(".card");
  search.hidden = false;
  search.addEventListener("input", () => {
    const wanted = search.value.trim().toLowerCase();
    const rows = [...card.querySelector("tbody").rows];
    for (const row of rows) {
      row.hidden = ![row.cells[0], row.cells[1]].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
    card.querySelector(".no-match").textContent = rows.every((row) => row.hidden) ? "Nobody matches." : "";
  });
}
