// What lies under the routes: the graph, the no-fly zones and the closed edges.

const LARGE_GRAPH_EDGES = 8000;

const idlePlaces = new Set(graph.open ? Array(graph.vertices).keys() : []);
for (const site of sites) idlePlaces.delete(site.vertex);

/** A picture of the graph. A large one is slow to draw, so it is only stretched until the map rests. */
class GraphPicture {
  canvas = document.createElement("canvas");
  view = null;

  constructor(camera, onRedrawn) {
    Object.assign(this, { camera, onRedrawn });
  }

  paste(pen) {
    const { x, y, scale, width, height } = this.camera;
    const key = [x, y, scale, width, height, theme.edge].join();
    clearTimeout(this.timer);
    const redraw = () => {
      drawGraph(freshPen(this.canvas, width, height), this.camera);
      this.view = { x, y, scale, width, height, key };
    };
    if (this.view?.key !== key) {
      if (!this.view || graph.edges.length < 2 * LARGE_GRAPH_EDGES) redraw();
      else this.timer = setTimeout(() => (redraw(), this.onRedrawn()), 150);
    }
    const [middleX, middleY] = this.camera.toScreen([this.view.x, this.view.y]);
    const [across, down] = [this.view.width, this.view.height].map(
      (size) => (size * scale) / this.view.scale,
    );
    pen.drawImage(this.canvas, middleX - across / 2, middleY - down / 2, across, down);
  }
}

function drawGraph(pen, camera) {
  const [xs, ys] = [graph.x.map(camera.screenX), graph.y.map(camera.screenY)];
  const outside = (one, two, size) => Math.max(one, two) < 0 || Math.min(one, two) > size;
  const visible = [];
  for (let index = 0; index < graph.edges.length; index += 2) {
    const [from, to] = [graph.edges[index], graph.edges[index + 1]];
    if (!outside(xs[from], xs[to], camera.width) && !outside(ys[from], ys[to], camera.height))
      visible.push([from, to]);
  }
  const crowded = visible.length > 1500;
  Object.assign(pen, { lineCap: "butt", globalAlpha: crowded ? 0.6 : 1 });
  for (let first = 0; first < visible.length; first += 200) {
    // One long path strokes far more slowly.
    pen.beginPath();
    for (const ends of visible.slice(first, first + 200))
      trace(
        pen,
        ends.map((end) => [xs[end], ys[end]]),
      );
    stroke(pen, theme.edge, crowded ? 0.6 : visible.length > 100 ? 0.9 : 1.5);
  }
  if (crowded) return;
  for (const vertex of graph.open ? idlePlaces : new Set(visible.flat())) {
    pen.beginPath();
    pen.arc(xs[vertex], ys[vertex], visible.length > 100 ? 1.6 : 3.5, 0, 2 * Math.PI);
    fill(pen, theme.edge);
  }
  for (const [from, to] of graph.oneWay) {
    const [dx, dy] = [xs[to] - xs[from], ys[to] - ys[from]];
    const place = [xs[from] + 0.6 * dx, ys[from] + 0.6 * dy];
    if (Math.hypot(dx, dy) < 30 || !camera.sees(place)) continue;
    pen.beginPath();
    traceArrow(pen, ...place, Math.atan2(dy, dx), 6);
    fill(pen, theme.edge);
  }
}

function vertexAt([x, y], camera) {
  let [nearest, least] = [null, 5];
  graph.x.forEach((east, vertex) => {
    const [right, down] = [camera.screenX(east) - x, camera.screenY(graph.y[vertex]) - y];
    if (right * right + down * down < least * least) [nearest, least] = [vertex, Math.hypot(right, down)];
  });
  return nearest;
}

function traceZone(pen, rings) {
  pen.beginPath();
  for (const ring of rings) {
    trace(pen, ring);
    pen.closePath();
  }
}

function drawZone(pen, rings) {
  traceZone(pen, rings);
  pen.globalAlpha = 0.12;
  fill(pen, theme.alert);
  pen.globalAlpha = 0.7;
  stroke(pen, theme.alert, 1.2);
  pen.globalAlpha = 1;
}

function drawClosedEdge(pen, ends) {
  pen.beginPath();
  trace(pen, ends);
  pen.globalAlpha = 0.65;
  stroke(pen, theme.alert, 1.1, [3, 4]);
  pen.globalAlpha = 1;
}

const zoneOnScreen = (zone, camera) => zone.rings.map((ring) => ring.map(camera.toScreen));
const closedOnScreen = (edge, camera) => edge.ends.map(placeOf).map(camera.toScreen);

function drawAirspace(pen, camera) {
  for (const edge of graph.closed) drawClosedEdge(pen, closedOnScreen(edge, camera));
  pen.font = `600 11px ${theme.font}`;
  for (const zone of graph.zones) {
    const rings = zoneOnScreen(zone, camera);
    drawZone(pen, rings);
    const [x, y] = [0, 1].map((axis) => sum(rings[0], (corner) => corner[axis]) / rings[0].length);
    const width = pen.measureText(zone.name).width;
    const reach = rings[0].reduce((most, corner) => Math.max(most, Math.abs(corner[0] - x)), 0);
    const isInside = pen.isPointInPath(x * devicePixelRatio, y * devicePixelRatio, "evenodd");
    if (isInside && width < 2 * reach) write(pen, zone.name, x - width / 2, y, theme.alert);
  }
}

/** Say in lines of text what closes the airspace at a point of the screen, if anything does. */
function airspaceAt(point, pen, camera) {
  const edge = graph.closed.find((each) => distanceToSegment(point, ...closedOnScreen(each, camera)) < 4);
  if (edge) return ["Closed edge", edge.reason];
  const zone = graph.zones.find((each) => {
    traceZone(pen, zoneOnScreen(each, camera));
    return pen.isPointInPath(point[0] * devicePixelRatio, point[1] * devicePixelRatio, "evenodd");
  });
  return zone && [zone.name, "No-fly zone"];
}
