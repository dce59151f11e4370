// Draws each figure when it comes into view or is printed, and saves it. Follows layout.js.

const FIGURES = JSON.parse(document.getElementById("figures").textContent);
const onScreen = (element) => ({ font: 12, width: element.clientWidth, height: 320 });
// The text width of A4, which Letter also holds, or half of it.
const onPaper = (element) => ({
  font: 9,
  width: element.matches(".figures > :only-child") ? 680 : 328,
  height: 220,
});
const SAVED = { font: 15, width: 680, height: 450 };

// Saves the figure as it is zoomed, at a size and resolution that suit a journal's page.
function save(element, format) {
  const figure = FIGURES[element.dataset.figure];
  const copy = drawingOf(figure, SAVED);
  const shown = element.querySelector(".plot");
  for (const name of ["xaxis", "yaxis"]) {
    if (!shown.layout[name].autorange) copy.layout[name].range = shown.layout[name].range;
  }
  copy.data.forEach((trace, place) => {
    trace.visible = shown.data[place].visible !== "legendonly";
  });
  const name = `${element.closest("[data-name]").dataset.name} ${figure.title}`;
  const filename = name
    .replace(/[^\p{L}\p{N}]+/gu, "-")
    .replace(/^-|-$/g, "")
    .slice(0, 120);
  const { width, height } = copy.layout;
  Plotly.downloadImage(copy, { format, filename, width, height, scale: format === "png" ? 4 : 1 });
}

function addTools(element) {
  const tools = Object.assign(document.createElement("div"), { className: "tools" });
  const actions = [
    [
      "Reset",
      "Show the whole figure again. Drag across it to zoom.",
      () => draw(element, onScreen),
    ],
    ["SVG", "Save as a vector drawing", () => save(element, "svg")],
    ["PNG", "Save as a picture", () => save(element, "png")],
  ];
  for (const [textContent, title, onclick] of actions) {
    tools.append(Object.assign(document.createElement("button"), { textContent, title, onclick }));
  }
  element.firstElementChild.after(
    tools,
    Object.assign(document.createElement("div"), { className: "plot" }),
  );
}

function draw(element, size) {
  if (!element.querySelector(".plot")) addTools(element);
  const area = element.querySelector(".plot");
  Plotly.newPlot(area, drawingOf(FIGURES[element.dataset.figure], size(element)));
  // Ticks that suit the whole figure would be too sparse once it is zoomed.
  area.once("plotly_relayout", () =>
    Plotly.relayout(area, { "xaxis.dtick": null, "yaxis.dtick": null }),
  );
}

const elements = [...document.querySelectorAll("figure[data-figure]")];
const isOpen = (element) => !element.closest("details:not([open]), [hidden]");
const watcher = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting || !isOpen(target)) continue;
      watcher.unobserve(target);
      draw(target, onScreen);
    }
  },
  { rootMargin: "400px" },
);
const watchWithin = (parent) => {
  for (const element of parent.querySelectorAll("figure[data-figure]")) {
    if (isOpen(element)) watcher.observe(element);
  }
};
watchWithin(document);
document.addEventListener("toggle", (event) => watchWithin(event.target), true);

addEventListener("beforeprint", () => {
  watcher.disconnect();
  for (const element of elements.filter(isOpen)) draw(element, onPaper);
});
const drawAnew = () => elements.filter(isOpen).forEach((element) => watcher.observe(element));
addEventListener("afterprint", drawAnew);
let pageWidth = innerWidth;
addEventListener("resize", () => {
  if (pageWidth !== innerWidth && !matchMedia("print").matches) drawAnew();
  pageWidth = innerWidth;
});
