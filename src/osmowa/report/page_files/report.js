"use strict";
// Draws the map. Its data is in metres east and south of the north-west corner.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("map-data").textContent);
const canvas = byId("map");
const pen = canvas.getContext("2d");
const density = new Image();
// The point in the middle of the canvas, and the zoom: 1 shows everything.
const home = { x: data.size[0] / 2, y: data.size[1] / 2, zoom: 1 };
const view = { ...home };

const level = () => data.levels[byId("fairness").value];
const pixelsPerMetre = () =>
  view.zoom * Math.min(canvas.clientWidth / data.size[0], canvas.clientHeight / data.size[1]);

function draw() {
  const [width, height, scale] = [canvas.clientWidth, canvas.clientHeight, pixelsPerMetre()];
  const onScreen = ([x, y]) => [(x - view.x) * scale + width / 2, (y - view.y) * scale + height / 2];
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  if (byId("show-data").checked && density.complete) {
    const [[left, top], [right, bottom]] = data.density.corners.map(onScreen);
    pen.imageSmoothingEnabled = right - left < 2 * density.width;
    pen.drawImage(density, left, top, right - left, bottom - top);
  }
  if (byId("show-areas")?.checked) drawAreas(level().areas.map((area) => area.map(onScreen)));
  if (byId("show-coreset")?.checked) drawCoreset(data.coreset.points.map(onScreen));
  drawSites(level().sites.map(onScreen));
  drawScaleBar(width, height, scale);
}

function drawAreas(areas) {
  pen.strokeStyle = "#555";
  areas.forEach((area, row) => {
    pen.beginPath();
    area.forEach((corner) => pen.lineTo(...corner));
    pen.fillStyle = `${data.colours[row % data.colours.length]}24`;
    pen.fill();
    pen.stroke();
  });
}

function drawCoreset(points) {
  const size = Math.min(1.5, (view.zoom * canvas.clientWidth) / 750);
  pen.fillStyle = "#0072b2d0";
  points.forEach(([x, y], row) => {
    pen.beginPath();
    pen.arc(x, y, Math.max(1.2, data.coreset.radii[row] * size), 0, 2 * Math.PI);
    pen.fill();
  });
}

function drawSites(sites) {
  const isNumbered = data.k <= 25 * view.zoom;
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1.5, font: "bold 11px sans-serif" });
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", fillStyle: "#000" });
  for (const [x, y] of sites.slice(data.k)) {
    pen.fillRect(x - 5, y - 5, 10, 10);
    pen.strokeRect(x - 5, y - 5, 10, 10);
  }
  sites.slice(0, data.k).forEach(([x, y], row) => {
    pen.beginPath();
    pen.arc(x, y, isNumbered ? 11 : 5, 0, 2 * Math.PI);
    pen.fillStyle = "#c04f00";
    pen.fill();
    pen.stroke();
    pen.fillStyle = "#fff";
    if (isNumbered) pen.fillText(row + 1, x, y + 1);
  });
}

function drawScaleBar(width, height, scale) {
  const room = 110 / scale;
  const decade = 10 ** Math.floor(Math.log10(room));
  const metres = decade * [5, 2, 1].find((step) => step * decade <= room);
  const length = metres * scale;
  pen.fillStyle = "#ffffffd0";
  pen.fillRect(width - length - 20, height - 36, length + 12, 28);
  Object.assign(pen, { fillStyle: "#000", font: "12px sans-serif" });
  pen.fillRect(width - length - 14, height - 15, length, 3);
  const label = metres >= 1000 ? `${metres / 1000} km` : `${+metres.toPrecision(1)} m`;
  pen.fillText(label, width - 14 - length / 2, height - 25);
}

function showLevel() {
  const { name, figures, places, loads } = level();
  byId("level").textContent = name;
  byId("fairness").setAttribute("aria-valuetext", name);
  for (const [id, text] of Object.entries(figures)) byId(id).textContent = text;
  byId("sites").replaceChildren();
  places.forEach((place, row) => {
    const line = byId("sites").insertRow();
    for (const text of [row < data.k ? row + 1 : "■ existing", place, loads[row]]) {
      line.insertCell().textContent = text;
    }
    line.lastChild.className = "number";
  });
  draw();
}

function pan(right, down) {
  view.x = Math.min(Math.max(view.x - right / pixelsPerMetre(), 0), data.size[0]);
  view.y = Math.min(Math.max(view.y - down / pixelsPerMetre(), 0), data.size[1]);
  draw();
}

// Keeps the place under the pointer where it is.
function zoom(factor, pointer) {
  const before = view.zoom;
  view.zoom = Math.min(Math.max(before * factor, 1), 200);
  const shift = 1 - view.zoom / before;
  if (!pointer) return draw();
  pan(
    (pointer.offsetX - canvas.clientWidth / 2) * shift,
    (pointer.offsetY - canvas.clientHeight / 2) * shift,
  );
}

// One pointer pans, and two pinch.
const pointers = new Map();
canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
};
canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
canvas.onpointermove = (event) => {
  const last = pointers.get(event.pointerId);
  if (!last) return;
  const other = [...pointers.values()].find((each) => each !== last);
  const apart = (one) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY) || 1;
  if (other) zoom(apart(event) / apart(last), other);
  else pan(event.clientX - last.clientX, event.clientY - last.clientY);
  pointers.set(event.pointerId, event);
};
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(event.deltaY < 0 ? 1.25 : 0.8, event);
}, { passive: false });
canvas.onkeydown = (event) => {
  const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[event.key];
  const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
  if (step) pan(...step);
  if (factor) zoom(factor);
  if (step || factor) event.preventDefault();
};
byId("zoom-in").onclick = () => zoom(1.5);
byId("zoom-out").onclick = () => zoom(1 / 1.5);
byId("zoom-reset").onclick = () => {
  Object.assign(view, home);
  draw();
};
byId("fairness").oninput = showLevel;
for (const box of document.querySelectorAll(".toggles input")) box.onchange = draw;
window.onresize = density.onload = draw;
density.src = data.density.image;
showLevel();
