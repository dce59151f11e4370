// Dragging a test's steady window. A drag fills in the form under the curves, and sends it.

const GRIP = 8; // pixels from an edge of the window, within which a drag moves that edge
const SHORTEST = 6;
const DIGITS = 3; // of the test's length, to which an end is rounded

// The test's axis: between pixels and the values on it, and as the study writes those.
function axisOf(plot, figure) {
  const box = plot.querySelector(".nsewdrag").getBoundingClientRect();
  const [low, high] = plot.layout.xaxis.range;
  const places = plot.data.flatMap((trace) => trace.x.filter(Number.isFinite));
  const { unit, scale, offset, title } = figure.x;
  const inSi = (place) => (place - offset) / scale;
  const first = inSi(places.reduce((a, b) => Math.min(a, b)));
  const last = inSi(places.reduce((a, b) => Math.max(a, b)));
  const step = 10 ** (Math.ceil(Math.log10(last - first)) - DIGITS);
  const name = unit !== "1" ? unit : title.startsWith("Row") ? "rows" : "cycles";
  return {
    box,
    pixelOf: (place) => box.left + ((place - low) / (high - low)) * box.width,
    // An end is rounded inwards where it would lie outside the test.
    textAt(pixel) {
      const steps = inSi(low + ((pixel - box.left) / box.width) * (high - low)) / step;
      const [least, most] = [Math.ceil(Math.max(first, 0) / step), Math.floor(last / step + 1e-4)];
      const value = Math.min(Math.max(Math.round(steps), least), most) * step;
      return `${Number(value.toPrecision(12))} ${name}`;
    },
  };
}

// The edge that stays, if the pointer is on the other one.
function otherEdge(axis, figure, pixel) {
  const windows = figure.marks.filter((mark) => mark.label === "Steady");
  const edges = windows.length === 1 ? windows[0].at.map(axis.pixelOf) : [];
  const held = edges.findIndex((edge) => Math.abs(edge - pixel) <= GRIP);
  return held < 0 ? null : edges[1 - held];
}

function drag(press, plot, figure, form) {
  const axis = axisOf(plot, figure);
  const { left, right, top, bottom, height } = axis.box;
  if (press.button !== 0 || press.clientY < top || press.clientY > bottom) return;
  const inside = (pixel) => Math.min(Math.max(pixel, left), right);
  const start = otherEdge(axis, figure, press.clientX) ?? inside(press.clientX);
  const ends = (event) => [start, inside(event.clientX)].sort((a, b) => a - b);
  const band = Object.assign(document.createElement("div"), { className: "dragged" });
  const stop = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { signal: stop.signal });
  stop.signal.onabort = () => band.remove();

  on("pointermove", (move) => {
    const [from, to] = ends(move);
    const box = { left: from, width: to - from, top, height };
    for (const [side, pixels] of Object.entries(box)) band.style[side] = `${pixels}px`;
    document.body.append(band);
  });
  on("pointerup", (release) => {
    stop.abort();
    const [from, to] = ends(release);
    if (Math.abs(release.clientX - press.clientX) < SHORTEST || to - from < SHORTEST) return;
    form.elements.from.value = axis.textAt(from);
    form.elements.to.value = axis.textAt(to);
    form.requestSubmit();
  });
  on("pointercancel", () => stop.abort());
  on("keydown", ({ key }) => key === "Escape" && stop.abort());
}

document.addEventListener("figuredrawn", ({ target, detail: { plot, figure } }) => {
  const form = document.getElementById(target.closest("[data-window]")?.dataset.window);
  if (!form || !figure.x.unit) return;
  Plotly.relayout(plot, { "xaxis.fixedrange": true, "yaxis.fixedrange": true });
  plot.onpointerdown = (press) => drag(press, plot, figure, form);
  let axis;
  plot.onpointerenter = () => (axis = axisOf(plot, figure));
  plot.onpointermove = ({ clientX }) => {
    const isOnEdge = axis && otherEdge(axis, figure, clientX) !== null;
    plot.style.setProperty("--cursor", isOnEdge ? "ew-resize" : "crosshair");
  };
});
