// Depots and customers on the map. A customer is a pie of the routes that serve it.

for (const site of sites) {
  site.name = graph.names[site.vertex];
  site.kg ??= sum(site.orders, (order) => order.kg);
  site.leftKg ??= Math.round(1000 * (site.kg - sum(site.deliveries, (delivery) => delivery.kg))) / 1000;
  site.parcel = site.orders.some((order) => order.parcel);
  site.urgent = site.orders.some((order) => order.priority > 0);
  site.based = [...routes.keys()].filter((index) => routes[index].walk[0] === site.vertex);
  site.inService = countUavs(site.based);
  site.missed ??= [];
  site.routes = [...new Set([...site.based, ...[...site.deliveries, ...site.missed].map((each) => each.route)])];
}
const heaviestKg = sites.reduce((most, site) => Math.max(most, site.kg), 0);
const sitesByRank = [...sites].sort(
  (one, two) => two.uavs - one.uavs || two.leftKg - one.leftKg || two.kg - one.kg,
);

/** Markers shrink where many share the screen. */
function markerScale(camera) {
  const seen = sites.filter((site) => camera.sees(camera.toScreen(placeOf(site.vertex)))).length;
  return clamp(Math.sqrt((camera.width * camera.height) / (seen + 1)) / 85, 0.5, 1.45);
}

const radiusOf = (site, scale) => scale * (site.uavs ? 9.5 : 4 + 3.5 * Math.sqrt(site.kg / heaviestKg));
const isSiteShown = (site) => !state.picked.size || site.routes.some(isShown);

function drawDepot(pen, [x, y], radius, inService) {
  pen.beginPath();
  pen.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, radius / 2.5);
  fill(pen, inService ? theme.ink : theme.card);
  stroke(pen, inService ? theme.card : theme.faint, 1.3);
  if (radius < 6) return;
  Object.assign(pen, { font: `700 ${1.2 * radius}px ${theme.font}`, textBaseline: "middle" });
  pen.fillStyle = inService ? theme.card : theme.faint;
  pen.fillText(inService, x - pen.measureText(inService).width / 2, y + 0.08 * radius);
}

/** `slices` are [colour, share] pairs. A parcel is a diamond, and a priority has a star. */
function drawCustomer(pen, [x, y], radius, slices, { parcel, urgent, leftKg }) {
  const outline = (reach) => {
    pen.beginPath();
    const tip = 1.3 * reach;
    if (parcel)
      trace(pen, [
        [x, y - tip],
        [x + tip, y],
        [x, y + tip],
        [x - tip, y],
      ]);
    else pen.arc(x, y, reach, 0, 2 * Math.PI);
    pen.closePath();
  };
  outline(radius + 1.3);
  fill(pen, theme.card);
  pen.save();
  if (parcel) {
    outline(radius);
    pen.clip();
  }
  let start = -Math.PI / 2;
  for (const [colour, share] of slices) {
    pen.beginPath();
    pen.moveTo(x, y);
    pen.arc(x, y, parcel ? 1.3 * radius : radius, start, (start += 2 * Math.PI * share));
    fill(pen, colour);
  }
  pen.restore();
  if (leftKg > 0 || sum(slices, ([, share]) => share) < 0.999) {
    outline(radius);
    stroke(pen, leftKg > 0 ? theme.alert : theme.faint, leftKg > 0 ? 2.2 : 1.1);
  }
  if (urgent) drawStar(pen, [x + 0.85 * radius, y - 0.95 * radius], Math.max(0.7 * radius, 4));
}

function drawStar(pen, [x, y], radius) {
  const corner = (_, index) => {
    const [reach, angle] = [radius * (index % 2 ? 0.45 : 1), (index * Math.PI) / 5];
    return [x + reach * Math.sin(angle), y - reach * Math.cos(angle)];
  };
  pen.beginPath();
  trace(pen, Array.from({ length: 10 }, corner));
  pen.closePath();
  stroke(pen, theme.card, 2);
  fill(pen, theme.ink);
}

function drawSites(pen, camera, scale) {
  for (const site of [...sitesByRank].reverse()) {
    const [x, y] = camera.toScreen(placeOf(site.vertex));
    if (!camera.sees([x, y])) continue;
    const radius = radiusOf(site, scale);
    pen.globalAlpha = isSiteShown(site) ? 1 : 0.22;
    if (site.uavs) drawDepot(pen, [x, y], radius, site.inService);
    if (!site.orders.length) continue;
    const made = site.deliveries.filter((delivery) => !state.time || delivery.time <= state.time);
    const slices = made.map((delivery) => [routes[delivery.route].colour, delivery.kg / site.kg]);
    if (site.uavs) drawCustomer(pen, [x + radius, y + radius], 0.55 * radius, slices, site);
    else drawCustomer(pen, [x, y], radius, slices, site);
  }
  pen.globalAlpha = 1;
}

/** Count the legs that run through a box. */
function legsThrough([left, top, right, bottom], legs) {
  const probes = [0.1, 0.3, 0.5, 0.7, 0.9].map((share) => [
    left + share * (right - left),
    (top + bottom) / 2,
  ]);
  const isNear = ([[x0, y0], [x1, y1]]) =>
    Math.max(x0, x1) > left &&
    Math.min(x0, x1) < right &&
    Math.max(y0, y1) > top &&
    Math.min(y0, y1) < bottom;
  return legs.filter((leg) => isNear(leg) && probes.some((probe) => distanceToSegment(probe, ...leg) < 9))
    .length;
}

/** Label each site, most important first, on a side free of markers and labels, and best of routes too. */
function placeLabels(pen, camera, scale, allLegs) {
  const legs = allLegs.filter((_, index) => isShown(index)).flat();
  const markers = sitesByRank
    .filter(isSiteShown)
    .map((site) => ({ site, point: camera.toScreen(placeOf(site.vertex)), reach: radiusOf(site, scale) + 2 }))
    .filter(({ point }) => camera.sees(point));
  const taken = markers.map(({ point: [x, y], reach }) => [x - reach, y - reach, x + reach, y + reach]);
  taken.push([camera.width - 50, 0, camera.width, 114]); // The zoom buttons.
  const isFree = ([left, top, right, bottom]) =>
    left > 0 &&
    top > 0 &&
    right < camera.width &&
    bottom < camera.height &&
    !taken.some((box) => left < box[2] && right > box[0] && top < box[3] && bottom > box[1]);
  const roomy = markers.length * 14000 < camera.width * camera.height;
  const labels = [];
  for (const {
    site,
    point: [x, y],
    reach,
  } of markers.slice(0, 100)) {
    if (!roomy && !(scale > 0.6 && (site.uavs || site.leftKg > 0))) continue;
    const name = site.name.length > 26 ? `${site.name.slice(0, 25)}…` : site.name;
    const text = site.orders.length && scale > 1.3 ? `${name} · ${kilograms(site.kg)}` : name;
    pen.font = `${site.uavs ? 700 : 400} ${scale > 1.3 ? 13 : 11.5}px ${theme.font}`;
    const [width, gap] = [pen.measureText(text).width, reach + 4];
    const sides = [
      [gap, 0],
      [-gap - width, 0],
      [-width / 2, -gap - 6],
      [-width / 2, gap + 7],
    ];
    sides.push(
      ...[-gap, gap].flatMap((dy) => [
        [gap - 2, dy],
        [2 - gap - width, dy],
      ]),
    );
    const boxes = sides.map(([dx, dy]) => [x + dx, y + dy - 7, x + dx + width, y + dy + 7]).filter(isFree);
    if (!boxes.length) continue;
    const crossings = boxes.map((each) => legsThrough(each, legs));
    const box = boxes[crossings.indexOf(Math.min(...crossings))];
    taken.push(box);
    labels.push({
      text,
      font: pen.font,
      x: box[0],
      y: box[1] + 7,
      colour: site.leftKg > 0 ? theme.alert : theme.ink,
    });
  }
  return labels;
}

function siteAt([x, y], camera, scale) {
  let [nearest, least] = [null, 3];
  for (const site of sites) {
    const [siteX, siteY] = camera.toScreen(placeOf(site.vertex));
    const away = Math.hypot(siteX - x, siteY - y) - radiusOf(site, scale);
    if (away < least) [nearest, least] = [site, away];
  }
  return nearest;
}

function describeSite(site) {
  const fleet = `${flown ? "" : `${site.inService} of `}${counted(site.uavs, "UAV")}`;
  const lines = site.uavs ? [`Depot: ${fleet} in service`] : [];
  for (const { id, kg, parcel, priority, window } of site.orders) {
    lines.push(
      [`${id}: ${kilograms(kg)}`, parcel && "parcel", priority && `priority ${priority}`, window]
        .filter(Boolean)
        .join(", "),
    );
  }
  for (const { route, kg, time } of site.deliveries) {
    lines.push(
      element(
        "span",
        "",
        dot(routes[route]),
        `${routes[route].name} ${flown ? "brought" : "brings"} ${kilograms(kg)} at ${clock(time)}`,
      ),
    );
  }
  for (const { route, kg, words, trouble } of site.missed)
    lines.push(element("span", trouble ? "alert" : "", dot(routes[route]), `${routes[route].name}, ${kilograms(kg)}: ${words}`));
  for (const [, vertex, , , left, reason] of data.unservedTable.rows) {
    if (vertex === site.vertex) lines.push(element("span", "alert", `${left} kg unserved: ${reason}`));
  }
  return [site.name, ...lines.slice(0, 12), ...(lines.length > 12 ? [`and ${lines.length - 12} more`] : [])];
}
