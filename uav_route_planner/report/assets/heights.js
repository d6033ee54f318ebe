// The chosen route's height over the terrain, against the distance flown.

function showHeights() {
  const [plot, choice] = [byId("height-plot"), byId("route-choice")];
  byId("heights").hidden = !routes[0]?.heights;
  if (byId("heights").hidden) return;
  const show = () => plotHeights(plot, routes[choice.value]);
  onChange(["picked"], show);
  new ResizeObserver(show).observe(byId("heights"));
  show();
}

/** Return round values from `low` to `high`, at most `most` steps apart. */
function ticks(low, high, most) {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * [1, 2, 5, 10].find((times) => times * power * most >= high - low);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

function plotHeights(plot, route) {
  const { ground, along, base, bottoms, floor, ceiling, least, most } = route.heights;
  const [left, right, top, bottom] = [66, plot.clientWidth - 24, 18, plot.clientHeight - 28];
  const [length, low, high] = [along.at(-1) || 1, Math.min(...ground) - 15, Math.max(...ground) + ceiling];
  const x = (metres) => left + ((right - left) * metres) / length;
  const y = (altitude) => bottom - ((bottom - top) * (altitude - low)) / (high - low);
  const { add, label } = plotter(plot);
  const over = (height) =>
    ground.map((altitude, index) => `${x((length * index) / (ground.length - 1))} ${y(altitude + height)}`);
  plot.replaceChildren();
  add("path", { class: "band", d: `M${[...over(floor), ...over(ceiling).reverse()].join("L")}Z` });
  for (const altitude of ticks(low, high, 5)) {
    add("path", { class: "axis", d: `M${left} ${y(altitude)}H${right}` });
    label(`${number(altitude)} m`, left - 8, y(altitude) + 4, "end");
  }
  add("path", { class: "terrain", d: `M${left} ${bottom}L${over(0).join("L")}V${bottom}Z` });
  for (const metres of ticks(0, length, (right - left) / 110))
    label(distance(metres), x(metres), bottom + 16, "middle");
  const steps = along.map((metres, index) => {
    const cruise = y(base[index] + route.height);
    const column = bottoms[index] === null ? "" : `V${y(base[index] + bottoms[index])}V${cruise}`;
    return `${x(metres)} ${cruise}${column}`;
  });
  add("path", { class: "flight", d: `M${steps.join("L")}`, stroke: route.colour });
  let free = -Infinity;
  route.walk.forEach((vertex, place) => {
    const [atX, atY] = [x(along[place + 1]), y(base[place + 1] + route.height)];
    add("circle", { cx: atX, cy: atY, r: 2.6, fill: route.colour });
    if (bottoms[place + 1] === null) return;
    const name = label(graph.names[vertex], atX, atY - 8, "middle");
    const half = name.getComputedTextLength() / 2;
    if (atX - half < free) name.remove();
    else free = atX + half + 6;
  });
  byId("height-title").textContent =
    `${route.name} cruises ${number(least)} to ${number(most)} m above the ground. ` +
    `The band is from the floor, ${number(floor)} m, to the ceiling, ${number(ceiling)} m.`;
}
