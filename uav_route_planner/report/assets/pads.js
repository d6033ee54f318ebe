// A working day on the map: UAVs on their pads, UAVs that wait at a stop, and the picked customer.

/** Draw the UAVs that are on the ground. Pads that the depot's marker would cover are set round it. */
function drawParked(pen, camera, scale) {
  const size = 3 + 3.5 * scale;
  const counts = new Map();
  for (const { trips } of day.uavs) {
    const { walk, track, colour } = routes[trips[0]];
    const place = counts.get(walk[0]) ?? 0;
    counts.set(walk[0], place + 1);
    if (trips.some((index) => isUnderWay(routes[index], state.time))) continue;
    // Only a trip that is done is known to have ended on the pad.
    const last = flown && trips.map((index) => routes[index].flown).findLast((each) => each.end !== null && each.end <= state.time);
    if (last && last.state !== "done") continue;
    const [depot, pad] = [placeOf(walk[0]), track[0].slice(1, 3)].map(camera.toScreen);
    const clear = 12 * scale + size + 1;
    const isCovered = Math.hypot(pad[0] - depot[0], pad[1] - depot[1]) < clear;
    pen.globalAlpha = trips.some(isShown) ? 1 : 0.22;
    drawUav(pen, isCovered ? placeRound(depot, clear, 2 * size + 1, place) : pad, colour, 0, size);
  }
  pen.globalAlpha = 1;
}

/** Return the place with this number on rings round a point, the inner ring first. */
function placeRound([x, y], radius, spacing, place) {
  const room = Math.floor((2 * Math.PI * radius) / spacing);
  if (place >= room) return placeRound([x, y], radius + spacing, spacing, place - room);
  const angle = (2 * Math.PI * place) / room;
  return [x - radius * Math.cos(angle), y - radius * Math.sin(angle)];
}

/** Draw a ring that runs down as the wait does. */
function drawWait(pen, camera, [x, y], radius, colour, { possible, time }) {
  pen.beginPath();
  pen.arc(x, y, radius, -Math.PI / 2, -Math.PI / 2 + (2 * Math.PI * (time - state.time)) / (time - possible));
  stroke(pen, colour, 2.5);
  pen.font = `600 11.5px ${theme.font}`;
  const text = `waits until ${clock(time)}`;
  const { width } = pen.measureText(text);
  if (camera.sees([x, y]))
    write(pen, text, clamp(x - width / 2, 4, camera.width - width - 4), y + radius + 10, theme.ink);
}

function drawRing(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  stroke(pen, theme.ink, 2);
}
