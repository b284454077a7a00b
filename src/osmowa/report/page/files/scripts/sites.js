// The markers of the new sites, and the pop-ups and tooltips of sites and demand.

// With more new sites in sight than one for so many square pixels, they are dots without numbers.
const ROOM_FOR_A_NUMBER = 5000;
// So is a site that lies within so many pixels of one with a number.
const NUMBERS_APART = 15;
// How near the pointer must come, in pixels.
const REACH_OF_A_SITE = 10;
const REACH_OF_A_MARK = 12;
const ROOM_FOR_A_TOOLTIP = 160;
const TOOLTIP_OFFSETS = { right: [12, 0], left: [-12, 0], top: [0, -12] };

class Pointing {
  // `light(site)` shows a site's catchment, or none for null.
  constructor(map, data, state, light) {
    Object.assign(this, { map, data, state, light, markers: new Map(), opened: null });
    this.tooltip = L.tooltip({ opacity: 1 });
    this.popup = L.popup({ offset: [0, -4], maxWidth: 280, autoPanPadding: [12, 12] });
    this.popup.on("remove", () => this.light((this.opened = null)));
    map.on("mousemove", (event) => this.hover(this.find(event.latlng)));
    map.on("mouseout movestart", () => this.hover(null));
    map.on("click", (event) => this.open(this.find(event.latlng)));
    map.on("moveend", () => this.fitMarkers());
  }

  ofSite(site) {
    // A brief tooltip leaves the catchment in sight.
    const brief = { ...site, subtitle: "", facts: site.facts.slice(0, 1) };
    return { site, about: site, brief, at: toLatLng(site.x, site.y) };
  }

  // The existing site or the mark under the pointer, if there is one.
  find(latLng) {
    const { data, state } = this;
    const [position, pixel] = [toPosition(latLng), 2 ** (DATA_ZOOM - this.map.getZoom())];
    const { sites } = state.shown;
    const places = { x: sites.map((site) => site.x), y: sites.map((site) => site.y) };
    const site = sites[nearestRow(places, position, REACH_OF_A_SITE * pixel)];
    if (site) return this.ofSite(site);
    const reach = Math.max(REACH_OF_A_MARK * pixel, 0.75 * data.marks.height);
    const row = nearestRow(data.marks, position, reach);
    if (row < 0) return null;
    const at = toLatLng(data.marks.x[row], data.marks.y[row]);
    return { site: null, about: aboutMark(data, state, row), at };
  }

  hover(found) {
    this.map.getContainer().classList.toggle("pointing", Boolean(found));
    this.light(found?.site ?? this.opened);
    if (!found || this.popup.isOpen()) return this.tooltip.remove();
    const { x, y } = this.map.latLngToContainerPoint(found.at);
    const width = this.map.getSize().x;
    const towardsMiddle = x < width / 2 ? "right" : "left";
    const direction = Math.min(x, y, width - x) < ROOM_FOR_A_TOOLTIP ? towardsMiddle : "top";
    Object.assign(this.tooltip.options, { direction, offset: TOOLTIP_OFFSETS[direction] });
    this.tooltip.setLatLng(found.at).setContent(card(found.brief ?? found.about)).addTo(this.map);
  }

  open(found) {
    this.tooltip.remove();
    this.popup.remove();
    if (!found) return;
    this.popup.setLatLng(found.at).setContent(card(found.about)).openOn(this.map);
    this.light((this.opened = found.site));
  }

  placeMarkers() {
    this.open(null);
    this.markers.forEach((marker) => marker.remove());
    const added = this.state.shown.sites.filter((site) => !site.is_fixed);
    this.markers = new Map(added.map((site) => [site, this.markerOf(site)]));
    this.fitMarkers();
  }

  markerOf(site) {
    const found = this.ofSite(site);
    const html = element("span", "badge", site.number);
    const icon = L.divIcon({ html, className: "new-site", iconSize: [24, 24] });
    const marker = L.marker(found.at, { icon, riseOnHover: true, riseOffset: 5000 }).addTo(this.map);
    marker.getElement().setAttribute("aria-label", site.title);
    marker.on("mouseover", () => this.hover(found));
    marker.on("click", () => this.open(found));
    marker.on("keypress", (event) => event.originalEvent.key === "Enter" && this.open(found));
    return marker;
  }

  fitMarkers() {
    const [sight, size] = [this.map.getBounds(), this.map.getSize()];
    const shown = [...this.markers.values()].filter((marker) => sight.contains(marker.getLatLng()));
    const isCrowded = shown.length * ROOM_FOR_A_NUMBER > size.x * size.y;
    const numbered = [];
    for (const marker of shown) {
      const pixel = this.map.latLngToContainerPoint(marker.getLatLng());
      const isDot = isCrowded || numbered.some((other) => other.distanceTo(pixel) < NUMBERS_APART);
      if (!isDot) numbered.push(pixel);
      marker.getElement().classList.toggle("dot", isDot);
      marker.setZIndexOffset(isDot ? -size.y : 0);
    }
  }

  lightMarker(lit) {
    this.markers.forEach((marker, site) => marker.getElement().classList.toggle("lit", site === lit));
  }
}
