// Numbers as text, and text as elements. No string is ever read as HTML, so names stay text.

const byId = (id) => document.getElementById(id);
const all = (selector) => [...document.querySelectorAll(selector)];
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// What a pop-up or a tooltip shows. `facts` are pairs of a label and a value.
function card({ title, subtitle, facts }) {
  const rows = facts.flatMap(([label, value]) => [element("dt", "", label), element("dd", "", value)]);
  return element(
    "div",
    "card",
    element("strong", "", title),
    element("span", "", subtitle),
    element("dl", "", ...rows),
  );
}

function withDecimals(value, decimals) {
  return value.toLocaleString("en", { maximumFractionDigits: decimals });
}

function costText(cost, unit) {
  if (cost < 0) return "no way to a site";
  if (unit === "s") return cost < 60 ? `${Math.round(cost)} s` : `${withDecimals(cost / 60, 1)} min`;
  return cost < 1000 ? `${Math.round(cost)} m` : `${withDecimals(cost / 1000, 1)} km`;
}

function shareText(share) {
  if (share === 0) return "";
  return share < 0.01 ? "<1%" : `${Math.round(100 * share)}%`;
}
