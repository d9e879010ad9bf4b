"use strict";
const tip = document.getElementById("tip");
const details = JSON.parse(document.getElementById("details")?.textContent ?? "[]");

function point(event) {
  for (const element of document.querySelectorAll(".lit, .dimmed")) element.classList.remove("lit", "dimmed");
  const scope = event.target.closest?.("[data-scope]");
  const { route } = event.target.closest?.("[data-route]")?.dataset ?? {};
  const { stop } = event.target.closest?.("[data-stop]")?.dataset ?? {};
  if (route !== undefined) {
    scope.classList.add("dimmed");
    for (const element of scope.querySelectorAll(`[data-route="${route}"], [data-stop="${stop}"]`)) element.classList.add("lit");
  }
  const text = stop !== undefined ? details[stop].join("\n") : scope?.querySelector(`[data-route="${route}"][data-tip]`)?.dataset.tip;
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  const box = event.target.getBoundingClientRect();
  const [x, y] = [event.clientX ?? box.left, event.clientY ?? box.bottom];
  tip.style.left = `${Math.max(4, Math.min(x + 14, innerWidth - tip.offsetWidth - 20))}px`;
  tip.style.top = `${y + 18 + tip.offsetHeight > innerHeight ? y - tip.offsetHeight - 12 : y + 18}px`;
}

document.addEventListener("pointerover", point);
document.addEventListener("focusin", point);
