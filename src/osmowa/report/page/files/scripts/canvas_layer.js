// A Leaflet layer that is one canvas. `paint(pen, frame)` fills it whenever the map comes to rest.

// The canvas reaches this share of the map's size past each edge, so that a drag shows no gap.
const CANVAS_MARGIN = 0.2;
const FULL_TURN = 2 * Math.PI;

// How the positions of the data become pixels of a canvas.
class Frame {
  constructor(map) {
    this.margin = map.getSize().multiplyBy(CANVAS_MARGIN).round();
    this.size = map.getSize().add(this.margin.multiplyBy(2));
    this.corner = map.containerPointToLayerPoint(this.margin.multiplyBy(-1)).round();
    this.origin = this.corner.add(map.getPixelOrigin());
    this.zoom = map.getZoom();
    this.scale = 2 ** (this.zoom - DATA_ZOOM);
  }

  x(position) {
    return position * this.scale - this.origin.x;
  }

  y(position) {
    return position * this.scale - this.origin.y;
  }

  shows(x, y) {
    return x >= 0 && y >= 0 && x < this.size.x && y < this.size.y;
  }

  // Calls `visit(x, y, row)` with the pixel of each point that is on the canvas.
  eachShown(points, visit) {
    for (let row = 0; row < points.x.length; row++) {
      const x = this.x(points.x[row]);
      const y = this.y(points.y[row]);
      if (this.shows(x, y)) visit(x, y, row);
    }
  }
}

const CanvasLayer = L.Layer.extend({
  initialize(name, zIndex, paint) {
    Object.assign(this, { name, zIndex, paint });
  },

  onAdd(map) {
    const pane = map.createPane(this.name);
    Object.assign(pane.style, { zIndex: this.zIndex, pointerEvents: "none" });
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-animated", pane);
    this.canvas.id = `${this.name}-canvas`;
  },

  getEvents() {
    return {
      moveend: this.redraw,
      zoom: () => this.stretch(this._map.getCenter(), this._map.getZoom()),
      zoomanim: (event) => this.stretch(event.center, event.zoom),
    };
  },

  redraw() {
    const frame = (this.frame = new Frame(this._map));
    const { canvas } = this;
    // Two pixels for each keep the map sharp in print too.
    const sharpness = clamp(devicePixelRatio, 2, 3);
    canvas.width = frame.size.x * sharpness;
    canvas.height = frame.size.y * sharpness;
    Object.assign(canvas.style, { width: `${frame.size.x}px`, height: `${frame.size.y}px` });
    L.DomUtil.setTransform(canvas, frame.corner, 1);
    const pen = canvas.getContext("2d");
    pen.scale(sharpness, sharpness);
    this.paint(pen, frame);
    // Chromium would print the strokes one by one, and wipe out the canvases below. Setting a
    // pixel of the margin makes it print a picture.
    pen.putImageData(new ImageData(1, 1), 0, 0);
  },

  // While the map zooms, the last picture is stretched to fit.
  stretch(center, zoom) {
    if (!this.frame) return;
    const map = this._map;
    const factor = 2 ** (zoom - this.frame.zoom);
    const middle = map.containerPointToLayerPoint(map.getSize().divideBy(2));
    const corner = this.frame.origin.multiplyBy(factor).subtract(map.project(center, zoom));
    L.DomUtil.setTransform(this.canvas, corner.add(middle), factor);
  },
});

function addCircle(pen, x, y, radius) {
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, FULL_TURN);
}
