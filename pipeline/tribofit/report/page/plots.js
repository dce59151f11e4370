// Draws each figure when it comes into view or is printed, and saves it. Follows layout.js.
//
// A page that replaces a section calls `showFigures(section, figures)`. Each figure sends a
// "figuredrawn" event, with its plotly element and its data as `detail.plot` and `detail.figure`.

const FIGURES = new WeakMap(); // by element
const isPanel = (element) => element.closest(".panels") !== null;
const isBare = (element) =>
  isPanel(element) && [...element.parentElement.children].indexOf(element) % acrossOf(element) > 0;
const acrossOf = (element) => Number(element.parentElement.dataset.across ?? 2);
const onScreen = (element) => ({
  font: 12,
  width: element.clientWidth,
  height: isPanel(element) ? 240 : acrossOf(element) > 1 ? 300 : 420,
  bare: isBare(element),
});
// The text width of A4, which Letter also holds, is shared by the figures of a row.
function onPaper(element) {
  const across = acrossOf(element);
  const width = (680 - 20 * (across - 1)) / across;
  return { font: 9, width, height: isPanel(element) ? 160 : across > 1 ? 195 : 290, bare: isBare(element) };
}
const SAVED = { font: 15, width: 680, height: 450 };

// Saves the figure as it is zoomed, at a size and resolution that suit a journal's page.
function save(element, format) {
  const figure = FIGURES.get(element);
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
    Object.assign(document.createElement("div"), {
      className: "plot",
      role: "img",
      ariaLabel: FIGURES.get(element).title,
    }),
  );
}

function draw(element, size) {
  if (!element.querySelector(".plot")) addTools(element);
  const area = element.querySelector(".plot");
  const figure = FIGURES.get(element);
  Plotly.newPlot(area, drawingOf(figure, size(element)));
  // Ticks that suit the whole figure would be too sparse once it is zoomed.
  area.once("plotly_relayout", () =>
    Plotly.relayout(area, { "xaxis.dtick": null, "yaxis.dtick": null }),
  );
  const detail = { plot: area, figure };
  element.dispatchEvent(new CustomEvent("figuredrawn", { bubbles: true, detail }));
}

const within = (parent) => [...parent.querySelectorAll("figure[data-figure]")];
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
  for (const element of within(parent).filter(isOpen)) watcher.observe(element);
};
window.showFigures = (parent, figures) => {
  for (const element of within(parent)) FIGURES.set(element, figures[element.dataset.figure]);
  watchWithin(parent);
};
showFigures(document, JSON.parse(document.getElementById("figures").textContent));
document.addEventListener("toggle", (event) => watchWithin(event.target), true);

addEventListener("beforeprint", () => {
  watcher.disconnect();
  for (const element of within(document).filter(isOpen)) draw(element, onPaper);
});
const drawAnew = () => watchWithin(document);
addEventListener("afterprint", drawAnew);
let pageWidth = innerWidth;
addEventListener("resize", () => {
  if (pageWidth !== innerWidth && !matchMedia("print").matches) drawAnew();
  pageWidth = innerWidth;
});
