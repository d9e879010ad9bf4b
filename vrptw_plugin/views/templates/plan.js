const plan = document.querySelector(".plan");
const map = plan.querySelector(".map");
const wholeBox = map?.getAttribute("viewBox");
const MOST_NUMBERED = 60, MOST_FOUND = 12, MOST_ZOOM = 12;
let chosen = null;

function drawn(parent, name, attributes) {
  const element = document.createElementNS(map.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return parent.appendChild(element);
}

// An arrow on the longest stretch within each few centimetres of line.
function drawArrows(marks, route, pixel) {
  const points = Array.from(route.querySelector(".legs").points);
  let since = 0, longest = null;
  for (let at = 1; at < points.length; at++) {
    const [from, to] = [points[at - 1], points[at]];
    const length = Math.hypot(to.x - from.x, to.y - from.y) / pixel;
    since += length;
    if (length > (longest?.length ?? 0)) longest = { from, to, length };
    if (since < 70) continue;
    const [x, y] = [(longest.from.x + longest.to.x) / 2, (longest.from.y + longest.to.y) / 2];
    const turn = (Math.atan2(longest.to.y - longest.from.y, longest.to.x - longest.from.x) * 180) / Math.PI;
    const transform = `translate(${x} ${y}) rotate(${turn}) scale(${pixel})`;
    drawn(marks, "path", { class: "arrow", d: "M6 0L-5 -5L-2 0L-5 5Z", fill: route.getAttribute("fill"), transform });
    [since, longest] = [0, null];
  }
}

function drawNumbers(marks, route, pixel) {
  route.querySelectorAll("circle").forEach((stop, index) => {
    const [x, y] = [stop.getAttribute("cx"), stop.getAttribute("cy")];
    drawn(marks, "circle", { class: stop.getAttribute("class") ?? "", cx: x, cy: y, r: 9 * pixel, fill: route.getAttribute("fill") });
    drawn(marks, "text", { x, y, "font-size": 11 * pixel }).textContent = index + 1;
  });
}

function redraw() {
  if (!map) return;
  map.querySelector("#marks")?.remove();
  const route = map.querySelector(`[data-route="${chosen}"]`);
  const [, , width, height] = wholeBox.split(" ").map(Number);
  const own = route?.getBBox();
  const share = own ? Math.max((1.15 * own.width) / width, (1.15 * own.height) / height, 1 / MOST_ZOOM) : 1;
  const around = own && [own.x + (own.width - share * width) / 2, own.y + (own.height - share * height) / 2];
  map.setAttribute("viewBox", own ? [...around, share * width, share * height].join(" ") : wholeBox);
  for (const stop of map.querySelectorAll("circle")) stop.setAttribute("r", (stop.dataset.r ??= stop.getAttribute("r")) * share);
  for (const depot of map.querySelectorAll("rect")) depot.style.cssText = `transform-box:fill-box;transform-origin:center;scale:${share}`;
  const pixel = 1 / map.getScreenCTM().a;
  const isSparse = map.querySelectorAll("circle").length <= MOST_NUMBERED;
  const routes = route ? [route] : isSparse ? [...map.querySelectorAll("[data-route]")] : [];
  const marks = drawn(map, "g", { id: "marks" });
  for (const each of routes) drawArrows(marks, each, pixel);
  for (const each of routes) drawNumbers(marks, each, pixel);
}

function choose(route) {
  chosen = route;
  for (const element of plan.querySelectorAll(".chosen, .shown, .found")) element.classList.remove("chosen", "shown", "found");
  for (const element of plan.querySelectorAll(`[data-route="${route}"]`)) element.classList.add("chosen");
  plan.querySelector(`[data-card="${route ?? 0}"]`)?.classList.add("shown");
  plan.classList.toggle("zoomed", route !== null);
  if (map) document.getElementById("all").hidden = route === null;
  redraw();
}

function show(row) {
  choose(row.closest("[data-card]")?.dataset.card ?? null);
  row.classList.add("found");
  row.scrollIntoView({ block: "center" });
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const rows = Array.from(plan.querySelectorAll("[data-place]:not(.is-reload)"), (row) => ({ row, text: folded(Array.from(row.querySelectorAll(".where b, .where small"), (part) => part.textContent).join(" ")) }));

function matches(query) {
  const wanted = folded(query.trim());
  const isExact = ({ row }) => folded(details[row.dataset.place][0]) === `stop ${wanted}`;
  return wanted ? rows.filter(({ text }) => text.includes(wanted)).sort((one, other) => isExact(other) - isExact(one)) : [];
}

const search = document.getElementById("search");
const found = document.getElementById("found");
search.addEventListener("input", () => {
  const hits = matches(search.value);
  found.replaceChildren(...hits.slice(0, MOST_FOUND).map(({ row }) => {
    const button = document.createElement("button");
    const vehicle = row.closest(".card")?.querySelector("h2").textContent;
    const where = vehicle ? `${vehicle}, stop ${row.cells[0].textContent}, at ${row.querySelector(".when b").textContent}` : "not served";
    button.textContent = `${row.querySelector(".where b").textContent}: ${where}`;
    button.addEventListener("click", () => show(row));
    return button;
  }));
  if (hits.length > MOST_FOUND) found.append(`And ${hits.length - MOST_FOUND} more.`);
  if (!hits.length && search.value.trim()) found.append("No stop matches.");
});
search.addEventListener("keydown", (event) => event.key === "Enter" && found.querySelector("button")?.click());

function pick(event) {
  const { route } = event.target.closest("[data-route]")?.dataset ?? {};
  const { stop } = event.target.closest("[data-stop]")?.dataset ?? {};
  if (event.target.id === "all") choose(null);
  if (route === undefined) return;
  choose(route);
  plan.querySelector(`.shown [data-place="${stop}"]`)?.classList.add("found");
}

plan.addEventListener("click", pick);
plan.addEventListener("keydown", (event) => event.key === "Enter" && pick(event));
addEventListener("resize", redraw);
addEventListener("beforeprint", () => choose(null));
choose(null);
