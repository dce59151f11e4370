// Draws the figures that figures.py prepared, each when it first comes into view.
(() => {
  "use strict";

  const FIGURES = JSON.parse(document.getElementById("figures").textContent);
  const PALETTE = document.body.dataset.palette.split(" ");
  // Dashes and markers repeat what the colours say, for grey print and colour-blind readers.
  const DASHES = ["solid", "dash", "dashdot", "dot", "longdash"];
  const MARKERS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "star"];
  const INK = "#1b2733", QUIET = "#566370", GRID = "#e8ecf0";
  const LONGEST_LEGEND = 8;
  const ON_SCREEN = { font: 12 };
  const ON_PAPER = { font: 9, width: 328, height: 235 }; // half the text width of A4 or Letter
  const SAVED = { font: 15, width: 680, height: 450 };

  // plotly reads tags and links in its labels.
  const asText = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const pick = (choices, look) => choices[look % choices.length];
  const faint = (colour, alpha) => colour + Math.round(alpha * 255).toString(16).padStart(2, "0");

  function unpack(text) {
    if (text === undefined) return undefined;
    const bytes = Uint8Array.from(atob(text.slice(3)), (sign) => sign.charCodeAt(0));
    const values = new (text.startsWith("f4") ? Float32Array : Float64Array)(bytes.buffer);
    return Array.from(values, (value) => (Number.isFinite(value) ? value : null));
  }

  // One closed outline for each unbroken stretch of a band.
  function outline({ x, low, high }, log) {
    const shape = { x: [], y: [] };
    let run = [];
    for (let i = 0; i <= x.length; i++) {
      if (x[i] != null && low[i] != null && high[i] != null && !(log && high[i] <= 0)) {
        run.push(i);
      } else if (run.length) {
        const back = [...run].reverse();
        shape.x.push(...run.map((j) => x[j]), ...back.map((j) => x[j]), null);
        shape.y.push(...run.map((j) => high[j]), ...back.map((j) => low[j]), null);
        run = [];
      }
    }
    return shape;
  }

  function band(series, colour, log) {
    const trace = { ...outline(series, log), mode: "lines", fill: "toself", hoverinfo: "skip" };
    if (series.style === "prediction") {
      return { ...trace, fillcolor: faint(colour, 0.06), line: { color: colour, width: 1, dash: "dot" } };
    }
    if (series.style === "scatter") {
      const fillpattern = { shape: "/", size: 7, solidity: 0.12, fgcolor: faint(colour, 0.7), bgcolor: "#ffffff00" };
      return { ...trace, fillpattern, fillcolor: "#ffffff00", line: { color: faint(colour, 0.5), width: 0.7 } };
    }
    return { ...trace, fillcolor: faint(colour, 0.2), line: { width: 0 } };
  }

  function errorBars({ y, low, high }, colour) {
    if (!low || !high) return undefined;
    const reach = (bounds) => bounds.map((bound, i) => (bound === null ? 0 : Math.abs(bound - y[i])));
    const many = y.length > 60;
    return { array: reach(high), arrayminus: reach(low), color: faint(colour, many ? 0.25 : 1), thickness: 1.2, width: many ? 0 : 4 };
  }

  function map({ x, y, z }, figure) {
    const title = asText(figure.z?.title ?? "");
    return {
      type: "contour", x, y,
      z: y.map((_, row) => z.slice(row * x.length, (row + 1) * x.length)),
      colorscale: "Cividis",
      contours: { showlabels: true, labelfont: { color: "#fff" } },
      line: { color: "#ffffff80" },
      colorbar: { title: { text: title, side: "right" }, thickness: 12, outlinewidth: 0 },
      hovertemplate: "%{x:.5~g}, %{y:.5~g}: %{z:.5~g}<extra></extra>",
      showlegend: false,
    };
  }

  // The traces for one series: its band, its line or marks, or both.
  function tracesOf(series, figure, dash) {
    const { x, y, style } = series;
    const colour = pick(PALETTE, series.look);
    if (style === "map") return [map(series, figure)];
    const line = (look) => ({ x, y, mode: x.length > 1 ? "lines" : "markers", line: look });
    const size = x.length > 150 ? 3.5 : x.length > 40 ? 5 : 8;
    const looks = {
      trace: () => line({ color: colour, width: 1, simplify: false }),
      guide: () => line({ color: QUIET, width: 1.3, dash }),
      bars: () => ({ x, y, type: "bar", marker: { color: colour }, error_y: errorBars(series, INK) }),
      outliers: () => ({ x, y, mode: "markers", marker: { symbol: "x-thin", size: 8, line: { color: INK, width: 1.5 } } }),
      points: () => ({
        x, y, mode: "markers", error_y: errorBars(series, colour),
        marker: { color: colour, size, symbol: pick(MARKERS, series.look), opacity: x.length > 150 ? 0.6 : 1 },
      }),
    };
    const shaded = series.low && series.high && !(y && ["points", "bars"].includes(style));
    const traces = shaded ? [band(series, colour, figure.y.log)] : [];
    if (y) traces.push(looks[style]?.() ?? line({ color: colour, width: 2.2, dash }));
    return traces;
  }

  function data(figure) {
    const all = figure.series.map((packed) => {
      const series = { ...packed };
      for (const name of ["x", "y", "low", "high", "z"]) series[name] = unpack(packed[name]);
      return series;
    });
    const labelsOf = (style) => [...new Set(all.filter((s) => s.style === style).map((s) => s.label))];
    const listed = new Set();
    const traces = all.flatMap((series, place) => {
      const peers = labelsOf(series.style);
      const rank = peers.indexOf(series.label);
      const dash = pick(DASHES, series.style === "guide" ? rank + 1 : rank);
      const showlegend = series.label !== "" && !listed.has(series.label) && peers.length <= LONGEST_LEGEND;
      listed.add(series.label);
      const digits = figure.x.precise || figure.y.precise ? 10 : 5;
      const where = figure.categories ? "%{x}" : `%{x:.${digits}~g}`;
      return tracesOf(series, figure, dash).map((trace, index, parts) => ({
        name: asText(series.label),
        legendgroup: series.label,
        legendrank: place,
        showlegend: showlegend && index === parts.length - 1,
        hovertemplate: trace.fill ? undefined : `${where}, %{y:.${digits}~g}<extra>%{fullData.name}</extra>`,
        ...trace,
      }));
    });
    const layer = (trace) => (trace.type === "contour" ? 0 : trace.fill ? 1 : 2);
    return traces.sort((one, other) => layer(one) - layer(other));
  }

  function axis({ title, log, limits }) {
    return {
      title: { text: asText(title), standoff: 8 },
      type: log ? "log" : "linear",
      range: limits?.map((limit) => (log ? Math.log10(limit) : limit)),
      automargin: true, exponentformat: "power", minexponent: 4,
      showline: true, linecolor: QUIET, ticks: "outside", ticklen: 4, tickcolor: QUIET,
      gridcolor: GRID, zerolinecolor: "#c5cdd5",
    };
  }

  // Left to itself, plotly marks 200 and 5000 on a logarithmic axis as a bare 2 and 5.
  function logTicks({ log, limits }, values) {
    const shown = limits ?? values.filter((value) => value > 0);
    if (!log || !shown.length) return {};
    const low = Math.log10(shown.reduce((a, b) => Math.min(a, b)));
    const high = Math.log10(shown.reduce((a, b) => Math.max(a, b)));
    if (high - low < 0.8) return { minorloglabels: "complete" };
    if (high - low > 3) return { dtick: Math.ceil((high - low) / 7) };
    return { dtick: "D2", minorloglabels: "complete", tickformat: low > -4 && high < 5 ? "~g" : "" };
  }

  function reachOf(trace, name) {
    const bars = name === "y" && trace.error_y;
    if (!bars) return trace[name];
    return trace.y.flatMap((y, i) => [y - bars.arrayminus[i], y + bars.array[i]]);
  }

  function categoryAxis(names) {
    const every = Math.ceil(names.length / 25);
    const tickvals = names.map((_, place) => place).filter((place) => place % every === 0);
    const short = (name) => (name.length > 26 ? `${name.slice(0, 12)}…${name.slice(-12)}` : name);
    const ticktext = tickvals.map((place) => asText(short(names[place])));
    return { tickvals, ticktext, range: [-0.6, names.length - 0.4], showgrid: false, zeroline: false };
  }

  function markShape({ axis: along, at }) {
    const across = along === "x" ? "y" : "x";
    const look = at.length > 1
      ? { type: "rect", fillcolor: "#56637018", line: { width: 0 }, layer: "below" }
      : { type: "line", line: { color: INK, width: 1, dash: "dash" } };
    return {
      ...look,
      [`${along}0`]: at[0], [`${along}1`]: at.at(-1),
      [`${across}ref`]: "paper", [`${across}0`]: 0, [`${across}1`]: 1,
    };
  }

  function markLabel(mark, figure, font) {
    const ends = mark.at.map((end) => (figure[mark.axis].log ? Math.log10(end) : end));
    const place = (ends[0] + ends.at(-1)) / 2;
    // Labels of neighbouring marks go on lines of their own; a repeated label is written once.
    const peers = figure.marks.filter((other) => other.axis === mark.axis && other.label);
    const line = [...new Set(peers.map((other) => other.label))].indexOf(mark.label);
    const first = peers.find((other) => other.label === mark.label) === mark;
    const position = mark.axis === "x"
      ? { x: place, yref: "paper", y: 1, yanchor: "top", yshift: -(line % 4) * (font + 5) }
      : { y: place, xref: "paper", x: line % 2, xanchor: line % 2 ? "right" : "left", yanchor: "bottom" };
    return {
      ...position, text: asText(mark.label), visible: first && Number.isFinite(place),
      showarrow: false, font: { size: font - 1, color: QUIET }, bgcolor: "#ffffffc0",
    };
  }

  function plot(figure, { font, width, height }) {
    const traces = data(figure);
    const ticks = (name) => logTicks(figure[name], traces.flatMap((trace) => reachOf(trace, name)));
    const layout = {
      width, height,
      font: { family: "Arial, Helvetica, sans-serif", size: font, color: INK },
      margin: { l: 4.5 * font, r: 14, t: 10, b: 3.4 * font },
      showlegend: traces.filter((trace) => trace.showlegend).length > 1,
      legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal", font: { size: font - 1 } },
      hovermode: "closest",
      hoverlabel: { namelength: -1 },
      xaxis: { ...axis(figure.x), ...ticks("x"), ...(figure.categories && categoryAxis(figure.categories)) },
      yaxis: { ...axis(figure.y), ...ticks("y"), ...(figure.equal && { scaleanchor: "x" }) },
      shapes: figure.marks.map(markShape),
      annotations: figure.marks.map((mark) => markLabel(mark, figure, font)),
    };
    return { data: traces, layout, config: { displayModeBar: false, showTips: false, responsive: !width } };
  }

  // Saves the figure as it is zoomed, at a size and resolution that suit a journal's page.
  function save(element, format) {
    const figure = FIGURES[element.dataset.figure];
    const copy = plot(figure, SAVED);
    const shown = element.querySelector(".plot");
    for (const name of ["xaxis", "yaxis"]) {
      if (!shown.layout[name].autorange) copy.layout[name].range = shown.layout[name].range;
    }
    copy.data.forEach((trace, place) => { trace.visible = shown.data[place].visible !== "legendonly"; });
    const name = `${element.closest("[data-name]").dataset.name} ${figure.title}`;
    const filename = name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 120);
    const { width, height } = SAVED;
    Plotly.downloadImage(copy, { format, filename, width, height, scale: format === "png" ? 4 : 1 });
  }

  function addTools(element) {
    const tools = Object.assign(document.createElement("div"), { className: "tools" });
    const actions = [
      ["Reset", "Show the whole figure again. Drag across it to zoom.", () => draw(element, ON_SCREEN)],
      ["SVG", "Save as a vector drawing", () => save(element, "svg")],
      ["PNG", "Save as a picture", () => save(element, "png")],
    ];
    for (const [textContent, title, onclick] of actions) {
      tools.append(Object.assign(document.createElement("button"), { textContent, title, onclick }));
    }
    element.firstElementChild.after(tools, Object.assign(document.createElement("div"), { className: "plot" }));
  }

  function draw(element, size) {
    if (!element.querySelector(".plot")) addTools(element);
    Plotly.newPlot(element.querySelector(".plot"), plot(FIGURES[element.dataset.figure], size));
  }

  const elements = [...document.querySelectorAll("figure[data-figure]")];
  const isOpen = (element) => !element.closest("details:not([open]), [hidden]");
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting || !isOpen(target)) continue;
      watcher.unobserve(target);
      draw(target, ON_SCREEN);
    }
  }, { rootMargin: "400px" });
  const watchWithin = (parent) => {
    for (const element of parent.querySelectorAll("figure[data-figure]")) {
      if (isOpen(element) && !element.querySelector(".plot")) watcher.observe(element);
    }
  };
  watchWithin(document);
  document.addEventListener("toggle", (event) => watchWithin(event.target), true);

  addEventListener("beforeprint", () => {
    watcher.disconnect();
    for (const element of elements.filter(isOpen)) draw(element, ON_PAPER);
  });
  addEventListener("afterprint", () => {
    for (const element of elements.filter(isOpen)) watcher.observe(element);
  });
})();
