// Put the page together. The map comes after the panels, as it takes the room that they leave.

readTheme();
showHeader();
showFigures();
showLegend();
showRouteList();
startReplay();
const map = new RouteMap();
showTables(map);

addEventListener("keydown", (event) => event.key === "Escape" && pick([]));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => {
  readTheme();
  showLegend();
  map.refresh(true);
});
