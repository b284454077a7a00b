// The legend: the colours, their breaks, and the share of the demand that has each.

function drawLegend(data, state) {
  const isGain = state.mode === "gain";
  const { colours, ticks, title } = isGain ? data.gain_scale : data.access_scale;
  const steps = colours.map((colour, place) => ({
    colour,
    share: isGain ? "" : shareText(state.shown.shares[place]),
    tick: ticks[place] ?? "",
  }));
  if (isGain) steps.unshift({ colour: data.colours.no_gain, share: "none", tick: "" });
  byId("legend-title").textContent = title;
  byId("legend-steps").replaceChildren(
    ...steps.map(({ colour, share, tick }, place) => {
      const swatch = element("span", place < steps.length / 2 ? "swatch" : "swatch dark", share);
      swatch.style.background = colour;
      return element("li", "", swatch, element("span", "tick", tick));
    }),
  );
}
