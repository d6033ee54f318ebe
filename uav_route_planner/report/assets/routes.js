// Routes on the map, and the UAVs that fly them.

const ROUTE_WIDTH = routes.length > 60 ? 1.6 : routes.length > 10 ? 2.2 : 3;
const WIDEST_BUNDLE = 11;
/** Many faint routes add up, so each must be fainter. */
const FADING = clamp(60 / routes.length, 0.3, 1);

/** For each leg of each route, how many pixels it is moved aside, so that routes on one edge all show.
 * Beside real tracks a route must lie where it is. */
const lanes = (() => {
  const users = new Map();
  const legs = routes.map((route, index) =>
    route.walk.slice(1).map((to, leg) => {
      const from = route.walk[leg];
      const key = Math.min(from, to) * graph.x.length + Math.max(from, to);
      if (!users.has(key)) users.set(key, new Map());
      const sharing = users.get(key);
      if (!sharing.has(index)) sharing.set(index, sharing.size);
      return { sharing, side: from < to ? 1 : -1 };
    }),
  );
  return legs.map((ofRoute, index) =>
    ofRoute.map(({ sharing, side }) => {
      const spacing = Math.min(ROUTE_WIDTH + 0.6, WIDEST_BUNDLE / sharing.size);
      return flown ? 0 : side * spacing * (sharing.get(index) - (sharing.size - 1) / 2);
    }),
  );
})();

/** Return the two ends of each leg, on the screen and in its lane. */
function legsOnScreen(index, camera) {
  const points = routes[index].walk.map(placeOf).map(camera.toScreen);
  return lanes[index].map((lane, leg) => {
    const [[x0, y0], [x1, y1]] = [points[leg], points[leg + 1]];
    const shift = lane / (Math.hypot(x1 - x0, y1 - y0) || 1);
    const [right, down] = [(y0 - y1) * shift, (x1 - x0) * shift];
    return [
      [x0 + right, y0 + down],
      [x1 + right, y1 + down],
    ];
  });
}

function drawRoute(pen, legs, colour, { bold, arrows }) {
  pen.beginPath();
  trace(pen, legs.flat());
  if (bold) stroke(pen, theme.ground, ROUTE_WIDTH + 5);
  stroke(pen, colour, ROUTE_WIDTH + (bold ? 1.4 : 0));
  if (!arrows) return;
  let sinceArrow = 60;
  for (const [[x0, y0], [x1, y1]] of legs) {
    const length = Math.hypot(x1 - x0, y1 - y0);
    sinceArrow += length;
    if (length < 24 || sinceArrow < 110) continue;
    sinceArrow = 0;
    pen.beginPath();
    traceArrow(
      pen,
      x0 + 0.4 * (x1 - x0),
      y0 + 0.4 * (y1 - y0),
      Math.atan2(y1 - y0, x1 - x0),
      ROUTE_WIDTH + 4.5,
    );
    fill(pen, colour);
  }
}

/** While a replay runs, the routes fade and the trails show what has been flown. */
function drawRoutes(pen, allLegs) {
  const order = [...routes.keys()].sort((one, two) => isShown(one) - isShown(two));
  for (const index of order) {
    const [bold, replaying] = [state.picked.has(index), state.time > 0];
    pen.globalAlpha = !isShown(index) ? 0.13 * FADING : replaying ? 0.3 * FADING : 1;
    const arrows = isShown(index) && !replaying && (bold || routes.length <= 40);
    drawRoute(pen, allLegs[index], routes[index].colour, { bold, arrows });
  }
  pen.globalAlpha = 1;
}

function routeAt(point, allLegs) {
  let [nearest, least] = [null, 7];
  allLegs.forEach((legs, index) => {
    for (const leg of legs) {
      const away = distanceToSegment(point, ...leg) + (isShown(index) ? 0 : 3);
      if (away < least) [nearest, least] = [index, away];
    }
  });
  return nearest;
}

/** A shorter wait for a handover is rounding. */
const waits = (handover) => handover.time - handover.possible >= 1;

/** Return where a UAV is, what it does, and how many points of its track it has passed. */
function flightAt(route, time) {
  const { track } = route;
  const passed = track.findIndex(([reached]) => reached > time);
  if (passed === 0) return { passed, doing: day ? `leaves at ${clock(route.departure)}` : "waiting" };
  if (passed < 0 || time >= route.landing) return { passed: track.length, doing: "landed" };
  const [from, to] = [track[passed - 1], track[passed]];
  const share = (time - from[0]) / (to[0] - from[0]);
  const place = [1, 2].map((axis) => from[axis] + share * (to[axis] - from[axis]));
  const isHere = (point) => point[1] === from[1] && point[2] === from[2];
  let doing = "flying";
  if (isHere(to)) {
    doing =
      time < route.arrivals[0] ? "taking off" : track.slice(passed).every(isHere) ? "landing" : "delivering";
  }
  const awaited = route.handovers.find((each) => waits(each) && each.possible <= time && time < each.time);
  if (awaited) doing = `waits until ${clock(awaited.time)}`;
  else if (route.handovers.some((each) => each.time <= time && time <= each.end)) doing = "delivering";
  return { passed, place, doing, awaited, heading: Math.atan2(from[2] - to[2], to[1] - from[1]) };
}

function drawTrail(pen, camera, route, { passed, place }) {
  if (flown) return drawTrack(pen, camera, route, passed, place);
  const behind = route.track.slice(0, passed).map(([, x, y]) => [x, y]);
  pen.beginPath();
  trace(pen, (place ? [...behind, place] : behind).map(camera.toScreen));
  stroke(pen, route.colour, ROUTE_WIDTH + 0.4);
}

/** Draw a quadcopter from above. */
function drawUav(pen, [x, y], colour, heading = 0, size = 10) {
  pen.beginPath();
  pen.arc(x, y, size, 0, 2 * Math.PI);
  fill(pen, colour);
  stroke(pen, theme.card, 1.6);
  for (let rotor = 0.5; rotor < 4; rotor++) {
    const angle = heading + (rotor * Math.PI) / 2;
    const [tipX, tipY] = [x + 0.5 * size * Math.cos(angle), y + 0.5 * size * Math.sin(angle)];
    pen.beginPath();
    trace(pen, [
      [x, y],
      [tipX, tipY],
    ]);
    stroke(pen, "#fff", 1.3);
    pen.beginPath();
    pen.arc(tipX, tipY, 0.23 * size, 0, 2 * Math.PI);
    fill(pen, "#fff");
  }
}
