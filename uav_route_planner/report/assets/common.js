// The plan's data, what the reader has chosen, and small helpers. Users' text only ever becomes text nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const { day, flown, graph, routes, sites, summary } = data;
const plannedEnd = routes.reduce((latest, route) => Math.max(latest, route.landing), 0);
const endTime = routes.reduce((latest, route) => Math.max(latest, route.flown?.end ?? 0), plannedEnd);

/** `picked` holds route indices, and none stands for all. At `time` 0 the map shows the whole plan.
 * `vertex` is the customer that was picked with the routes, if any. */
const state = { picked: new Set(), vertex: null, hovered: null, time: 0 };
const changes = new EventTarget();

function change(key, value) {
  if (state[key] === value) return;
  state[key] = value;
  changes.dispatchEvent(new Event(key));
}

function onChange(keys, listener) {
  for (const key of keys) changes.addEventListener(key, listener);
}

/** Pick these routes, or add them to the picked ones. Picking the same again shows all. */
function pick(indices, adding = false) {
  const already = indices.every((index) => state.picked.has(index));
  const same = already && indices.length === state.picked.size;
  const picked = new Set(adding ? state.picked : []);
  for (const index of indices) {
    if (adding ? already : same) picked.delete(index);
    else picked.add(index);
  }
  change("vertex", null);
  change("picked", picked);
}

const isShown = (index) => !state.picked.size || state.picked.has(index);
const isAdding = (event) => event.shiftKey || event.ctrlKey || event.metaKey;
const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);
/** A route is one trip, so several may be one UAV's. */
const countUavs = (indices) => new Set([...indices].map((index) => routes[index].uav)).size;
const placeOf = (vertex) => [graph.x[vertex], graph.y[vertex]];

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function styled(node, style) {
  Object.assign(node.style, style);
  return node;
}

/** Return functions that add a shape, or a text, to an SVG plot. */
function plotter(plot) {
  const add = (tag, attributes, text = "") => {
    const node = plot.appendChild(document.createElementNS(plot.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return node;
  };
  const label = (text, atX, atY, anchor) => add("text", { x: atX, y: atY, "text-anchor": anchor }, text);
  return { add, label };
}

const dot = (route) => styled(element("i", "dot"), { background: route.colour });

function number(value, decimals = 0, least = decimals) {
  return value.toLocaleString("en-US", { minimumFractionDigits: least, maximumFractionDigits: decimals });
}

const kilograms = (kg) => `${number(kg, 3, 0)} kg`;
const percent = (share, decimals = 0) => `${number(100 * Math.max(share, 0), decimals)} %`;
const counted = (count, noun, plural = `${noun}s`) => `${number(count)} ${count === 1 ? noun : plural}`;
const distance = (m) => (m < 1000 ? `${number(m)} m` : `${number(m / 1000, m < 10000 ? 2 : 1)} km`);

function duration(seconds) {
  const whole = Math.max(Math.round(seconds), 0);
  const two = (value) => String(Math.floor(value) % 60).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two(whole / 60)}:${two(whole)}`;
}

const DAY_S = 86400;

/** The time of day where the plan has a start time, and otherwise the time since its start. */
function clock(seconds) {
  if (!day?.start) return duration(seconds);
  const whole = day.start.second + Math.round(seconds);
  const days = Math.floor(whole / DAY_S);
  return duration(whole % DAY_S).padStart(8, "0") + (days ? ` +${days}d` : "");
}

/** The style sheet's colours, for drawing on a canvas. */
const theme = {};

function readTheme() {
  const style = getComputedStyle(document.body);
  for (const name of ["card", "ground", "edge", "ink", "faint", "alert", "accent"]) {
    theme[name] = style.getPropertyValue(`--${name}`);
  }
  theme.font = style.fontFamily;
}

/** Clear a canvas, and return a pen for it that measures in CSS pixels. */
function freshPen(canvas, width, height) {
  const [across, down] = [width, height].map((size) => Math.max(Math.round(size * devicePixelRatio), 1));
  if (canvas.width !== across || canvas.height !== down)
    Object.assign(canvas, { width: across, height: down });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return Object.assign(pen, { lineCap: "round", lineJoin: "round", globalAlpha: 1 });
}

function trace(pen, points) {
  points.forEach(([x, y], index) => (index ? pen.lineTo(x, y) : pen.moveTo(x, y)));
}

function stroke(pen, colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width });
  pen.setLineDash(dashes);
  pen.stroke();
}

function fill(pen, colour) {
  pen.fillStyle = colour;
  pen.fill("evenodd");
}

/** Add an arrowhead at (x, y) to the current path. */
function traceArrow(pen, x, y, angle, size) {
  const corner = (turn, reach) => [x + reach * Math.cos(angle + turn), y + reach * Math.sin(angle + turn)];
  trace(pen, [corner(0, size), corner(2.4, size), corner(Math.PI, size * 0.35), corner(-2.4, size)]);
  pen.closePath();
}

/** Write text with a halo, so that it reads over lines. */
function write(pen, text, x, y, colour) {
  Object.assign(pen, {
    strokeStyle: theme.ground,
    lineWidth: 3.5,
    fillStyle: colour,
    textBaseline: "middle",
  });
  pen.setLineDash([]);
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

function distanceToSegment([x, y], [x0, y0], [x1, y1]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const share = clamp(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
}
