// Everything around the map: the headline figures, the list of routes and the tables.

const figureValue = (text, unit) => element("div", "value", text, element("small", "", unit));
const figureCard = (label, middle, note) =>
  element("div", "card", element("div", "label", label), middle, element("div", "note", note));

function showFigures() {
  const { cost, lowerBound, gap, fixedCost, orderedKg, deliveredKg } = summary;
  const [value, card] = [figureValue, figureCard];
  const bar = element("div", "bar", styled(element("i"), { width: `${100 * (1 - gap)}%` }));
  bar.hidden = lowerBound === null;
  bar.title = "Blue is the lower bound; amber is the most that a better plan could save.";
  const proof =
    lowerBound === null
      ? "No lower bound is proven"
      : `Lower bound ${number(lowerBound, 2)} · gap ${percent(gap, 2)}`;
  const [length, unit] = distance(sum(routes, (route) => route.distance)).split(" ");
  const layers = new Set(routes.map((route) => route.height)).size;
  const lowest = routes.reduce((least, route) => Math.min(least, route.landingBattery), 1);
  const outOf = deliveredKg < orderedKg ? `of ${kilograms(orderedKg)}` : "kg";
  const [lastTime, laterDay = ""] = clock(endTime).split(" ");
  const uavs = countUavs(routes.keys());
  const trips = routes.length > uavs ? `${counted(routes.length, "trip")} · ` : "";
  byId("figures").append(
    card("Cost against its bound", element("div", "against", value(number(cost, 2), ""), bar), proof),
    card(
      "UAVs in service",
      value(number(uavs), `of ${number(summary.availableUavs)}`),
      `${trips}Fixed cost ${number(fixedCost, 2, 0)}`,
    ),
    card("Distance", value(length, unit), `Lowest battery ${percent(lowest)}`),
    card(
      "Delivered",
      value(number(deliveredKg, 3, 0), outOf),
      `${counted(summary.orders, "order")}, ${summary.splitOrders} split`,
    ),
    card(
      "Last landing",
      value(lastTime, laterDay),
      summary.ideal ? "Ideal timing: not for flight" : counted(layers, "cruise height"),
    ),
  );
}

function showHeader() {
  const { status, unavailableUavs } = summary;
  byId("status").textContent = status === "optimal" ? "Proven optimal" : "Feasible";
  byId("status").classList.add(status);
  const left = data.unservedTable.rows.length;
  Object.assign(byId("unserved-link"), {
    hidden: !left,
    textContent: `${counted(left, "order")} not fully served`,
  });
  const edges = graph.edges.length / 2 + graph.closed.length;
  const airspace = graph.open ? ["Open airspace"] : [counted(graph.vertices, "vertex", "vertices"), counted(edges, "edge")];
  const facts = [
    ...(flown ? [] : airspace),
    counted(sites.filter((site) => site.uavs).length, "depot"),
    counted(sites.filter((site) => site.orders.length).length, "customer"),
  ];
  if (day?.start) facts.unshift(day.start.date);
  if (graph.zones.length && graph.clearance) facts.push(`${number(graph.clearance, 1, 0)} m clear of zones`);
  if (unavailableUavs.length) facts.push(`unavailable: ${unavailableUavs.join(", ")}`);
  byId("subtitle").textContent = facts.join(" · ");
}

function routeButton(route, index) {
  const share = (seconds) => `${(100 * seconds) / (endTime || 1)}%`;
  const flight = {
    left: share(route.departure),
    width: share(route.landing - route.departure),
    background: route.colour,
  };
  const button = element(
    "button",
    "route",
    element("span", "", dot(route), element("b", "", route.name)),
    element("span", "state", distance(route.distance)),
    element(
      "span",
      "note",
      `${route.depot} · ${flown ? kilograms(route.loadedKg) : `${number(route.loadedKg, 3, 0)} of ${kilograms(route.capacityKg)}`}`,
    ),
    element("span", "note state"),
    element("span", "span", styled(element("i"), flight)),
  );
  button.onclick = (event) => pick([index], isAdding(event));
  button.onpointerenter = (event) => event.pointerType === "touch" || change("hovered", index);
  button.onpointerleave = () => change("hovered", null);
  return button;
}

function showRouteList() {
  const [list, buttons] = [byId("route-list"), routes.map(routeButton)];
  list.append(...(routes.length ? buttons : [element("p", "empty", "No UAV flies.")]));
  const showStates = () =>
    routes.forEach((route, index) => {
      const text = state.time
        ? replayedAt(route, state.time).doing
        : flown
          ? route.flown.outcome.split(":")[0]
          : `${percent(route.landingBattery)} battery left`;
      const cell = buttons[index].children[3];
      if (cell.textContent !== text) cell.textContent = text;
    });
  onChange(["time"], showStates);
  showStates();
  onChange(["picked"], () => {
    buttons.forEach((button, index) => button.setAttribute("aria-pressed", state.picked.has(index)));
    byId("show-all").hidden = !state.picked.size;
    const last = buttons[[...state.picked].at(-1)];
    if (!last) return;
    const top = last.offsetTop - buttons[0].offsetTop;
    list.scrollTop = clamp(list.scrollTop, top + last.offsetHeight - list.clientHeight, top);
  });
  byId("show-all").onclick = () => pick([]);
}

/** Fill a section with a table, and return its rows. */
function showTable(id, { columns, rows, total }, onClick) {
  const line = (tag, cells) =>
    element(
      "tr",
      "",
      ...cells.map((cell, index) => element(tag, columns[index].numeric ? "numeric" : "", cell)),
    );
  const uavColumn = columns.findIndex((column) => column.heading === "UAV");
  const body = element("tbody");
  const lines = rows.map(([route, vertex, ...cells]) => {
    const row = body.appendChild(line("td", cells));
    if (route !== null) row.children[uavColumn].prepend(dot(routes[route]));
    else row.children[uavColumn]?.classList.add("alert");
    row.classList.toggle("continued", !cells[0]);
    row.onclick = (event) => onClick(route, vertex, event);
    return row;
  });
  const head = element(
    "thead",
    "",
    line(
      "th",
      columns.map((column) => column.heading),
    ),
  );
  const foot = element("tfoot", "", ...(total ? [line("td", total)] : []));
  byId(id)
    .querySelector(".scroller")
    .replaceChildren(element("table", "", head, body, foot));
  return lines;
}

function showTables(map) {
  const lookAt = (_, vertex) => {
    if (vertex === null) return;
    map.camera.centreOn(placeOf(vertex));
    byId("flights").scrollIntoView({ block: "nearest" });
  };
  const pickRow = (route, vertex, event) =>
    pick(route === null ? sites.find((site) => site.vertex === vertex).routes : [route], isAdding(event));
  byId("unserved").hidden = !data.unservedTable.rows.length;
  showTable("unserved", data.unservedTable, lookAt);
  const depotRows = showTable("depots", data.depotTable, pickRow);
  const shareRows = showTable("allocation", data.allocationTable, pickRow);
  onChange(["picked"], () => {
    const homes = new Set([...state.picked].map((index) => routes[index].walk[0]));
    depotRows.forEach((row, index) =>
      row.classList.toggle("picked", homes.has(data.depotTable.rows[index][1])),
    );
    shareRows.forEach((row, index) =>
      row.classList.toggle("picked", state.picked.has(data.allocationTable.rows[index][0])),
    );
  });
  byId("search").oninput = (event) => findOrders(shareRows, event.target.value.trim().toLowerCase());
  showLoads(lookAt);
}

/** Show only the orders that have the text in a cell, each with all its rows. */
function findOrders(rows, text) {
  const orders = [];
  for (const row of rows) {
    if (!row.classList.contains("continued")) orders.push([]);
    orders.at(-1).push(row);
  }
  const matches = (row) => [...row.children].some((cell) => cell.textContent.toLowerCase().includes(text));
  for (const order of orders) {
    const hidden = !order.some(matches);
    for (const row of order) row.hidden = hidden;
  }
  byId("allocation").querySelector("tfoot").hidden = Boolean(text);
}

function showLoads(onClick) {
  const choice = byId("route-choice");
  byId("loads").hidden = !routes.length;
  if (!routes.length) return;
  const show = () => {
    const route = routes[choice.value];
    const delivered = 2 + route.table.columns.findIndex((column) => column.heading.startsWith("Delivered"));
    byId("route-title").textContent = route.table.title;
    showTable("loads", route.table, onClick).forEach((row, index) =>
      row.classList.toggle("stop", Boolean(route.table.rows[index][delivered])),
    );
    showProfile(route);
  };
  choice.append(...routes.map((route, index) => new Option(route.name, index)));
  choice.onchange = () => {
    change("vertex", null);
    change("picked", new Set([Number(choice.value)]));
  };
  onChange(["picked"], () => {
    choice.value = [...state.picked].at(-1) ?? choice.value;
    show();
  });
  new ResizeObserver(() => showProfile(routes[choice.value])).observe(byId("loads"));
  show();
}

/** Plot a route's load, as a share of its capacity, and its battery against time. */
function showProfile(route) {
  const plot = byId("profile");
  const [left, right, top, bottom] = [62, plot.clientWidth - 56, 30, 134];
  const end = Math.max(route.landing, route.flown?.end ?? 0);
  const x = (time) => left + (right - left) * clamp((time - route.departure) / (end - route.departure || 1), 0, 1);
  const y = (share) => bottom - (bottom - top) * share;
  const { add, label } = plotter(plot);
  const level = (share, kind) => add("path", { class: kind, d: `M${left} ${y(share)}H${right}` });
  plot.replaceChildren();
  for (const share of [0, 0.5, 1]) {
    level(share, "axis");
    label(kilograms(share * route.capacityKg), left - 8, y(share) + 4, "end");
    label(percent(share), right + 8, y(share) + 4, "start");
  }
  const steps = route.arrivals.map(
    (time, index) => `H${x(time)}V${y(route.loadsKg[index] / route.capacityKg)}`,
  );
  const load = `M${left} ${bottom}V${y(route.loadedKg / route.capacityKg)}${steps.join("")}`;
  add("path", {
    d: load,
    fill: route.colour,
    "fill-opacity": 0.22,
    stroke: route.colour,
    "stroke-width": 1.6,
  });
  const charge = route.arrivals.map((time, index) => `L${x(time)} ${y(route.batteries[index])}`);
  add("path", { class: "battery", d: `M${left} ${y(1)}${charge.join("")}L${x(route.landing)} ${y(route.landingBattery)}` });
  const measured = (route.flown?.track ?? []).filter((point) => point[5] !== null);
  if (measured.length) add("path", { class: "measured", d: `M${measured.map((point) => `${x(point[0])} ${y(point[5])}`).join("L")}` });
  if (route.reserve) level(route.reserve, "reserve");
  label("Load (shaded)", left, top - 9, "start");
  const battery = measured.length ? "Battery planned (line), measured (dots)" : "Battery (line)";
  label(route.reserve ? `${battery} and reserve (dashed)` : battery, right, top - 9, "end");
  label(clock(route.departure), left, bottom + 16, "start");
  label(clock(end), right, bottom + 16, "end");
}
