// The map: a lower layer that changes with the view, and an upper one that changes with the time.

class RouteMap {
  surface = byId("map");
  camera = new Camera(() => this.refresh(true));
  picture = new GraphPicture(this.camera, () => this.refresh(true));
  legs = [];
  labels = [];
  frame = null;

  constructor() {
    this.resize();
    this.fit();
    new ResizeObserver(() => this.resize()).observe(this.surface);
    steer(this.camera, this.surface, {
      onClick: (point, event) => this.click(point, event),
      onHover: (point) => this.hover(point),
    });
    byId("zoom-in").onclick = () => this.camera.zoom(1.6);
    byId("zoom-out").onclick = () => this.camera.zoom(1 / 1.6);
    byId("zoom-fit").onclick = () => this.fit();
    onChange(["picked"], () => this.refresh(true));
    onChange(["hovered", "time", "vertex"], () => this.refresh(this.replaying !== state.time > 0));
  }

  resize() {
    const { camera, surface } = this;
    const [width, height] = [Math.max(surface.clientWidth, 1), Math.max(surface.clientHeight, 1)];
    const growth = Math.min(width, height) / Math.min(camera.width, camera.height);
    const untouched = this.fitted === [camera.x, camera.y, camera.scale].join();
    Object.assign(camera, { width, height });
    if (untouched) this.fit();
    else camera.zoom(growth);
  }

  /** Frame the picked routes; or all routes and sites, and the whole graph unless it dwarfs them. */
  fit() {
    const { camera } = this;
    const walks = routes.filter((_, index) => isShown(index)).flatMap((route) => route.walk);
    const tracks = routes.flatMap((route, index) => (isShown(index) && route.flown?.track) || []);
    const places = walks.concat(state.picked.size ? [] : sites.map((site) => site.vertex)).map(placeOf);
    camera.fit(places.concat(tracks.map(([, x, y]) => [x, y])));
    if (!state.picked.size && !flown) {
      const { x, y, scale } = camera;
      camera.fit([...graph.x.keys()].map(placeOf));
      if (walks.length && camera.scale < 0.7 * scale) Object.assign(camera, { x, y, scale });
    }
    this.fitted = [camera.x, camera.y, camera.scale].join();
  }

  refresh(everything) {
    this.stale ||= everything;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.stale) this.drawLower();
      this.drawUpper();
    });
  }

  drawLower() {
    const { camera } = this;
    const pen = freshPen(byId("routes-layer"), camera.width, camera.height);
    Object.assign(this, { stale: false, replaying: state.time > 0, markerScale: markerScale(camera) });
    this.legs = routes.map((_, index) => legsOnScreen(index, camera));
    this.labels = placeLabels(pen, camera, this.markerScale, this.legs);
    this.picture.paste(pen);
    drawAirspace(pen, camera);
    if (flown) drawFlownRoutes(pen, camera, this.legs);
    else drawRoutes(pen, this.legs);
    showScale(camera.scale);
  }

  drawUpper() {
    const { camera } = this;
    const pen = freshPen(byId("live-layer"), camera.width, camera.height);
    const flying = state.time ? routes.filter((_, index) => isShown(index)) : [];
    const flights = flying.map((route) => [route, replayedAt(route, state.time)]);
    for (const [route, flight] of flights) {
      // A whole day's trails would hide the trips that are under way.
      if (!day || flight.place || state.picked.size) drawTrail(pen, camera, route, flight);
    }
    if (state.hovered !== null && flown) drawTrack(pen, camera, routes[state.hovered]);
    else if (state.hovered !== null) {
      drawRoute(pen, this.legs[state.hovered], routes[state.hovered].colour, { bold: true, arrows: true });
    }
    drawSites(pen, camera, this.markerScale);
    for (const { text, font, x, y, colour } of this.labels)
      write(Object.assign(pen, { font }), text, x, y, colour);
    const size = 4 + 6 * this.markerScale;
    if (day && state.vertex !== null) drawRing(pen, camera.toScreen(placeOf(state.vertex)), size + 7);
    if (day && state.time) drawParked(pen, camera, this.markerScale);
    if (flown) drawFlownMarks(pen, camera, size);
    for (const [route, { place, heading, awaited }] of flights) {
      if (place) drawUav(pen, camera.toScreen(place), route.colour, heading, size);
      if (awaited) drawWait(pen, camera, camera.toScreen(place), size + 3.5, route.colour, awaited);
    }
  }

  /** Bring a place into view, unless it is there. */
  reveal(vertex) {
    const { camera } = this;
    const [x, y] = camera.toScreen(placeOf(vertex));
    if (x < 0 || y < 0 || x > camera.width || y > camera.height) camera.centreOn(placeOf(vertex));
  }

  click(point, event) {
    const site = siteAt(point, this.camera, this.markerScale);
    const route = routeAt(point, this.legs);
    pick(site?.routes ?? (route === null ? [] : [route]), isAdding(event));
    if (site?.orders.length && state.picked.size) change("vertex", site.vertex);
    if (event.pointerType === "touch") this.hover(point);
  }

  hover(point) {
    const site = point && siteAt(point, this.camera, this.markerScale);
    const index = point && !site ? routeAt(point, this.legs) : null;
    change("hovered", index);
    this.surface.classList.toggle("pointing", Boolean(site) || index !== null);
    let lines = site ? describeSite(site) : index === null ? null : describeRoute(routes[index]);
    const vertex = point && !site ? vertexAt(point, this.camera) : null;
    if (vertex !== null) lines = [graph.names[vertex], ...(lines ?? [describeVertex(vertex)])];
    if (point) lines ??= airspaceAt(point, byId("live-layer").getContext("2d"), this.camera);
    showTooltip(lines, point, this.camera);
  }
}

function describeVertex(vertex) {
  if (vertex >= graph.vertices) return "Waypoint";
  return graph.open ? "Place without an order" : "Intermediate vertex";
}

function describeRoute(route) {
  const height = summary.ideal ? "" : `, at a height of ${number(route.height, 1, 0)} m`;
  return [
    element("span", "", dot(route), `${route.name} from ${route.depot}`),
    `${kilograms(route.loadedKg)} over ${distance(route.distance)}${height}`,
    `${clock(route.departure)} to ${clock(route.landing)}, ${percent(route.landingBattery)} of the battery left`,
    ...(flown ? [describeFlown(route)] : []),
  ];
}

function showTooltip(lines, point, { width, height }) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !lines;
  if (!lines) return;
  tooltip.replaceChildren(...lines.map((line) => element("div", "", line)));
  const beside = (at, size, room) => `${Math.max(at + 16 + size < room ? at + 14 : at - 14 - size, 2)}px`;
  styled(tooltip, {
    left: beside(point[0], tooltip.offsetWidth, width),
    top: beside(point[1], tooltip.offsetHeight, height),
  });
}

function showScale(pixelsPerMetre) {
  const power = 10 ** Math.floor(Math.log10(120 / pixelsPerMetre));
  const metres = power * [5, 2, 1].find((step) => step * power * pixelsPerMetre <= 120.001);
  byId("scale").textContent = metres < 1000 ? `${number(metres, 1, 0)} m` : `${number(metres / 1000)} km`;
  byId("scale").style.width = `${metres * pixelsPerMetre}px`;
}

/** Explain the symbols that this plan uses, drawn by the code that draws the map. */
function showLegend() {
  const middle = [9, 9];
  const customer =
    (slices, marks = {}) =>
    (pen) =>
      drawCustomer(pen, middle, 5.5, slices, marks);
  const whole = [[theme.accent, 1]];
  const entries = [
    ...(flown ? flownLegend() : []),
    ["Depot, with its UAVs in service", true, (pen) => drawDepot(pen, middle, 8, 2)],
    ["Customer, sized by weight", true, customer(whole)],
    [
      "Served by several UAVs",
      sites.some((site) => countUavs(site.deliveries.map((delivery) => delivery.route)) > 1),
      customer([
        [theme.accent, 0.6],
        ["#f2801e", 0.4],
      ]),
    ],
    ["Parcel", sites.some((site) => site.parcel), customer(whole, { parcel: true })],
    ["Priority", sites.some((site) => site.urgent), (pen) => drawStar(pen, middle, 6)],
    [flown ? "Goods missing or in doubt" : "Unserved", sites.some((site) => site.leftKg > 0), customer([], { leftKg: 1 })],
    [
      "No-fly zone",
      graph.zones.length,
      (pen) =>
        drawZone(pen, [
          [
            [2, 4],
            [16, 2],
            [15, 15],
            [3, 16],
          ],
        ]),
    ],
    [
      "Closed edge",
      graph.closed.length,
      (pen) =>
        drawClosedEdge(pen, [
          [0, 9],
          [18, 9],
        ]),
    ],
  ];
  const items = entries
    .filter(([, used]) => used)
    .map(([text, , draw]) => {
      const canvas = element("canvas");
      draw(freshPen(canvas, 18, 18));
      return element("li", "", canvas, text);
    });
  byId("legend").replaceChildren(...items);
}
