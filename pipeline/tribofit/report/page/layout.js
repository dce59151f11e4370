// A figure's axes, marks and legend, and so its whole drawing. Follows traces.js.

const MOST_ROWS = 16;

function axis({ title, log, limits }, font, room = Infinity) {
  const [name, unit = ""] = title.split(/ (?=\[[^[]*$)/);
  const text =
    title.length > room ? [...shorten([name], room), asText(unit)].filter(Boolean).join("<br>") : asText(title);
  return {
    title: { text, standoff: 8, font: { size: font } },
    type: log ? "log" : "linear",
    range: limits?.map((limit) => (log ? Math.log10(limit) : limit)),
    automargin: true,
    exponentformat: "power",
    minexponent: 6,
    showline: true,
    linecolor: QUIET,
    ticks: "outside",
    ticklen: 4,
    tickcolor: QUIET,
    gridcolor: GRID,
    zerolinecolor: "#c5cdd5",
  };
}

// Left to itself, plotly marks 200 and 5000 on a logarithmic axis as a bare 2 and 5,
// and a turn of a crank in hundreds of degrees.
function ticks({ log, title }, [low, high]) {
  const isTurn = title.endsWith("[°]") && high - low >= 180 && high - low <= 361;
  if (!log) return isTurn ? { dtick: 45 } : {};
  if (!(high - low <= 3)) return { dtick: Math.ceil((high - low) / 7) };
  return {
    dtick: high - low > 1.1 ? "D2" : undefined,
    minorloglabels: "complete",
    tickformat: low > -4 && high < 6 ? ",~g" : "",
  };
}

// How far the traces reach along an axis, in decades if it is logarithmic.
function extent(traces, name, { log, limits }) {
  const values = limits ?? traces.flatMap((trace) => reachOf(trace, name));
  const shown = (log ? values.map(Math.log10) : values).filter(Number.isFinite);
  return [
    shown.reduce((a, b) => Math.min(a, b), Infinity),
    shown.reduce((a, b) => Math.max(a, b), -Infinity),
  ];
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
  const cut = (line) =>
    line.length > longest ? `${line.slice(0, half)}…${line.slice(1 - half)}` : line;
  return names.map((name) => {
    const lines = (shared ? `…${name.slice(shared.length)}` : name).match(words) ?? [];
    return lines.map((line) => asText(cut(line))).join("<br>");
  });
}

function categoryAxis(names, longest) {
  const every = Math.ceil(names.length / 25);
  const tickvals = names.map((_, place) => place).filter((place) => place % every === 0);
  const labels = shorten(names, longest);
  const ticktext = tickvals.map((place) => labels[place]);
  return {
    tickvals,
    ticktext,
    range: [-0.6, names.length - 0.4],
    showgrid: false,
    zeroline: false,
  };
}

const levelAxis = (names) => ({
  ...categoryAxis(names, 20),
  range: [-0.5, names.length - 0.5],
});

// A few long names go one below the other, where they can be read.
function turn({ data: traces, layout }) {
  const swap = (item, one, other) => {
    [item[one], item[other]] = [item[other], item[one]];
  };
  for (const trace of traces) {
    swap(trace, "x", "y");
    swap(trace, "error_x", "error_y");
    trace.hovertemplate &&= trace.hovertemplate.replace(/%\{([xy])/g, (_, name) =>
      name === "x" ? "%{y" : "%{x",
    );
    if (trace.type === "bar") trace.orientation = "h";
  }
  swap(layout, "xaxis", "yaxis");
  layout.yaxis.range.reverse();
  delete layout.yaxis.title;
}

function markShape({ axis: along, at }) {
  const across = along === "x" ? "y" : "x";
  const look =
    at.length > 1
      ? { type: "rect", fillcolor: "#56637018", line: { width: 0 }, layer: "below" }
      : { type: "line", line: { color: INK, width: 1, dash: "dot" } };
  return {
    ...look,
    [`${along}0`]: at[0],
    [`${along}1`]: at.at(-1),
    [`${across}ref`]: "paper",
    [`${across}0`]: 0,
    [`${across}1`]: 1,
  };
}

// Labels stand above the plotting area, clear of the curves, and neighbours on lines of their own.
// A repeated label is written once.
function markLabels(marks, axes, [low, high], font, width) {
  const taken = [];
  const labelled = marks.filter(
    (mark) => mark.label && mark === marks.find((other) => other.label === mark.label),
  );
  return labelled.flatMap((mark, order) => {
    const ends = mark.at.map((end) => (axes[mark.axis].log ? Math.log10(end) : end));
    const place = mark.axis === "y" ? ends.at(-1) : (ends[0] + ends.at(-1)) / 2;
    if (!Number.isFinite(place)) return [];
    const label = {
      text: asText(mark.label),
      showarrow: false,
      yanchor: "bottom",
      font: { size: font - 1, color: QUIET },
    };
    if (mark.axis === "y") {
      return {
        ...label,
        y: place,
        xref: "paper",
        x: order % 2,
        xanchor: order % 2 ? "right" : "left",
        bgcolor: "#ffffffc0",
      };
    }
    const reach = ((0.35 * font * mark.label.length) / width) * (high - low);
    let line = 0;
    while (
      taken.some(
        (other) => other.line === line && Math.abs(other.place - place) < other.reach + reach,
      )
    )
      line++;
    taken.push({ line, place, reach });
    return { ...label, x: place, yref: "paper", y: 1, yshift: line * (font + 2) };
  });
}

// A legend of several rows makes the figure taller, not its plotting area smaller.
function legendHeight(names, font, width) {
  const entry = 45 + 0.47 * font * Math.max(...names.map((name) => name.length));
  return (font + 7) * (Math.ceil(names.length / Math.max(1, Math.floor(width / entry))) - 1);
}

// A `bare` figure is a panel beside another that has the same scale and names it.
function drawingOf(figure, { font, width, height, bare }) {
  const traces = tracesOfFigure(figure);
  const reach = { x: extent(traces, "x", figure.x), y: extent(traces, "y", figure.y) };
  // The caption of a bar chart says what its bars and dots are.
  const isBars = figure.series.some((series) => series.style === "bars");
  const names = traces.filter((trace) => trace.showlegend && !isBars).map((trace) => trace.name);
  const categories = figure.categories ?? [];
  // In characters, under one category of an upright chart.
  const room = Math.floor((width - 6 * font) / categories.length / (0.7 * font));
  const fits = categories.every((name) => name.split(" ").every((word) => word.length <= room));
  const rows = !fits && categories.length <= MOST_ROWS ? categories.length : 0;
  const axes = rows ? { x: figure.y, y: figure.x } : figure;
  const marks = figure.marks.map((mark) =>
    rows ? { ...mark, axis: mark.axis === "x" ? "y" : "x" } : mark,
  );
  const annotations = markLabels(bare ? [] : marks, axes, rows ? reach.y : reach.x, font, width);
  if (figure.cells) {
    const above = { xref: "paper", yref: "paper", x: 0.5, y: 1, yanchor: "bottom" };
    annotations.push({ ...above, text: asText(figure.z.title), showarrow: false });
  }
  const headroom = Math.max(0, ...annotations.map((label) => label.yshift ?? 0));
  const [lowest] = reach.y;
  const layout = {
    width,
    height:
      headroom +
      (rows ? font * (8 + 2.4 * rows) : height) +
      (names.length > 1 ? legendHeight(names, font, width) : 0),
    font: { family: "Arial, Helvetica, sans-serif", size: font, color: INK },
    margin: { l: (bare ? 3 : 4.5) * font, r: 14, t: font + 6 + headroom, b: 3.4 * font },
    showlegend: names.length > (figure.z ? 0 : 1),
    legend: {
      orientation: "h",
      x: 0,
      y: 1,
      xref: "container",
      yref: "container",
      yanchor: "top",
      traceorder: "normal",
      font: { size: font - 1 },
    },
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    xaxis: {
      ...axis(figure.x, font),
      ...ticks(figure.x, reach.x),
      ...(figure.categories && categoryAxis(categories, fits ? room : rows ? 26 : 14)),
      ...(figure.categories && fits && { tickangle: 0 }),
      ...(figure.cells && levelAxis(figure.cells.x)),
    },
    yaxis: {
      ...axis(figure.y, font, Math.floor((height - 2 * font) / (0.52 * font))),
      ...(bare && { title: undefined }),
      ...(isBars && lowest >= 0 && { rangemode: "nonnegative" }),
      ...ticks(figure.y, reach.y),
      ...(figure.cells && levelAxis(figure.cells.y)),
      ...(figure.equal && { scaleanchor: "x" }),
    },
    shapes: marks.map(markShape),
    annotations,
    separators: ".\u00a0",
  };
  const drawing = { data: traces, layout, config: { displayModeBar: false, showTips: false } };
  if (rows) turn(drawing);
  return drawing;
}
