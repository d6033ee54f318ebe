// A flown day on the map: real tracks over the planned routes, and UAVs where they really were.
// A point of a track is [time, x, y, z, delay, battery, whether it follows a gap].

const delayText = (seconds) => `${seconds < -0.05 ? "−" : "+"}${number(Math.abs(seconds), 1)} s`;

/** Split a track where its drone was not heard. */
function heardParts(track) {
  const parts = [];
  track.forEach((point, at) => {
    if (!at || point[6]) parts.push([]);
    parts.at(-1).push(point);
  });
  return parts;
}

/** As `flightAt`, but for what really happened. */
function flownAt(route, time) {
  const { track, departure, landing, state: outcome } = route.flown;
  const passed = track.findIndex(([reached]) => reached > time);
  if (outcome === "planned") return { passed: 0, doing: "not flown" };
  if (passed === 0 || time < departure) return { passed: 0, doing: `left at ${clock(departure)}` };
  if (passed < 0 || (landing !== null && time >= landing)) {
    const doing = landing === null || time < landing ? "not heard" : outcome === "failed" ? "failed" : "landed";
    return { passed: track.length, doing };
  }
  const [from, to] = [track[passed - 1], track[passed]];
  if (to[6]) return { passed, doing: "not heard" };
  const between = (axis) => from[axis] + ((time - from[0]) / (to[0] - from[0])) * (to[axis] - from[axis]);
  const doing = from[4] === null || to[4] === null ? "under way" : `under way, ${delayText(between(4))}`;
  return { passed, place: [between(1), between(2)], doing, heading: Math.atan2(from[2] - to[2], to[1] - from[1]) };
}

/** The flight that the replay shows, and its times. */
const replayedAt = flown ? flownAt : flightAt;
const isUnderWay = (route, time) =>
  flown
    ? route.flown.departure !== null && route.flown.departure <= time && time < route.flown.end
    : route.departure <= time && time < route.landing;

/** Draw a track's first points, and on to a place. Where the drone was not heard the line is dotted. */
function drawTrack(pen, camera, route, count = Infinity, place = null) {
  const parts = heardParts(route.flown.track.slice(0, count)).map((part) => part.map(([, x, y]) => [x, y]));
  if (place) parts.at(-1).push(place);
  const lines = parts.map((part) => part.map(camera.toScreen));
  pen.beginPath();
  lines.forEach((line) => trace(pen, line));
  stroke(pen, route.colour, 2);
  pen.beginPath();
  lines.slice(1).forEach((line, before) => trace(pen, [lines[before].at(-1), line[0]]));
  stroke(pen, route.colour, 2, [0.1, 5]);
}

function drawCross(pen, [x, y], reach) {
  pen.beginPath();
  for (const side of [-reach, reach])
    trace(pen, [
      [x - reach, y - side],
      [x + reach, y + side],
    ]);
  stroke(pen, theme.card, 5.5);
  stroke(pen, theme.alert, 2.5);
}

/** The plan is a pale band, so that a track that keeps to it shows inside. */
function drawFlownRoutes(pen, camera, allLegs) {
  const order = [...routes.keys()].sort((one, two) => isShown(one) - isShown(two));
  for (const index of order) {
    pen.globalAlpha = (isShown(index) ? 0.22 : 0.05) * (state.picked.has(index) ? 1 : FADING);
    pen.beginPath();
    trace(pen, allLegs[index].flat());
    stroke(pen, routes[index].colour, 3 * ROUTE_WIDTH + 1);
  }
  for (const index of state.time ? [] : order) {
    pen.globalAlpha = isShown(index) ? 1 : 0.13 * FADING;
    drawTrack(pen, camera, routes[index]);
  }
  pen.globalAlpha = 1;
}

/** Mark where failed trips ended, and in the replay ring the place at which each UAV was due. */
function drawFlownMarks(pen, camera, size) {
  for (const route of routes.filter((_, index) => isShown(index))) {
    const { track, end, state: outcome } = route.flown;
    if (outcome === "failed" && track.length && (!state.time || state.time >= end))
      drawCross(pen, camera.toScreen(track.at(-1).slice(1, 3)), 5);
    const due = state.time && isUnderWay(route, state.time) && flightAt(route, state.time).place;
    if (due) drawDue(pen, camera.toScreen(due), size + 3, route.colour);
  }
}

function drawDue(pen, [x, y], radius, colour) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  stroke(pen, colour, 1.6, [2, 3.5]);
}

function describeFlown({ flown: { departure, landing, delays, outcome } }) {
  const times = departure !== null && `flown ${clock(departure)}${landing === null ? "" : ` to ${clock(landing)}`}`;
  return [times, delays && `delay ${delays.map(delayText).join(" to ")}`, outcome].filter(Boolean).join(" · ");
}

function flownLegend() {
  const line = (width, alpha, dashes) => (pen) => {
    pen.globalAlpha = alpha;
    pen.beginPath();
    trace(pen, [
      [width / 2, 9],
      [18 - width / 2, 9],
    ]);
    stroke(pen, theme.accent, width, dashes);
  };
  return [
    ["Planned", true, line(8, 0.25)],
    ["Flown", true, line(2, 1)],
    ["Not heard", routes.some((route) => heardParts(route.flown.track).length > 1), line(2, 1, [0.1, 5])],
    ["Due here, in the replay", true, (pen) => drawDue(pen, [9, 9], 7, theme.accent)],
    ["End of a failed trip", routes.some((route) => route.flown.state === "failed"), (pen) => drawCross(pen, [9, 9], 5)],
  ];
}
