// What the reader has chosen, and the controls and table rows that change it.

// A row of a table zooms in by no more than so many levels from the widest view.
const CLOSEST_TO_A_CATCHMENT = 3.5;

class Report {
  constructor(data) {
    this.data = data;
    this.state = {
      mode: "plan",
      today: data.today,
      plan: data.plans[data.first_plan],
      // The map shows today's sites, or the plan's with its costs or its gains.
      get shown() {
        return this.mode === "today" ? this.today : this.plan;
      },
      litSite: null,
      layers: new Set(all(".layers :checked").map((box) => box.value)),
      hasTiles: false,
    };
    this.map = makeMap(data);
    this.canvases = addCanvases(this.map, data, this.state);
    this.pointing = new Pointing(this.map, data, this.state, (site) => this.light(site));
    if (data.tiles) addTiles(this.map, data.tiles, () => this.makeWayForTiles());
    this.listenToControls();
    all("tr[data-site]").forEach((row) => this.linkRow(row));
    this.redraw("ground", "lines");
    this.showPlan(data.first_plan);
  }

  redraw(...names) {
    for (const name of names) this.canvases[name].redraw();
  }

  makeWayForTiles() {
    this.state.hasTiles = true;
    this.redraw("lines", "labels");
  }

  listenToControls() {
    const slider = byId("fairness");
    if (slider) slider.oninput = slider.onclick = () => this.showPlan(Number(slider.value));
    for (const button of all("[data-show]")) {
      button.onclick = () => this.showPlan(Number(button.dataset.show));
    }
    for (const radio of all("[name=mode]")) radio.onchange = () => this.showMode(radio.value);
    for (const box of all(".layers input")) {
      box.onchange = () => {
        this.state.layers[box.checked ? "add" : "delete"](box.value);
        this.redraw("overlays", "labels");
      };
    }
  }

  // The slider's stops are the first of the plans.
  showPlan(number) {
    const plan = (this.state.plan = this.data.plans[number]);
    const slider = byId("fairness");
    if (slider) {
      const isStop = number <= slider.max;
      slider.classList.toggle("idle", !isStop);
      if (isStop) slider.value = number;
      slider.setAttribute("aria-valuetext", this.data.plans[slider.value].name);
    }
    for (const part of all("[data-plan]")) {
      part.toggleAttribute("hidden", Number(part.dataset.plan) !== number);
    }
    for (const button of all("[data-show]")) {
      button.setAttribute("aria-pressed", Number(button.dataset.show) === number);
    }
    const loads = new Map(plan.sites.map((site) => [site.number, site.load]));
    for (const cell of all("[data-load]")) cell.textContent = loads.get(Number(cell.dataset.load));
    this.showMode(this.state.mode === "today" ? "plan" : this.state.mode);
  }

  showMode(mode) {
    this.state.mode = mode;
    for (const radio of all("[name=mode]")) radio.checked = radio.value === mode;
    this.pointing.placeMarkers();
    drawLegend(this.data, this.state);
    this.redraw("demand", "overlays", "labels");
  }

  // Shows a site's catchment, and marks its row and its marker.
  light(site) {
    if (site === this.state.litSite) return;
    this.state.litSite = site;
    this.pointing.lightMarker(site);
    for (const row of all("tr[data-site]")) {
      row.classList.toggle("lit", Number(row.dataset.site) === site?.number);
    }
    cancelAnimationFrame(this.nextPicture);
    this.nextPicture = requestAnimationFrame(() => this.redraw("demand", "overlays"));
  }

  linkRow(row) {
    const number = Number(row.dataset.site);
    const site = () => this.state.shown.sites.find((each) => each.number === number);
    row.onmouseenter = () => this.light(site() ?? this.pointing.opened);
    row.onmouseleave = () => this.light(this.pointing.opened);
    row.onclick = () => {
      if (!site()) this.showMode("plan");
      const found = this.pointing.ofSite(site());
      byId("map").scrollIntoView({ block: "nearest" });
      const catchment = catchmentOf(site(), this.data.marks, this.state.shown);
      const maxZoom = this.map.getMinZoom() + CLOSEST_TO_A_CATCHMENT;
      this.map.fitBounds(catchment, { padding: [60, 60], maxZoom, animate: false });
      this.pointing.open(found);
    };
  }
}

unpack(byId("map-data").textContent).then((data) => {
  new Report(data);
  document.body.classList.add("ready");
});
