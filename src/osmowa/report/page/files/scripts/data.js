// Unpacks what packing.py packed. Positions are Web Mercator pixels at the zoom DATA_ZOOM.

const DATA_ZOOM = 18;

// A series is stored as the differences between its values, in whole steps.
function unpackSeries({ step, differences }) {
  const values = new Float64Array(differences.length);
  let steps = 0;
  differences.forEach((difference, row) => {
    steps += difference;
    values[row] = steps * step;
  });
  return values;
}

function withSeriesUnpacked(value) {
  if (value === null || typeof value !== "object") return value;
  if ("differences" in value) return unpackSeries(value);
  for (const key of Object.keys(value)) value[key] = withSeriesUnpacked(value[key]);
  return value;
}

async function unpack(base64) {
  const letters = atob(base64);
  const bytes = new Uint8Array(letters.length).map((_, row) => letters.charCodeAt(row));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return withSeriesUnpacked(await new Response(stream).json());
}

const toLatLng = (x, y) => L.CRS.EPSG3857.pointToLatLng(L.point(x, y), DATA_ZOOM);
const toPosition = (latLng) => L.CRS.EPSG3857.latLngToPoint(latLng, DATA_ZOOM);

// The row of the nearest of some points, or -1 if none is within reach.
function nearestRow({ x, y }, position, reach) {
  let [nearest, least] = [-1, reach ** 2];
  for (let row = 0; row < x.length; row++) {
    const squared = (x[row] - position.x) ** 2 + (y[row] - position.y) ** 2;
    if (squared < least) [nearest, least] = [row, squared];
  }
  return nearest;
}
