// The series of a figure from packing.py, as plotly traces.

const PALETTE = document.body.dataset.palette.split(" ");
// Dashes and markers repeat what the colours say, for grey print and colour-blind readers.
const DASHES = ["solid", "dash", "dashdot", "dot", "longdash"];
const MARKERS = ["circle", "square", "diamond", "triangle-up", "triangle-down", "star"];
const INK = "#1b2733",
  QUIET = "#566370",
  GRID = "#e8ecf0";
const SHADES = [
  [0, "#f4f9fd"],
  [1, "#3f97cf"],
];
const LONGEST_LEGEND = 12;

// plotly reads tags and links in its labels.
const asText = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const pick = (choices, look) => choices[look % choices.length];
const faint = (colour, alpha) =>
  colour +
  Math.round(alpha * 255)
    .toString(16)
    .padStart(2, "0");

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
    return {
      ...trace,
      fillcolor: faint(colour, 0.06),
      line: { color: colour, width: 1, dash: "dot" },
    };
  }
  if (series.style === "scatter") {
    const fillpattern = {
      shape: "/",
      size: 7,
      solidity: 0.12,
      fgcolor: faint(colour, 0.7),
      bgcolor: "#ffffff00",
    };
    return {
      ...trace,
      fillpattern,
      fillcolor: "#ffffff00",
      line: { color: faint(colour, 0.5), width: 0.7 },
    };
  }
  return { ...trace, fillcolor: faint(colour, 0.2), line: { width: 0 } };
}

function errorBars({ y, low, high }, colour) {
  if (!low || !high) return undefined;
  const reach = (bounds) => bounds.map((bound, i) => (bound === null ? 0 : Math.abs(bound - y[i])));
  const many = y.length > 60;
  return {
    array: reach(high),
    arrayminus: reach(low),
    color: faint(colour, many ? 0.25 : 1),
    thickness: 1.2,
    width: many ? 0 : 4,
  };
}

function contours({ x, y, z }, figure) {
  const title = asText(figure.z?.title ?? "");
  return {
    type: "contour",
    x,
    y,
    z: y.map((_, row) => z.slice(row * x.length, (row + 1) * x.length)),
    colorscale: SHADES,
    contours: { showlabels: true, labelfont: { color: INK } },
    line: { color: QUIET },
    colorbar: { title: { text: title, side: "right" }, thickness: 12, outlinewidth: 0 },
    hovertemplate: "%{x:.5~g}, %{y:.5~g}: %{z:.5~g}<extra></extra>",
    showlegend: false,
  };
}

// A few tested levels: each cell has its value written in it.
function cells({ x, y, z }, figure) {
  const rows = (all) => y.map((_, row) => all.slice(row * x.length, (row + 1) * x.length));
  return {
    type: "heatmap",
    z: rows(z),
    text: rows(figure.cells.text),
    texttemplate: "%{text}",
    textfont: { color: INK },
    colorscale: SHADES,
    xgap: 2,
    ygap: 2,
    showscale: false,
    hoverinfo: "skip",
    hovertemplate: undefined,
    showlegend: false,
  };
}

// The traces for one series: its band, its line or marks, or both.
function tracesOf(series, figure, dash, hasPeers) {
  const { x, y, style } = series;
  const colour = figure.z ? INK : pick(PALETTE, series.look);
  if (style === "map") return [(figure.cells ? cells : contours)(series, figure)];
  const line = (look) => ({ x, y, mode: x.length > 1 ? "lines" : "markers", line: look });
  const size = x.length > 150 ? 3.5 : x.length > 40 ? 5 : 8;
  const symbol = pick(MARKERS, series.look);
  const hollow = { symbol, size: 6, color: "#fff", line: { color: colour, width: 1.2 } };
  const isOnBars = figure.series.some((other) => other.style === "bars");
  // Each bar has the colour that its group has among the curves.
  const fill = (_, place) => faint(x.length > PALETTE.length ? colour : PALETTE[place], 0.45);
  const looks = {
    trace: () => ({
      ...line({ color: colour, width: 1, simplify: false }),
      ...(hasPeers && { mode: "lines+markers", marker: { ...hollow, maxdisplayed: 14 } }),
    }),
    guide: () => line({ color: QUIET, width: 1.3, dash }),
    bars: () => ({
      x,
      y,
      type: "bar",
      width: 0.62,
      marker: { color: x.map(fill), line: { color: INK, width: 0.8 } },
      error_y: errorBars(series, INK),
    }),
    outliers: () => ({
      x,
      y,
      mode: "markers",
      marker: { symbol: "x-thin", size: 8, line: { color: INK, width: 1.5 } },
    }),
    points: () => ({
      x,
      y,
      mode: "markers",
      error_y: errorBars(series, colour),
      marker: isOnBars
        ? { ...hollow, symbol: "circle", line: { color: INK, width: 1 } }
        : { color: colour, size, symbol, opacity: x.length > 150 ? 0.6 : 1 },
    }),
  };
  const shaded = series.low && series.high && !(y && ["points", "bars"].includes(style));
  const traces = shaded ? [band(series, colour, figure.y.log)] : [];
  if (y) traces.push(looks[style]?.() ?? line({ color: colour, width: 2.2, dash }));
  return traces;
}

function tracesOfFigure(figure) {
  const all = figure.series.map((packed) => {
    const series = { ...packed };
    for (const name of ["x", "y", "low", "high", "z"]) series[name] = unpack(packed[name]);
    return series;
  });
  const labelsOf = (style) => [
    ...new Set(all.filter((s) => s.style === style).map((s) => s.label)),
  ];
  const listed = new Set();
  const traces = all.flatMap((series, place) => {
    const peers = labelsOf(series.style);
    const rank = peers.indexOf(series.label);
    const dash = pick(DASHES, series.style === "guide" ? rank + 1 : rank);
    const showlegend =
      series.label !== "" && !listed.has(series.label) && peers.length <= LONGEST_LEGEND;
    listed.add(series.label);
    const digits = figure.x.precise || figure.y.precise ? 10 : 5;
    const where = figure.categories ? "%{hovertext}" : `%{x:.${digits}~g}`;
    return tracesOf(series, figure, dash, peers.length > 1).map((trace, index, parts) => ({
      name: asText(series.label),
      legendgroup: series.label,
      legendrank:
        place + (!series.y ? 2 : ["points", "trace"].includes(series.style) ? 0 : 1) * all.length,
      showlegend: showlegend && index === parts.length - 1,
      hovertemplate: trace.fill
        ? undefined
        : `${where}, %{y:.${digits}~g}<extra>%{fullData.name}</extra>`,
      hovertext:
        figure.categories && series.x.map((place) => asText(figure.categories[Math.round(place)] ?? "")),
      ...trace,
    }));
  });
  const layer = (trace) => (trace.type === "contour" ? 0 : trace.fill ? 1 : 2);
  return traces.sort((one, other) => layer(one) - layer(other));
}
