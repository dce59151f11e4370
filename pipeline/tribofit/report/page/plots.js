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
  const MOST_ROWS = 16;
  const onScreen = (element) => ({ font: 12, width: element.clientWidth, height: 320 });
  // The text width of A4, which Letter also holds, or half of it.
  const onPaper = (element) => ({ font: 9, width: element.matches(".figures > :only-child") ? 680 : 328, height: 220 });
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
      colorscale: [[0, "#f4f9fd"], [1, "#3f97cf"]],
      contours: { showlabels: true, labelfont: { color: INK } },
      line: { color: QUIET },
      colorbar: { title: { text: title, side: "right" }, thickness: 12, outlinewidth: 0 },
      hovertemplate: "%{x:.5~g}, %{y:.5~g}: %{z:.5~g}<extra></extra>",
      showlegend: false,
    };
  }

  // The traces for one series: its band, its line or marks, or both.
  function tracesOf(series, figure, dash) {
    const { x, y, style } = series;
    const colour = figure.z ? INK : pick(PALETTE, series.look);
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
        legendrank: place + (!series.y ? 2 : ["points", "trace"].includes(series.style) ? 0 : 1) * all.length,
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
      automargin: true, exponentformat: "power", minexponent: 6,
      showline: true, linecolor: QUIET, ticks: "outside", ticklen: 4, tickcolor: QUIET,
      gridcolor: GRID, zerolinecolor: "#c5cdd5",
    };
  }

  // Left to itself, plotly marks 200 and 5000 on a logarithmic axis as a bare 2 and 5,
  // and a turn of a crank in hundreds of degrees.
  function ticks({ log, title }, [low, high]) {
    if (!log) return title.endsWith("[°]") && high - low >= 180 && high - low <= 720 ? { dtick: 45 * Math.ceil((high - low) / 361) } : {};
    if (!(high - low <= 3)) return { dtick: Math.ceil((high - low) / 7) };
    return { dtick: high - low > 1.1 ? "D2" : undefined, minorloglabels: "complete", tickformat: low > -4 && high < 6 ? ",~g" : "" };
  }

  // How far the traces reach along an axis, in decades if it is logarithmic.
  function extent(traces, name, { log, limits }) {
    const values = limits ?? traces.flatMap((trace) => reachOf(trace, name));
    const shown = (log ? values.map(Math.log10) : values).filter(Number.isFinite);
    return [shown.reduce((a, b) => Math.min(a, b), Infinity), shown.reduce((a, b) => Math.max(a, b), -Infinity)];
  }

  function reachOf(trace, name) {
    const bars = name === "y" && trace.error_y;
    if (!bars) return trace[name];
    return trace.y.flatMap((y, i) => [y - bars.arrayminus[i], y + bars.array[i]]);
  }

  // Long names lose the start that they all share, then are broken between words or cut short.
  function shorten(names, longest) {
    let shared = "";
    if (names.length > 1 && names.some((name) => name.length > longest)) {
      const starts = [...names[0].matchAll(/[_ /-]/g)].map((gap) => names[0].slice(0, gap.index + 1));
      shared = starts.findLast((start) => names.every((name) => name.startsWith(start))) ?? "";
    }
    const words = new RegExp(`\\S.{0,${longest - 1}}(?= |$)|\\S+`, "g");
    const half = Math.floor(longest / 2);
    const cut = (line) => (line.length > longest ? `${line.slice(0, half)}…${line.slice(1 - half)}` : line);
    return names.map((name) => {
      const lines = (shared ? `…${name.slice(shared.length)}` : name).match(words) ?? [];
      return lines.map((line) => asText(cut(line))).join("<br>");
    });
  }

  function categoryAxis(names) {
    const every = Math.ceil(names.length / 25);
    const tickvals = names.map((_, place) => place).filter((place) => place % every === 0);
    const labels = shorten(names, names.length <= MOST_ROWS ? 26 : 14);
    const ticktext = tickvals.map((place) => labels[place]);
    return { tickvals, ticktext, range: [-0.6, names.length - 0.4], showgrid: false, zeroline: false };
  }

  // A few named things go one below the other, where their names can be read.
  function turn({ data: traces, layout }) {
    const swap = (item, one, other) => { [item[one], item[other]] = [item[other], item[one]]; };
    for (const trace of traces) {
      swap(trace, "x", "y");
      swap(trace, "error_x", "error_y");
      trace.hovertemplate &&= trace.hovertemplate.replace(/%\{([xy])/g, (_, name) => (name === "x" ? "%{y" : "%{x"));
      if (trace.type === "bar") trace.orientation = "h";
    }
    swap(layout, "xaxis", "yaxis");
    layout.yaxis.range.reverse();
    delete layout.yaxis.title;
  }

  function markShape({ axis: along, at }) {
    const across = along === "x" ? "y" : "x";
    const look = at.length > 1
      ? { type: "rect", fillcolor: "#56637018", line: { width: 0 }, layer: "below" }
      : { type: "line", line: { color: INK, width: 1, dash: "dot" } };
    return {
      ...look,
      [`${along}0`]: at[0], [`${along}1`]: at.at(-1),
      [`${across}ref`]: "paper", [`${across}0`]: 0, [`${across}1`]: 1,
    };
  }

  // Labels stand above the plotting area, clear of the curves, and neighbours on lines of their own.
  // A repeated label is written once.
  function markLabels(marks, axes, [low, high], font, width) {
    const taken = [];
    const labelled = marks.filter((mark) => mark.label && mark === marks.find((other) => other.label === mark.label));
    return labelled.flatMap((mark, order) => {
      const ends = mark.at.map((end) => (axes[mark.axis].log ? Math.log10(end) : end));
      const place = mark.axis === "y" ? ends.at(-1) : (ends[0] + ends.at(-1)) / 2;
      if (!Number.isFinite(place)) return [];
      const label = { text: asText(mark.label), showarrow: false, yanchor: "bottom", font: { size: font - 1, color: QUIET } };
      if (mark.axis === "y") {
        return { ...label, y: place, xref: "paper", x: order % 2, xanchor: order % 2 ? "right" : "left", bgcolor: "#ffffffc0" };
      }
      const reach = ((0.35 * font * mark.label.length) / width) * (high - low);
      let line = 0;
      while (taken.some((other) => other.line === line && Math.abs(other.place - place) < other.reach + reach)) line++;
      taken.push({ line, place, reach });
      return { ...label, x: place, yref: "paper", y: 1, yshift: line * (font + 2) };
    });
  }

  // A legend of several rows makes the figure taller, not its plotting area smaller.
  function legendHeight(names, font, width) {
    const entry = 45 + 0.47 * font * Math.max(...names.map((name) => name.length));
    return (font + 7) * (Math.ceil(names.length / Math.max(1, Math.floor(width / entry))) - 1);
  }

  function plot(figure, { font, width, height }) {
    const traces = data(figure);
    const reach = { x: extent(traces, "x", figure.x), y: extent(traces, "y", figure.y) };
    const names = traces.filter((trace) => trace.showlegend).map((trace) => trace.name);
    const rows = figure.categories?.length <= MOST_ROWS ? figure.categories.length : 0;
    const axes = rows ? { x: figure.y, y: figure.x } : figure;
    const marks = figure.marks.map((mark) => (rows ? { ...mark, axis: mark.axis === "x" ? "y" : "x" } : mark));
    const annotations = markLabels(marks, axes, rows ? reach.y : reach.x, font, width);
    const headroom = Math.max(0, ...annotations.map((label) => label.yshift ?? 0));
    const layout = {
      width,
      height: headroom + (rows ? font * (8 + 2.4 * rows) : height) + (names.length > 1 ? legendHeight(names, font, width) : 0),
      font: { family: "Arial, Helvetica, sans-serif", size: font, color: INK },
      margin: { l: 4.5 * font, r: 14, t: font + 6 + headroom, b: 3.4 * font },
      showlegend: names.length > (figure.z ? 0 : 1),
      legend: { orientation: "h", x: 0, y: 1, xref: "container", yref: "container", yanchor: "top", traceorder: "normal", font: { size: font - 1 } },
      hovermode: "closest",
      hoverlabel: { namelength: -1 },
      xaxis: { ...axis(figure.x), ...ticks(figure.x, reach.x), ...(figure.categories && categoryAxis(figure.categories)) },
      yaxis: { ...axis(figure.y), ...ticks(figure.y, reach.y), ...(figure.equal && { scaleanchor: "x" }) },
      shapes: marks.map(markShape),
      annotations,
      separators: ".\u00a0",
    };
    const drawing = { data: traces, layout, config: { displayModeBar: false, showTips: false } };
    if (rows) turn(drawing);
    return drawing;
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
    const { width, height } = copy.layout;
    Plotly.downloadImage(copy, { format, filename, width, height, scale: format === "png" ? 4 : 1 });
  }

  function addTools(element) {
    const tools = Object.assign(document.createElement("div"), { className: "tools" });
    const actions = [
      ["Reset", "Show the whole figure again. Drag across it to zoom.", () => draw(element, onScreen)],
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
    const area = element.querySelector(".plot");
    Plotly.newPlot(area, plot(FIGURES[element.dataset.figure], size(element)));
    // Ticks that suit the whole figure would be too sparse once it is zoomed.
    area.once("plotly_relayout", () => Plotly.relayout(area, { "xaxis.dtick": null, "yaxis.dtick": null }));
  }

  const elements = [...document.querySelectorAll("figure[data-figure]")];
  const isOpen = (element) => !element.closest("details:not([open]), [hidden]");
  const watcher = new IntersectionObserver((entries) => {
    for (const { target, isIntersecting } of entries) {
      if (!isIntersecting || !isOpen(target)) continue;
      watcher.unobserve(target);
      draw(target, onScreen);
    }
  }, { rootMargin: "400px" });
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
})();
