// Draws the demand, each mark in the colour of its cost or its gain.

// Diameters in pixels. A mark grows with the room around it, so that a lone house shows.
const LEAST_DOT = 1.3;
const LARGEST_DOT = 10;
const LONE_DOT_OF_TEN = 16;
const LONE_CELL = 4;
const SHARE_OF_ROOM = 0.8;
// Cells overlap a little, so that no seam shows between them.
const CELL_OVERLAP = 0.45;
// A dot below this size is drawn as a square, which is faster and looks the same.
const LEAST_ROUND_DOT = 2.5;
const OPACITY_OUTSIDE_CATCHMENT = 0.16;

// A value that equals a break has the colour below it. The slack is for rounding.
function classOf(value, breaks) {
  let below = 0;
  while (below < breaks.length && value > breaks[below] * (1 + 1e-9)) below++;
  return below;
}

// A cost below 0 stands for no way at all.
function gainAt(row, today, plan) {
  if (plan.cost[row] < 0) return 0;
  return today.cost[row] < 0 ? Infinity : today.cost[row] - plan.cost[row];
}

// The colours in the order of drawing, and a function that gives a mark's place among them.
function colouring(data, state) {
  if (state.mode !== "gain") {
    const { cost } = state.shown;
    const { colours, breaks } = data.access_scale;
    return {
      colours: [...colours, data.colours.no_way],
      classAt: (row) => (cost[row] < 0 ? colours.length : classOf(cost[row], breaks)),
    };
  }
  const breaks = [0, ...data.gain_scale.breaks];
  const { today, plan } = state;
  return {
    colours: [data.colours.no_gain, ...data.gain_scale.colours],
    classAt: (row) => classOf(gainAt(row, today, plan), breaks),
  };
}

// A function that gives the width in pixels of the mark in a row.
function markWidths(marks, frame) {
  const onGround = marks.width * frame.scale;
  const isDot = marks.shape === "dot";
  const usual = isDot ? clamp(onGround, LEAST_DOT, LARGEST_DOT) : onGround + CELL_OVERLAP;
  // The fewer the marks, and the closer the view, the larger a lone one may be.
  const forCount = clamp(LONE_DOT_OF_TEN / Math.log10(marks.x.length + 10), 3, LARGEST_DOT);
  const lone = isDot ? clamp(2.5 * onGround, forCount, LARGEST_DOT) : LONE_CELL;
  return (row) => {
    const roomy = Math.min(2 ** marks.room[row] * onGround * SHARE_OF_ROOM, lone);
    return Math.max(usual, roomy) * marks.emphasis[row];
  };
}

function paintMarks(pen, frame, marks, rows) {
  const widthAt = markWidths(marks, frame);
  const isCell = marks.shape === "cell";
  for (const row of rows) {
    const x = frame.x(marks.x[row]);
    const y = frame.y(marks.y[row]);
    const width = widthAt(row);
    if (isCell || width < LEAST_ROUND_DOT) {
      const height = isCell ? (width * marks.height) / marks.width : width;
      pen.fillRect(x - width / 2, y - height / 2, width, height);
    } else {
      pen.beginPath();
      addCircle(pen, x, y, width / 2);
      pen.fill();
    }
  }
}

// The darkest colours come last, so that the worst-served are never hidden.
function paintDemand(pen, frame, data, state) {
  const { colours, classAt } = colouring(data, state);
  const catchment = state.litSite?.number;
  const [faded, vivid] = [colours.map(() => []), colours.map(() => [])];
  frame.eachShown(data.marks, (x, y, row) => {
    const isVivid = !catchment || state.shown.site[row] === catchment;
    (isVivid ? vivid : faded)[classAt(row)].push(row);
  });
  const paintAll = (rowsByClass) =>
    rowsByClass.forEach((rows, place) => {
      pen.fillStyle = colours[place];
      paintMarks(pen, frame, data.marks, rows);
    });
  paintAll(faded);
  // Fading the whole picture, and not each mark, keeps marks that overlap from adding up.
  pen.globalCompositeOperation = "destination-in";
  pen.fillStyle = `rgb(0 0 0 / ${OPACITY_OUTSIDE_CATCHMENT})`;
  pen.fillRect(0, 0, frame.size.x, frame.size.y);
  pen.globalCompositeOperation = "source-over";
  paintAll(vivid);
}

// The bounds of a site and of the marks that it serves.
function catchmentOf(site, marks, view) {
  const box = L.bounds([[site.x, site.y]]);
  view.site.forEach((number, row) => {
    if (number === site.number) box.extend(L.point(marks.x[row], marks.y[row]));
  });
  return L.latLngBounds(toLatLng(box.min.x, box.min.y), toLatLng(box.max.x, box.max.y));
}

// What the pop-up of a mark says.
function aboutMark(data, state, row) {
  const { marks, unit } = data;
  const { today, plan, shown } = state;
  const facts = [[today ? "With the plan" : data.cost_name, costText(plan.cost[row], unit)]];
  if (today) {
    facts.unshift(["Today", costText(today.cost[row], unit)]);
    const gain = gainAt(row, today, plan);
    if (gain > 0 && gain < Infinity) facts.push(["Gain", costText(gain, unit)]);
  }
  const site = shown.sites.find((each) => each.number === shown.site[row]);
  if (site) facts.push([shown === today ? "Site today" : "Site", site.title]);
  const weight = marks.weight[row];
  const notes = [marks.merging, marks.is_cut_off[row] ? "Depends on a straight link." : ""];
  return {
    title: `${withDecimals(weight, weight < 10 ? 2 : 0)} ${weight === 1 ? data.noun.one : data.noun.many}`,
    subtitle: notes.join(" ").trim(),
    facts,
  };
}
