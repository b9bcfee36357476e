"use strict";

function shape(name, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

function addBadge(node, count) {
  const box = node.querySelector("rect");
  const x = Number(box.getAttribute("x")) + Number(box.getAttribute("width")) - 4;
  const y = Number(box.getAttribute("y"));
  const width = 12 + 8 * count.length;
  const badge = shape("g", { class: "badge" });
  const text = shape("text", { x, y });
  text.textContent = count;
  badge.append(shape("rect", { x: x - width / 2, y: y - 10, width, height: 20, rx: 10 }), text);
  node.append(badge);
}

function makePlayer(element) {
  const details = element.closest("details");
  const rows = [...element.querySelectorAll("tbody tr[data-rules]")];
  const stepOf = (row) => row.cells[0].textContent;
  let at = 0;
  function show(wanted) {
    rows[at].classList.remove("now");
    at = Math.max(0, Math.min(rows.length - 1, wanted));
    const row = rows[at];
    row.classList.add("now");
    const rules = row.dataset.rules.split(" ");
    for (const part of details.querySelectorAll("svg [data-rules]")) {
      part.classList.toggle("now", part.dataset.rules.split(" ").some((rule) => rules.includes(rule)));
    }
    details.querySelectorAll(".badge").forEach((badge) => badge.remove());
    const load = new Map(row.dataset.load.split(" ").map((entry) => entry.split(":")));
    for (const node of details.querySelectorAll("[data-node]")) {
      if (load.has(node.dataset.node)) addBadge(node, load.get(node.dataset.node));
    }
    element.querySelector("output").textContent = `step ${stepOf(row)} of ${stepOf(rows.at(-1))}`;
    element.querySelector(".rows").scrollTop = row.offsetTop - 200;
  }
  const go = (where) => show({ first: 0, previous: at - 1, next: at + 1, last: rows.length }[where]);
  for (const button of element.querySelectorAll("button")) button.onclick = () => go(button.dataset.go);
  rows.forEach((row, index) => (row.onclick = () => show(index)));
  show(0);
  return { details, go };
}

const players = [...document.querySelectorAll(".player")].map(makePlayer);

// The arrow keys move the player that was last touched, or else the first that is open.
let touched = null;
for (const player of players) {
  for (const event of ["click", "focusin"]) player.details.addEventListener(event, () => (touched = player));
}
document.addEventListener("keydown", (event) => {
  const where = { ArrowLeft: "previous", ArrowRight: "next" }[event.key];
  const player = [touched, ...players].find((candidate) => candidate?.details.open);
  if (where && player && !event.altKey && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    player.go(where);
  }
});
