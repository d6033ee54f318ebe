// A flown day beside the map: its figures, its marks on the timeline, its delays and its tables.

const allDelays = () => routes.flatMap((route) => route.flown.delays ?? []);

function showFlownFigures() {
  const [[done, otherTrips], [made, others], delays] = [flown.trips, flown.handovers, allDelays()];
  const handovers = sum(routes, (route) => route.handovers.length);
  const landings = routes.map((route) => route.flown.landing).filter((time) => time !== null);
  const [lastTime, laterDay = ""] = landings.length ? clock(Math.max(...landings)).split(" ") : ["–"];
  const range = delays.length ? [Math.min(...delays), Math.max(...delays)].map(delayText).join(" to ") : "–";
  byId("figures").append(
    figureCard("Delay against the timetable", figureValue(range, ""), "From the most ahead to the most behind"),
    figureCard("Handovers made", figureValue(number(made), `of ${number(handovers)}`), others.join(", ") || "None missed"),
    figureCard("Trips done", figureValue(number(done), `of ${number(routes.length)}`), otherTrips.join(", ") || "None failed"),
    figureCard("Planned again", figureValue(number(flown.revisions.length), "×"), `Last plan's cost ${number(summary.cost, 2)}`),
    figureCard("Last landing", figureValue(lastTime, laterDay), `Due ${clock(plannedEnd)}`),
  );
}

function showFlownHeader() {
  document.title = document.querySelector("h1").textContent = "Flown against planned";
  const troubles = routes.flatMap((route) => route.handovers).filter((each) => each.flown.trouble).length;
  const isOver = routes.every((route) => ["done", "failed"].includes(route.flown.state));
  Object.assign(byId("status"), { className: "badge", textContent: isOver ? "Every trip has ended" : "Not finished" });
  Object.assign(byId("trouble-link"), { hidden: !troubles, textContent: `${counted(troubles, "handover")} went wrong` });
}

/** A thin bar under the planned one, from the real departure to the real landing. */
function flownBar({ flown: { departure, end, state: outcome } }) {
  if (departure === null) return [];
  return [spanning(element("div", outcome === "failed" ? "flown-failed" : "flown-trip"), departure, end)];
}

/** A dot at the real handover; a sign at the planned time of one that was missed or not seen. */
function fateMark({ time, flown: fate }) {
  const sign = { delivered: "", undelivered: "×", unknown: "?" }[fate.kind];
  if (sign === undefined) return [];
  const kind = fate.kind === "delivered" && fate.trouble ? "outside" : fate.kind;
  return [styled(element("div", `fate fate-${kind}`, sign), { left: `${100 * dayShare(fate.time ?? time)}%` })];
}

function describeFate({ time, flown: fate }) {
  return fate.time === null ? fate.words : `${fate.words}: ${clock(fate.time)}, ${delayText(fate.time - time)}`;
}

function showRevisionLines() {
  for (const time of flown.revisions)
    byId("day-overlay").append(styled(element("div", "revision"), { left: `${100 * dayShare(time)}%` }));
}

/** Plot each trip's delay against the time of day. */
function showDelays() {
  const [plot, delays] = [byId("delay-plot"), allDelays()];
  // As wide as the timeline's rows above it, so that a moment is at one place in both.
  const [left, right, top, bottom] = [byId("day-axis").firstElementChild.offsetWidth, plot.clientWidth, 10, 156];
  const [lowest, highest] = [Math.min(-5, ...delays), Math.max(5, ...delays)];
  const power = 10 ** Math.floor(Math.log10((highest - lowest) / 4));
  const step = power * [1, 2, 5, 10].find((factor) => (highest - lowest) / (factor * power) <= 6);
  const [least, most] = [lowest, Math.ceil(highest / step) * step];
  const x = (time) => left + (right - left) * dayShare(time);
  const y = (delay) => bottom - ((bottom - top) * (delay - least)) / (most - least);
  const { add, label } = plotter(plot);
  plot.replaceChildren();
  for (let delay = Math.ceil(least / step) * step; delay <= most; delay += step) {
    add("path", { class: delay ? "axis" : "zero", d: `M${left} ${y(delay)}H${right}` });
    label(delay ? delayText(delay).replace(".0 ", " ") : "on time", left - 8, y(delay) + 4, "end");
  }
  label(clock(dayStart), left, bottom + 18, "start");
  label(clock((dayStart + dayEnd) / 2), (left + right) / 2, bottom + 18, "middle");
  label(clock(dayEnd), right - 8, bottom + 18, "end");
  routes.forEach((route, index) => {
    const opacity = isShown(index) ? 1 : 0.15;
    for (const { time, flown: fate } of route.handovers.filter((each) => each.flown.time !== null))
      add("circle", { cx: x(fate.time), cy: y(fate.time - time), r: 3, fill: route.colour, opacity });
    const parts = heardParts(route.flown.track)
      .map((part) => part.filter((point) => point[4] !== null))
      .filter((part) => part.length);
    const d = parts.map((part) => `M${part.map((point) => `${x(point[0])} ${y(point[4])}`).join("L")}`).join("");
    if (!d) return;
    const line = add("path", { class: "delay", d, stroke: route.colour, opacity });
    plotter(line).add("title", {}, `${route.name}: ${describeFlown(route)}`);
    line.onclick = (event) => pick([index], isAdding(event));
  });
}

function showFlownTables() {
  const pickRow = (route, vertex, event) => {
    if (route === null) return;
    pick([route], isAdding(event));
    if (state.picked.size) change("vertex", vertex);
  };
  const show = (id, table, isTrouble = []) => {
    byId(id).hidden = !table.rows.length;
    const rows = showTable(id, table, pickRow);
    rows.forEach((row, index) => row.lastChild.classList.toggle("alert", Boolean(isTrouble[index])));
    onChange(["picked"], () =>
      rows.forEach((row, index) => row.classList.toggle("picked", state.picked.has(table.rows[index][0]))),
    );
    return rows;
  };
  show("flown-trips", flown.tripTable, routes.map((route) => route.flown.state === "failed"));
  show("revisions", flown.revisionTable);
  const troubles = routes.flatMap((route) => route.handovers.map((each) => each.flown.trouble));
  const rows = show("fates", flown.deliveryTable, troubles);
  const filter = () => {
    const text = byId("fate-search").value.trim().toLowerCase();
    const matches = (row) => [...row.children].some((cell) => cell.textContent.toLowerCase().includes(text));
    rows.forEach((row, index) => (row.hidden = !matches(row) || (byId("only-trouble").checked && !troubles[index])));
  };
  byId("fate-search").oninput = byId("only-trouble").onchange = filter;
  byId("only-trouble").parentNode.hidden = !troubles.includes(true);
  byId("trouble-link").onclick = () => {
    byId("only-trouble").checked = true;
    filter();
  };
}

function showFlown() {
  showFlownHeader();
  showFlownTables();
  showRevisionLines();
  // The record has no fleet or orders beyond those that are flown, so the plan's own tables would mislead.
  byId("depots").hidden = byId("allocation").hidden = true;
  byId("loads").classList.add("wide");
  byId("delays").hidden = !allDelays().length;
  new ResizeObserver(showDelays).observe(byId("delays"));
  onChange(["picked"], showDelays);
}
