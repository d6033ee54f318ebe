// The timeline: its ruler, zoom and keys, and its links with the map and the replay.

const TICK_STEPS_S = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];
const MOST_ROOMY_ROWS = 8;
const MOST_ZOOM = 64;
const LEAST_TRIP_PX = 14;

/** All that stands for a trip or a handover: its bar or tick, its window, and what really happened. */
const partsOf = (item) => [item.node, item.window, ...(item.real ?? [])].filter(Boolean);

class Timeline {
  scroller = byId("day-scroller");
  ruler = byId("day-ruler");
  rows = day.uavs.map(dayRow);
  items = this.rows.flatMap((row) => row.items);
  zoom = 1;

  constructor(map, seek) {
    Object.assign(this, { map, seek });
    byId("timeline").hidden = false;
    byId("timeline").classList.toggle("dense", this.rows.length > MOST_ROOMY_ROWS);
    byId("day-rows").append(...this.rows.map((row) => row.node));
    showDayLegend();
    this.rows.forEach((row, line) => row.items.forEach((item) => this.connect(item, line)));
    this.tabStop = Object.assign(this.items[1].node, { tabIndex: 0 });
    this.connectCursor();
    this.connectTools();
    onChange(["picked", "vertex"], () => this.showPicked());
    onChange(["hovered"], () => this.showHovered());
    onChange(["time"], () => this.showTime());
    new ResizeObserver(() => this.drawTicks()).observe(this.ruler);
    this.showPicked();
    this.showTime();
    // On a narrow screen a long day begins stretched, so that a usual trip can be seen and touched.
    const lengths = routes.map((route) => route.landing - route.departure).sort((one, two) => one - two);
    const usualPx = (this.ruler.clientWidth * lengths[lengths.length >> 1]) / (dayEnd - dayStart);
    this.zoomBy(clamp(LEAST_TRIP_PX / usualPx || 1, 1, 8));
    this.scroller.scrollLeft = 0;
  }

  connect(item, line) {
    const { node, trips, text } = item;
    const point = (on) => {
      change("hovered", on && (item.route || item.handover) ? trips[0] : null);
      this.showDetail(on ? item : null);
    };
    node.tabIndex = -1;
    node.setAttribute("aria-label", text);
    for (const part of partsOf(item)) {
      part.onclick = (event) => this.choose(item, event);
      part.onpointerenter = (event) => event.pointerType === "touch" || point(true);
      part.onpointerleave = () => point(false);
    }
    node.onfocus = () => {
      this.tabStop.tabIndex = -1;
      this.tabStop = Object.assign(node, { tabIndex: 0 });
      this.showDetail(item);
    };
    node.onblur = () => this.showDetail(null);
    node.onkeydown = (event) => {
      const next = isAdding(event) || event.altKey ? null : this.neighbour(item, line, event.key);
      if (!next) return;
      event.preventDefault();
      next.node.focus({ preventScroll: true });
      this.scrollTo(next.node);
    };
  }

  neighbour(item, line, key) {
    const { items } = this.rows[line];
    const place = items.indexOf(item);
    const away = (other) => Math.abs(other.time - item.time);
    const nearestIn = (row) =>
      place === 0
        ? row?.items[0]
        : row?.items.filter((other) => other.route).reduce((one, two) => (away(two) < away(one) ? two : one));
    return {
      ArrowLeft: items[place - 1] ?? item,
      ArrowRight: items[place + 1] ?? item,
      ArrowUp: nearestIn(this.rows[line - 1]) ?? item,
      ArrowDown: nearestIn(this.rows[line + 1]) ?? item,
      Home: items[0],
      End: items.at(-1),
    }[key];
  }

  /** A handover also sets the replay's clock, and rings its customer on the map. */
  choose(item, event) {
    const { trips, handover } = item;
    this.chosen = item;
    if (handover) {
      change("picked", new Set([...(isAdding(event) ? state.picked : []), ...trips]));
      change("vertex", handover.vertex);
      this.seek(handover.flown?.time ?? handover.time);
      this.map.reveal(handover.vertex);
    } else pick(trips, isAdding(event));
    this.chosen = null;
    this.showDetail(item);
  }

  connectCursor() {
    const handle = byId("day-handle");
    for (const part of [this.ruler, byId("day-cursor")]) {
      const follow = (event) => {
        const { left, width } = this.ruler.getBoundingClientRect();
        this.seek(dayStart + ((event.clientX - left) / width) * (dayEnd - dayStart));
      };
      part.onpointerdown = (event) => {
        if (event.button) return;
        part.setPointerCapture(event.pointerId);
        follow(event);
      };
      part.onpointermove = (event) => part.hasPointerCapture(event.pointerId) && follow(event);
    }
    handle.setAttribute("aria-valuemax", Math.ceil(endTime));
    handle.onkeydown = (event) => {
      const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10 };
      const stepped = Math.max(state.time, dayStart) + (steps[event.key] * this.tickStep) / 10;
      const time = { Home: 0, End: endTime }[event.key] ?? stepped;
      if (Number.isNaN(time)) return;
      event.preventDefault();
      this.seek(time);
    };
  }

  connectTools() {
    const all = byId("all-windows");
    all.parentNode.hidden = !byId("day-rows").querySelector(".window");
    all.checked = this.rows.length <= MOST_ROOMY_ROWS;
    all.onchange = () => this.showPicked();
    byId("day-in").onclick = () => this.zoomBy(2);
    byId("day-out").onclick = () => this.zoomBy(1 / 2);
    byId("timeline").onkeydown = (event) => {
      const factor = { "+": 2, "=": 2, "-": 1 / 2 }[event.key];
      if (factor && !event.ctrlKey && !event.metaKey) this.zoomBy(factor);
    };
  }

  /** What stays in place is the focused trip or else the cursor, if in view, and otherwise the middle. */
  zoomBy(factor) {
    const { scroller, ruler } = this;
    const view = this.view();
    const focused = byId("day-rows").querySelector(".trip:focus, .handover:focus");
    const places = [focused, state.time && byId("day-cursor")].map((node) => node && node.getBoundingClientRect().x);
    const fixed = places.find((x) => x && x >= view.left && x <= view.right) ?? (view.left + view.right) / 2;
    const share = (fixed - ruler.getBoundingClientRect().x) / ruler.clientWidth;
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    byId("day-chart").style.setProperty("--zoom", this.zoom);
    scroller.scrollLeft += ruler.getBoundingClientRect().x + share * ruler.clientWidth - fixed;
    byId("day-out").setAttribute("aria-disabled", this.zoom === 1);
    byId("day-in").setAttribute("aria-disabled", this.zoom === MOST_ZOOM);
    this.drawTicks();
  }

  /** The part of the window in which rows show, beside the names and under the ruler. */
  view() {
    const { x, y } = this.scroller.getBoundingClientRect();
    const corner = byId("day-axis").firstElementChild.getBoundingClientRect();
    const { clientWidth, clientHeight } = this.scroller;
    return { left: corner.right, top: corner.bottom, right: x + clientWidth, bottom: y + clientHeight };
  }

  /** Scroll the timeline, and never the page. */
  scrollTo(node) {
    const [view, box] = [this.view(), node.getBoundingClientRect()];
    const row = node.closest(".day-row")?.getBoundingClientRect();
    if (!node.matches(".day-name") && (box.right < view.left || box.left > view.right))
      this.scroller.scrollLeft += box.left - (0.8 * view.left + 0.2 * view.right);
    if (row) this.scroller.scrollTop += Math.min(row.top - view.top, Math.max(row.bottom - view.bottom, 0));
  }

  drawTicks() {
    const least = ((dayEnd - dayStart) * (clock(dayEnd).length > 8 ? 90 : 62)) / Math.max(this.ruler.clientWidth, 1);
    const step = TICK_STEPS_S.find((each) => each >= least) ?? DAY_S * Math.ceil(least / DAY_S);
    const offset = day.start?.second ?? 0;
    const first = Math.ceil((dayStart + offset) / step) * step - offset;
    const ticks = [];
    for (let time = first; time < dayEnd - least / 2; time += step) {
      const text = step < 60 ? clock(time) : clock(time).replace(/(:\d\d):00/, "$1");
      ticks.push(styled(element("span", "", text), { left: `${100 * dayShare(time)}%` }));
    }
    this.tickStep = step;
    byId("day-ticks").replaceChildren(...ticks);
    const pixels = (time) => `${(this.ruler.getBoundingClientRect().width * time) / (dayEnd - dayStart)}px`;
    byId("day-rows").style.setProperty("--grid-step", pixels(step));
    byId("day-rows").style.setProperty("--grid-first", pixels(first - dayStart));
  }

  showPicked() {
    const isMarked = (item) => item.handover?.vertex === state.vertex && isShown(item.trips[0]);
    for (const item of this.items) {
      const picked = item.handover ? isMarked(item) : item.trips.every((index) => state.picked.has(index));
      item.node.setAttribute("aria-pressed", picked);
      for (const part of partsOf(item)) part.classList.toggle("faded", !item.trips.some(isShown));
      item.window?.classList.toggle("marked", picked);
    }
    const all = byId("all-windows").checked;
    for (const { node, trips } of this.rows)
      node.classList.toggle("folded", !all && !trips.some((index) => state.picked.has(index)));
    const last = [...state.picked].at(-1);
    this.picked =
      (this.chosen?.handover && this.chosen) ||
      this.items.find(isMarked) ||
      this.items.find((item) => item.route && item.trips[0] === last);
    if (this.picked && !this.chosen) this.scrollTo(this.picked.node);
    this.showDetail(null);
  }

  showHovered() {
    for (const { node, route, trips } of this.items)
      if (route) node.classList.toggle("hovered", trips[0] === state.hovered);
  }

  showDetail(item) {
    const hint = "Pick a trip or a handover, or drag along the ruler to move the replay's clock.";
    byId("day-detail").textContent = (item ?? this.picked)?.text ?? hint;
    byId("day-detail").classList.toggle("hint", !(item ?? this.picked));
  }

  showTime() {
    const [handle, cursor, share] = [byId("day-handle"), byId("day-cursor"), dayShare(state.time)];
    cursor.style.left = `${100 * share}%`;
    handle.style.setProperty("--at", cursor.style.left);
    handle.textContent = clock(state.time);
    handle.setAttribute("aria-valuenow", Math.round(state.time));
    handle.setAttribute("aria-valuetext", clock(state.time));
    cursor.hidden = !state.time;
    if (state.time && this.zoom > 1) this.scrollTo(cursor);
  }
}
