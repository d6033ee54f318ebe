// The timeline's rows, one for each UAV that flies. Places are shares of the day, so a zoom is a change of width.

/** The times at the timeline's edges. Limits that lie far outside the flights are cut off. */
const [dayStart, dayEnd] = (() => {
  const first = routes.reduce((least, route) => Math.min(least, route.departure), endTime);
  const length = Math.max(endTime - first, 60);
  const limits = [
    ...(day?.uavs ?? []).map((uav) => uav.until),
    ...routes.flatMap((route) => route.handovers.map((handover) => handover.latest)),
  ].filter((time) => time < endTime + 0.2 * length);
  const last = limits.reduce((most, time) => Math.max(most, time), first + length);
  return [first < 0.2 * length ? 0 : first - 0.05 * length, last + 0.02 * length];
})();

const dayShare = (time) => clamp((time - dayStart) / (dayEnd - dayStart), 0, 1);

function spanning(node, from, to) {
  return styled(node, { left: `${100 * dayShare(from)}%`, width: `${100 * (dayShare(to) - dayShare(from))}%` });
}

function describeTrip(route) {
  return [
    `${route.name}: ${clock(route.departure)} to ${clock(route.landing)}`,
    `${counted(route.handovers.length, "handover")}, ${kilograms(route.loadedKg)}, ${distance(route.distance)}`,
    `lands with ${percent(route.landingBattery)}`,
    ...(flown ? [describeFlown(route)] : []),
  ].join(" · ");
}

function describeHandover(route, handover) {
  const { order, vertex, kg, possible, time, ready, latest, window } = handover;
  return [
    `${order}: ${kilograms(kg)} to ${graph.names[vertex]} at ${clock(time)}`,
    flown && describeFate(handover),
    window && `window ${window}`,
    !flown && latest !== null && `${duration(Math.max(latest - time, 0))} to spare`,
    waits(handover) && `after a wait of ${duration(time - possible)}`,
    ready && `ready at ${clock(ready)}`,
    route.name,
  ]
    .filter(Boolean)
    .join(" · ");
}

function describeUav({ name, trips, turnaround, from, until }) {
  return [
    `${name}: ${counted(trips.length, "trip")} from ${routes[trips[0]].depot}`,
    turnaround && `turnaround ${duration(turnaround)}`,
    (from || until !== null) && `shift from ${clock(from)}${until === null ? "" : ` to ${clock(until)}`}`,
  ]
    .filter(Boolean)
    .join(" · ");
}

/** A bar that is filled as high as the battery is charged. */
function tripBar(route) {
  const along = (time) => (100 * (time - route.departure)) / (route.landing - route.departure || 1);
  const levels = route.arrivals.map((time, at) => `${along(time)}% ${100 * (1 - route.batteries[at])}%`);
  const outline = ["0 100%", "0 0", ...levels, `100% ${100 * (1 - route.landingBattery)}%`, "100% 100%"];
  const charge = styled(element("i"), { clipPath: `polygon(${outline})` });
  const bar = element("button", "trip", charge, element("span", "", percent(route.landingBattery)));
  return spanning(bar, route.departure, route.landing);
}

/** Stack the windows in lanes so that none overlap. A window begins once its order is also ready. */
function windowLanes(items) {
  const windows = items
    .filter(({ handover }) => handover && (handover.window || handover.ready))
    .map((item) => {
      const { ready, earliest, latest, time } = item.handover;
      return { item, from: Math.max(ready, earliest), to: latest ?? time + 0.03 * (dayEnd - dayStart) };
    })
    .sort((one, two) => one.from - two.from);
  const [ends, box] = [[], element("div", "windows")];
  for (const { item, from, to } of windows) {
    let lane = ends.findIndex((end) => end + 0.006 < dayShare(from));
    if (lane < 0) lane = ends.length;
    ends[lane] = dayShare(to);
    const bar = spanning(element("span", item.handover.latest === null ? "open" : ""), from, to);
    const moment = styled(element("i"), { left: `${100 * dayShare(item.time)}%` });
    item.window = box.appendChild(element("div", "window", bar, moment));
    item.window.style.setProperty("--lane", lane);
  }
  box.style.setProperty("--lanes", ends.length);
  box.style.setProperty("--lane-height", `${clamp(Math.floor(48 / ends.length), 3, 8)}px`);
  box.hidden = !ends.length;
  return box;
}

/** Return a UAV's row, and what can be picked in it from left to right: its name, trips and handovers. */
function dayRow(uav) {
  const name = element("button", "day-name", dot(routes[uav.trips[0]]), uav.name);
  const items = [{ node: name, trips: uav.trips, time: -Infinity, text: describeUav(uav) }];
  const track = element("div", "day-track");
  const band = (kind, from, to) =>
    dayShare(to) > dayShare(from) && track.append(spanning(element("div", kind), from, to));
  band("off-shift", dayStart, uav.from);
  band("off-shift", uav.until ?? dayEnd, dayEnd);
  for (const index of uav.trips) {
    const [route, trips] = [routes[index], [index]];
    if (index !== uav.trips.at(-1)) band("turnaround", route.landing, route.landing + uav.turnaround);
    const node = track.appendChild(tripBar(route));
    const real = flown ? flownBar(route) : [];
    track.append(...real);
    items.push({ node, real, trips, route, time: route.departure, text: describeTrip(route) });
    for (const handover of route.handovers) {
      const { possible, time } = handover;
      if (waits(handover)) band("wait", possible, time);
      const node = track.appendChild(styled(element("button", "handover"), { left: `${100 * dayShare(time)}%` }));
      const real = flown ? fateMark(handover) : [];
      track.append(...real);
      items.push({ node, real, trips, handover, time, text: describeHandover(route, handover) });
    }
  }
  track.append(windowLanes(items));
  const node = element("div", "day-row", name, track);
  node.style.setProperty("--colour", routes[uav.trips[0]].colour);
  return { node, items, trips: uav.trips };
}

/** Explain the symbols that this day uses. */
function showDayLegend() {
  const entries = [
    ["trip", `${flown ? "Planned trip" : "Trip"}, filled to its battery`],
    ["handover", flown ? "Planned handover" : "Handover"],
    ["flown-trip", "Flown"],
    ["flown-failed", "Failed"],
    ["fate-delivered", "Delivered"],
    ["fate-outside", "Outside its window"],
    ["fate-undelivered", "Not delivered"],
    ["fate-unknown", "Unknown"],
    ["revision", "Planned again"],
    ["window", "Window"],
    ["wait", "Wait at a stop"],
    ["turnaround", "Turnaround"],
    ["off-shift", "Off shift"],
  ].filter(([kind]) => byId("day-chart").querySelector(`.${kind}`));
  byId("day-legend").append(...entries.map(([kind, text]) => element("li", "", element("i", `key-${kind}`), text)));
  const { idle } = day;
  if (!idle.length) return;
  const names = idle.length > 4 ? counted(idle.length, "UAV") : idle.join(", ");
  byId("day-legend").append(element("li", "idle", `Not needed: ${names}`));
}
