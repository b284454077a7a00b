// Sets up the Leaflet map: its layers, its controls, and gestures that let the page scroll.

const HOME_PADDING = [22, 26];

const HomeButton = L.Control.extend({
  options: { position: "topright" },

  onAdd() {
    const button = element("button", "leaflet-bar home", "⌂");
    Object.assign(button, { id: "home", title: "Show everything", onclick: this.options.goHome });
    button.setAttribute("aria-label", button.title);
    L.DomEvent.disableClickPropagation(button);
    return button;
  },
});

// The wheel scrolls the page until the reader clicks the map. One finger always scrolls it.
function letThePageScroll(map) {
  const container = map.getContainer();
  const allowWheel = (event) => {
    const isMeant = event.ctrlKey || event.metaKey || container.contains(document.activeElement);
    if (!isMeant) event.stopPropagation();
  };
  container.parentElement.addEventListener("wheel", allowWheel, { capture: true, passive: true });
  if (matchMedia("(pointer: coarse)").matches) map.dragging.disable();
}

function makeMap(data) {
  const [left, top, right, bottom] = data.home;
  const home = L.latLngBounds(toLatLng(left, top), toLatLng(right, bottom));
  const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map("map", {
    attributionControl: false,
    zoomControl: false,
    zoomSnap: 0,
    zoomAnimation: !isCalm,
    fadeAnimation: !isCalm,
    maxZoom: DATA_ZOOM + 1,
    trackResize: false,
  });
  let isHome = true;
  const goHome = () => {
    map.invalidateSize({ pan: false });
    map.options.minZoom = 0;
    map.fitBounds(home, { padding: HOME_PADDING, animate: false, maxZoom: DATA_ZOOM });
    map.setMinZoom(map.getZoom() - 1);
    isHome = true;
  };
  const refit = () => (isHome ? goHome() : map.invalidateSize());
  L.control.zoom({ position: "topright" }).addTo(map);
  new HomeButton({ goHome }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  letThePageScroll(map);
  goHome();
  map.on("movestart", () => (isHome = false));
  new ResizeObserver(refit).observe(map.getContainer());
  matchMedia("print").addEventListener("change", refit);
  return map;
}

// The canvases, from the bottom to the top. Leaflet has tiles at 200 and markers at 600.
function addCanvases(map, data, state) {
  const painters = {
    ground: [150, (pen, frame) => paintGround(pen, frame, data.layers)],
    demand: [300, (pen, frame) => paintDemand(pen, frame, data, state)],
    lines: [350, (pen, frame) => state.hasTiles || paintMainLines(pen, frame, data.layers)],
    overlays: [400, (pen, frame) => paintOverlays(pen, frame, data, state)],
    labels: [450, (pen, frame) => paintLabels(pen, frame, map, data, state)],
  };
  const canvases = {};
  for (const [name, [zIndex, paint]] of Object.entries(painters)) {
    canvases[name] = new CanvasLayer(name, zIndex, paint).addTo(map);
  }
  return canvases;
}

// Tiles cover the page's own base map, which still shows if they cannot be had.
function addTiles(map, address, onFirstTile) {
  L.tileLayer(address, { maxZoom: DATA_ZOOM + 1 }).once("tileload", onFirstTile).addTo(map);
}
