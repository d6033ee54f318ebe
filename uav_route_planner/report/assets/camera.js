// Which part of the ground the map shows, and the gestures that move it.

class Camera {
  /** `x` and `y` are the middle of the map in metres; `scale` is pixels a metre. */
  x = 0;
  y = 0;
  scale = 1;
  width = 1;
  height = 1;

  constructor(onMove) {
    this.onMove = onMove;
  }

  screenX = (x) => (x - this.x) * this.scale + this.width / 2;
  screenY = (y) => (this.y - y) * this.scale + this.height / 2;
  toScreen = ([x, y]) => [this.screenX(x), this.screenY(y)];
  sees = ([x, y]) => x > -20 && y > -20 && x < this.width + 20 && y < this.height + 20;

  fit(places) {
    let [west, east, south, north] = [Infinity, -Infinity, Infinity, -Infinity];
    for (const [x, y] of places.length ? places : [[0, 0]]) {
      [west, east] = [Math.min(west, x), Math.max(east, x)];
      [south, north] = [Math.min(south, y), Math.max(north, y)];
    }
    const scaleFor = (pixels, metres, margin) => Math.max(pixels - margin, 20) / Math.max(metres, 20);
    this.scale = Math.min(
      scaleFor(this.width, east - west, this.width / 8),
      scaleFor(this.height, north - south, this.height / 11),
    );
    this.centreOn([(west + east) / 2, (south + north) / 2]);
  }

  centreOn([x, y]) {
    Object.assign(this, { x, y });
    this.onMove();
  }

  pan(right, down) {
    this.centreOn([this.x - right / this.scale, this.y + down / this.scale]);
  }

  /** Zoom, keeping the ground under a point of the screen where it is. */
  zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
    const scale = clamp(this.scale * factor, 1e-7, 200);
    const growth = scale / this.scale - 1;
    this.scale = scale;
    this.pan((this.width / 2 - x) * growth, (this.height / 2 - y) * growth);
  }
}

/** Drag, pinch, wheel and keys move the camera. A press that does not move is a click. */
function steer(camera, surface, { onClick, onHover }) {
  const pointers = new Map();
  let travelled = 0;
  const at = (event) => {
    const box = surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const onMap = (event) => !event.target.closest("button");

  surface.addEventListener("pointerdown", (event) => {
    if (!onMap(event) || event.button) return;
    surface.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    travelled = pointers.size > 1 ? Infinity : 0;
  });
  surface.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), at(event)];
    onHover(from || !onMap(event) ? null : to);
    if (!from) return;
    const other = [...pointers.values()].find((point) => point !== from);
    const apart = (one, two) => Math.hypot(one[0] - two[0], one[1] - two[1]);
    if (other) camera.zoom(apart(to, other) / (apart(from, other) || 1), other);
    else camera.pan(to[0] - from[0], to[1] - from[1]);
    travelled += apart(from, to);
    pointers.set(event.pointerId, to);
    surface.classList.toggle("dragging", travelled > 4);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    surface.addEventListener(type, (event) => {
      if (pointers.delete(event.pointerId) && travelled <= 4 && type === "pointerup")
        onClick(at(event), event);
      surface.classList.remove("dragging");
    });
  }
  surface.addEventListener("pointerleave", (event) => event.pointerType === "touch" || onHover(null));
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      onHover(null);
      camera.zoom(Math.exp(-clamp(event.deltaY * (event.deltaMode ? 30 : 1), -300, 300) / 400), at(event));
    },
    { passive: false },
  );
  surface.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] }[
      event.key
    ];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (isAdding(event) && !event.shiftKey) return;
    if (step) camera.pan(...step);
    if (factor) camera.zoom(factor);
    if (step || factor) event.preventDefault();
  });
}
