// The slider and the play button.

const SPEEDS = [1, 2, 5, 10, 30, 100, 300, 1000];
const PLEASANT_REPLAY_S = day ? 120 : 45;

/** Return a function that stops the replay and sets its clock. */
function startReplay() {
  const [slider, button, speed] = ["time", "play", "speed"].map(byId);
  let frame = null;

  function setPlaying(playing) {
    cancelAnimationFrame(frame);
    button.classList.toggle("playing", playing);
    button.setAttribute("aria-label", playing ? "Pause" : "Play");
    if (!playing) return;
    if (state.time >= endTime) change("time", 0);
    if (day && !state.time) change("time", dayStart); // Skip the hours before the first flight.
    let last = performance.now();
    const advance = () => {
      const now = performance.now();
      change("time", Math.min(state.time + (Math.min(now - last, 500) / 1000) * speed.value, endTime));
      last = now;
      if (state.time < endTime) frame = requestAnimationFrame(advance);
      else setPlaying(false);
    };
    frame = requestAnimationFrame(advance);
  }

  function show() {
    const airborne = routes.filter((route) => isUnderWay(route, state.time)).length;
    slider.value = Math.ceil(state.time);
    slider.setAttribute("aria-valuetext", clock(state.time));
    byId("clock").textContent = clock(state.time);
    byId("airborne").textContent = state.time ? `${airborne} under way` : flown ? "Whole day" : "Whole plan";
  }

  speed.append(...SPEEDS.map((factor) => new Option(`${factor}×`, factor)));
  speed.value = SPEEDS.find((factor) => endTime / factor <= PLEASANT_REPLAY_S) ?? SPEEDS.at(-1);
  slider.max = Math.ceil(endTime);
  const seek = (time) => {
    setPlaying(false);
    change("time", clamp(time, 0, endTime));
  };
  slider.oninput = () => seek(slider.valueAsNumber);
  button.onclick = () => setPlaying(!button.classList.contains("playing"));
  byId("replay").hidden = !routes.length;
  onChange(["time"], show);
  show();
  return seek;
}
