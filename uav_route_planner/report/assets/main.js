// Put the page together. The map comes after the panels, as it takes the room that they leave.

readTheme();
showHeader();
if (flown) showFlownFigures();
else showFigures();
showLegend();
showRouteList();
document.body.classList.toggle("day", Boolean(day && routes.length));
document.body.classList.toggle("flown", Boolean(flown));
const seek = startReplay();
const map = new RouteMap();
showTables(map);
showHeights();
if (flown) showFlown();
if (day && routes.length) new Timeline(map, seek);

addEventListener("keydown", (event) => event.key === "Escape" && pick([]));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  readTheme();
  showLegend();
  map.refresh(true);
});
