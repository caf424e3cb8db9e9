// The page is whole without this. It swaps in other levels of the tree, and shows a mark's row.
// The user's text is only ever set as textContent.
"use strict";

const byId = (id) => document.getElementById(id);
const { fitted, rows } = JSON.parse(byId("data").textContent);
const SIDE = 1000; // of the square that a chart's marks lie on
const REACH = 24; // pixels from a mark within which the pointer means it
let level = fitted;
let shownRow = null;

function element(tag, text = "") {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function setUpLevels() {
  const counts = Object.keys(rows.labels).map(Number).sort((a, b) => a - b);
  const slider = byId("level");
  const parts = [...document.querySelectorAll(".follows")].map((part) => {
    const shown = part.querySelector(".shown");
    const drawings = new Map([[fitted, shown.cloneNode(true)]]);
    for (const template of part.querySelectorAll("template")) {
      drawings.set(Number(template.dataset.level), template.content);
    }
    return { shown, drawings };
  });

  function moveTo(position) {
    slider.value = position; // which the slider clamps
    level = counts[slider.valueAsNumber];
    slider.setAttribute("aria-valuetext", `${level} clusters`);
    byId("fewer").disabled = level === counts[0];
    byId("more").disabled = level === counts.at(-1);
    byId("reset").disabled = level === fitted;
    keepingPlace(() => {
      for (const { shown, drawings } of parts) {
        shown.replaceChildren(...drawings.get(level).cloneNode(true).childNodes);
      }
    });
    showRow(null);
  }

  slider.addEventListener("input", () => moveTo(slider.valueAsNumber));
  byId("fewer").addEventListener("click", () => moveTo(slider.valueAsNumber - 1));
  byId("more").addEventListener("click", () => moveTo(slider.valueAsNumber + 1));
  byId("reset").addEventListener("click", () => moveTo(counts.indexOf(fitted)));
  byId("levels").hidden = false;
  moveTo(counts.indexOf(fitted));
}

// What is being read stays put while the parts above it grow or shrink.
function keepingPlace(change) {
  const top = (node) => node.getBoundingClientRect().top;
  const anchor = [...document.querySelectorAll("#map, h2")].findLast((node) => top(node) < innerHeight / 2);
  const before = anchor && top(anchor);
  change();
  if (anchor && top(byId("levels")) < 1) scrollBy(0, top(anchor) - before);
}

// A function from a row to its mark's pixels, from the map's corner.
function markPixels() {
  const map = byId("map").getBoundingClientRect();
  const frame = byId("map").querySelector("svg").getBoundingClientRect();
  return (row) => [
    frame.left - map.left + (rows.places[row][0] * frame.width) / SIDE,
    frame.top - map.top + (rows.places[row][1] * frame.height) / SIDE,
  ];
}

function rowUnder(event) {
  const map = byId("map").getBoundingClientRect();
  const pixels = markPixels();
  let [nearest, least] = [null, REACH];
  for (const row of rows.places.keys()) {
    const [x, y] = pixels(row);
    const distance = Math.hypot(map.left + x - event.clientX, map.top + y - event.clientY);
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}

function showRow(row) {
  const [map, ring, box] = ["map", "ring", "row"].map(byId);
  shownRow = row;
  ring.hidden = box.hidden = row === null;
  if (row === null) return;

  const facts = [`cluster ${rows.names[level][rows.labels[level][row]]}`];
  if (level === fitted) facts.push(`${rows.certainty[row]} sure`);
  if (rows.outliers.includes(row)) facts.push("an outlier");
  const cells = element("dl");
  for (const column of rows.columns) {
    cells.append(element("dt", column.name), element("dd", column.cells[row] || "–"));
  }
  box.replaceChildren(element("strong", `Line ${rows.lines[row]}`), ` · ${facts.join(" · ")}`, cells);

  const [x, y] = markPixels()(row);
  const left = x < map.clientWidth / 2 ? x + 14 : x - 14 - box.offsetWidth;
  const top = y < map.clientHeight / 2 ? y + 14 : y - 14 - box.offsetHeight;
  const inside = Math.max(0, Math.min(left, map.clientWidth - box.offsetWidth));
  Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
  Object.assign(box.style, { left: `${inside}px`, top: `${top}px` });
}

function setUpMap() {
  const map = byId("map");
  const count = rows.places.length;
  const leftToRight = [...rows.places.keys()].sort((a, b) => rows.places[a][0] - rows.places[b][0]);
  for (const type of ["pointermove", "pointerdown"]) {
    map.addEventListener(type, (event) => showRow(rowUnder(event)));
  }
  // A finger leaves as soon as it has tapped.
  map.addEventListener("pointerleave", (event) => event.pointerType === "touch" || showRow(null));
  map.addEventListener("blur", () => showRow(null));
  map.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (event.key === "Escape") showRow(null);
    if (!step) return;
    event.preventDefault();
    showRow(leftToRight[shownRow === null ? 0 : (leftToRight.indexOf(shownRow) + step + count) % count]);
  });
}

// Pointing at a card fades the other clusters in every chart.
function setUpCards() {
  for (const type of ["pointerover", "focusin"]) {
    document.addEventListener(type, (event) => {
      const chosen = event.target.closest?.(".card")?.dataset.cluster;
      for (const mark of document.querySelectorAll("path[data-cluster]")) {
        mark.classList.toggle("faded", chosen !== undefined && mark.dataset.cluster !== chosen);
      }
    });
  }
}

if (byId("levels")) setUpLevels();
setUpMap();
setUpCards();
for (const hint of document.querySelectorAll(".needs-script")) hint.hidden = false;
