// Draws what lies over the demand: the optional layers, and the existing sites.

// Existing sites shrink when many are in sight.
const fixedSiteSize = (count) => clamp(13 - 3 * Math.log10(count + 1), 4, 10);

function paintCandidates(pen, frame, candidates) {
  const shown = [];
  frame.eachShown(candidates, (x, y) => shown.push([x, y]));
  const arm = clamp(7 - 1.4 * Math.log10(shown.length + 1), 1, 4);
  pen.fillStyle = "#0b3d6b";
  for (const [x, y] of shown) {
    pen.fillRect(x - arm, y - arm / 6, 2 * arm, arm / 3);
    pen.fillRect(x - arm / 6, y - arm, arm / 3, 2 * arm);
  }
}

function paintCutOff(pen, frame, marks) {
  Object.assign(pen, { strokeStyle: "#00796b", lineWidth: 1.2 });
  frame.eachShown(marks, (x, y, row) => {
    if (marks.is_cut_off[row]) pen.strokeRect(x - 4, y - 4, 8, 8);
  });
}

function paintCoreset(pen, frame, coreset) {
  Object.assign(pen, { strokeStyle: "#14181e", fillStyle: "#ffffff70", lineWidth: 0.8 });
  frame.eachShown(coreset, (x, y, row) => {
    pen.beginPath();
    addCircle(pen, x, y, coreset.radius[row]);
    pen.fill();
    pen.stroke();
  });
}

function paintFixedSites(pen, frame, sites, litSite, colour) {
  const shown = sites.filter((site) => frame.shows(frame.x(site.x), frame.y(site.y)));
  Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 2.4 });
  for (const site of shown) {
    const size = site === litSite ? 14 : fixedSiteSize(shown.length) - 1;
    const square = [frame.x(site.x) - size / 2, frame.y(site.y) - size / 2, size, size];
    pen.strokeRect(...square);
    pen.fillRect(...square);
  }
}

function paintOverlays(pen, frame, data, state) {
  if (state.layers.has("candidates")) paintCandidates(pen, frame, data.candidates);
  if (state.layers.has("cut-off")) paintCutOff(pen, frame, data.marks);
  if (state.layers.has("coreset")) paintCoreset(pen, frame, data.coreset);
  const fixed = state.shown.sites.filter((site) => site.is_fixed);
  paintFixedSites(pen, frame, fixed, state.litSite, data.colours.fixed_site);
}
