// Writes on the map: the note on the worst-served area, then as many place names as fit.

// By a place's rank. `room` is the space in pixels that it keeps clear around itself.
const NAME_STYLES = [
  { font: "700 14px", room: 8 },
  { font: "650 13px", room: 9 },
  { font: "550 11.5px", room: 13 },
  { font: "500 11px", room: 17 },
  { font: "400 10.5px", room: 22 },
  { font: "400 10.5px", room: 28 },
];
const NOTE_FONTS = ["700 12.5px", "500 11.5px"];
const LINE_HEIGHT = 15;
const LEAST_RING = 12;
const NEW_SITE_RADIUS = 13;
const FIXED_SITE_RADIUS = 5;

const boxAround = (x, y, across, down = across) =>
  L.bounds([x - across, y - down], [x + across, y + down]);

// The space on the map, and what is taken of it.
class Lettering {
  constructor(pen, frame, colour) {
    Object.assign(this, { pen, frame, signs: [], names: [] });
    this.family = getComputedStyle(document.body).fontFamily;
    this.sight = L.bounds(frame.margin.add([3, 3]), frame.size.subtract(frame.margin).subtract([3, 3]));
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    pen.fillStyle = colour;
  }

  widthOf(text, font) {
    this.pen.font = `${font} ${this.family}`;
    return this.pen.measureText(text).width;
  }

  write(text, font, x, y) {
    Object.assign(this.pen, { font: `${font} ${this.family}`, strokeStyle: "#ffffffe0", lineWidth: 3 });
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }

  isFree(box) {
    return this.sight.contains(box) && !this.signs.some((sign) => sign.overlaps(box));
  }

  keepClearOfControls(map) {
    const corner = map.getContainer().getBoundingClientRect();
    const shift = this.frame.margin.subtract([corner.x, corner.y]);
    for (const control of all(".leaflet-control, .credit")) {
      const { left, top, right, bottom } = control.getBoundingClientRect();
      this.signs.push(L.bounds(shift.add([left, top]), shift.add([right, bottom])));
    }
  }

  keepClearOfSites(sites, radius) {
    for (const site of sites) {
      const [x, y] = [this.frame.x(site.x), this.frame.y(site.y)];
      if (this.frame.shows(x, y)) this.signs.push(boxAround(x, y, radius));
    }
  }
}

// The middles of eight boxes that touch a circle, each reaching so far across and down.
function placesBeside(x, y, radius, across, down) {
  const sides = [[0, -1], [0, 1], [1, 0], [-1, 0], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  return sides.map(([right, below]) => {
    const gap = radius / Math.hypot(right, below);
    return [x + right * (across + gap), y + below * (down + gap)];
  });
}

function drawRing(pen, x, y, radius) {
  pen.beginPath();
  addCircle(pen, x, y, radius);
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 4.5 }).stroke();
  Object.assign(pen, { strokeStyle: pen.fillStyle, lineWidth: 1.5 }).stroke();
}

// Of some boxes, the one that hides the fewest marks. One that is clear of all signs comes first.
function leastInTheWay(lettering, boxes, marks) {
  const free = boxes.filter((box) => lettering.isFree(box));
  const choices = free.length ? free : boxes.filter((box) => lettering.sight.contains(box));
  const hidden = choices.map(() => 0);
  lettering.frame.eachShown(marks, (x, y) => {
    choices.forEach(({ min, max }, place) => {
      if (x > min.x && x < max.x && y > min.y && y < max.y) hidden[place]++;
    });
  });
  return choices[hidden.indexOf(Math.min(...hidden))];
}

function noteWorstServed(lettering, worst, marks) {
  const { pen, frame } = lettering;
  const [x, y] = [frame.x(worst.x), frame.y(worst.y)];
  const radius = Math.max(worst.radius * frame.scale, LEAST_RING);
  drawRing(pen, x, y, radius);
  if (radius < 3 * LEAST_RING) lettering.signs.push(boxAround(x, y, 0.7 * radius));
  const lines = worst.lines.map((text, row) => ({ text, font: NOTE_FONTS[row] }));
  const across = Math.max(...lines.map(({ text, font }) => lettering.widthOf(text, font))) / 2 + 6;
  const down = (lines.length * LINE_HEIGHT) / 2 + 3;
  const middles = placesBeside(x, y, radius + 3, across, down);
  const box = leastInTheWay(lettering, middles.map((at) => boxAround(...at, across, down)), marks);
  if (!box) return;
  pen.save();
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 2 });
  pen.strokeRect(box.min.x, box.min.y, 2 * across, 2 * down);
  pen.fillRect(box.min.x, box.min.y, 2 * across, 2 * down);
  pen.fillStyle = "#fff";
  lines.forEach(({ text, font }, row) => {
    pen.font = `${font} ${lettering.family}`;
    pen.fillText(text, box.getCenter().x, box.min.y + 3.5 + (row + 0.5) * LINE_HEIGHT);
  });
  pen.restore();
  lettering.signs.push(box);
}

function namePlace(lettering, { name, rank }, x, y) {
  const { font, room } = NAME_STYLES[Math.min(rank, NAME_STYLES.length - 1)];
  const [across, down] = [lettering.widthOf(name, font) / 2 + 1, LINE_HEIGHT / 2];
  // A city's name may step further aside, as sites crowd there.
  const steps = rank < 2 ? [6, 16, 28] : [6];
  const beside = steps.flatMap((step) => placesBeside(x, y, step, across, down));
  for (const middle of [[x, y], ...beside]) {
    const withRoom = boxAround(...middle, across + room, down + room);
    if (lettering.names.some((other) => other.overlaps(withRoom))) return;
    const box = boxAround(...middle, across, down);
    if (!lettering.isFree(box)) continue;
    lettering.write(name, font, ...middle);
    lettering.names.push(box);
    return;
  }
}

function paintLabels(pen, frame, map, data, state) {
  const lettering = new Lettering(pen, frame, data.colours.label);
  const { sites, worst } = state.shown;
  lettering.keepClearOfControls(map);
  lettering.keepClearOfSites(sites.filter((site) => !site.is_fixed), NEW_SITE_RADIUS);
  lettering.keepClearOfSites(sites.filter((site) => site.is_fixed), FIXED_SITE_RADIUS);
  if (worst && state.mode !== "gain" && state.layers.has("worst")) {
    noteWorstServed(lettering, worst, data.marks);
  }
  if (!state.layers.has("names") || state.hasTiles) return;
  for (const place of data.places) {
    const [x, y] = [frame.x(place.x), frame.y(place.y)];
    if (lettering.sight.contains([x, y])) namePlace(lettering, place, x, y);
  }
}
