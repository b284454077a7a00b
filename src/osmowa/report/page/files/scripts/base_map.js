// Draws land, water and roads. Main roads and the coast lie over the demand, and the rest under it.

// Widths are in pixels at the zoom 13. A line is left out below the zoom `from`.
const LINE_STYLES = {
  river: { width: 0.9 },
  path: { width: 0.35, from: 13.5 },
  street: { width: 0.6, from: 10.5 },
  rail: { width: 0.6, dashes: [5, 2] },
  outline: { width: 0.9, dashes: [2, 3] },
  border: { width: 1.3, dashes: [6, 2, 1.5, 2], isOver: true },
  coast: { width: 0.7, isOver: true },
  road: { width: 0.7, isOver: true },
  main_road: { width: 1, isOver: true },
  motorway: { width: 1.3, isOver: true },
};
const OPACITY_OVER_DEMAND = 0.7;
// The edge of the map fades over so many pixels, in so many steps.
const FADE_WIDTH = 44;
const FADE_STEPS = 12;
// A corner that is nearer than this to the last one, in pixels, is skipped.
const LEAST_STRIDE = 0.7;

// The lines of a layer, or the rings of its areas, each with its rows and its bounding box.
function outlinesOf({ x, y, sizes }) {
  let end = 0;
  return Array.from(sizes, (size) => {
    const outline = { start: end, end: (end += size) };
    const box = L.bounds([]);
    for (let row = outline.start; row < end; row++) box.extend(L.point(x[row], y[row]));
    return { ...outline, box };
  });
}

function isInSight({ min, max }, frame) {
  const isAcross = frame.x(max.x) >= 0 && frame.x(min.x) <= frame.size.x;
  return isAcross && frame.y(max.y) >= 0 && frame.y(min.y) <= frame.size.y;
}

function traceLayer(pen, frame, layer) {
  layer.outlines ??= outlinesOf(layer);
  pen.beginPath();
  for (const { start, end, box } of layer.outlines) {
    if (!isInSight(box, frame)) continue;
    let [lastX, lastY] = [frame.x(layer.x[start]), frame.y(layer.y[start])];
    pen.moveTo(lastX, lastY);
    for (let row = start + 1; row < end; row++) {
      const x = frame.x(layer.x[row]);
      const y = frame.y(layer.y[row]);
      if (row < end - 1 && Math.abs(x - lastX) + Math.abs(y - lastY) < LEAST_STRIDE) continue;
      pen.lineTo(x, y);
      lastX = x;
      lastY = y;
    }
  }
}

function paintLayer(pen, frame, layer) {
  const style = LINE_STYLES[layer.name] ?? { width: 1 };
  if (frame.zoom < style.from) return;
  traceLayer(pen, frame, layer);
  pen.fillStyle = pen.strokeStyle = layer.colour;
  if (layer.is_area) return pen.fill();
  const growth = clamp(1.35 ** (frame.zoom - 13), 0.9, style.dashes ? 1.5 : 4);
  Object.assign(pen, { lineWidth: style.width * growth, lineJoin: "bevel" });
  pen.setLineDash(style.dashes ?? []);
  pen.stroke();
}

const isOverDemand = (layer) => LINE_STYLES[layer.name]?.isOver;

// Land and sea fade out where the data ends, so that the edge is not taken for a shore.
function fadeEdge(pen, frame, land) {
  pen.save();
  traceLayer(pen, frame, land);
  Object.assign(pen, { globalCompositeOperation: "destination-out", lineJoin: "round" });
  for (let step = 1; step <= FADE_STEPS; step++) {
    pen.globalAlpha = 1 / step;
    pen.lineWidth = (2 * FADE_WIDTH * step) / FADE_STEPS;
    pen.stroke();
  }
  pen.restore();
}

function paintGround(pen, frame, layers) {
  const isBackdrop = (layer) => ["land", "sea"].includes(layer.name);
  for (const layer of layers.filter(isBackdrop)) paintLayer(pen, frame, layer);
  if (layers[0]?.name === "land") fadeEdge(pen, frame, layers[0]);
  for (const layer of layers) {
    if (!isBackdrop(layer) && !isOverDemand(layer)) paintLayer(pen, frame, layer);
  }
}

function paintMainLines(pen, frame, layers) {
  pen.globalAlpha = OPACITY_OVER_DEMAND;
  for (const layer of layers) if (isOverDemand(layer)) paintLayer(pen, frame, layer);
}
