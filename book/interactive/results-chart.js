// The chart of what `resultsLookup` found: a cluster of marks at each level.
interactive.resultsChart = (() => {
  "use strict";

  const { OPTIONS, cssColour, layout, tint } = interactive;
  const Z = 1.96; // standard errors to the 95% limits
  const FILL = 0.8; // the share of a level's room that its marks may take
  const FEWEST = 4; // fewer methods than this stay as close together
  const BESIDE = 0.2; // ours and the published mark, from the middle of their method's room
  // In pixels.
  const MARK = 9;
  const UPRIGHT_HEIGHT = 340;
  const AXIS = 70;
  const LEVEL = { bare: 36, titled: 140 };
  const LINE = 16;
  const LEGEND = { entry: 105, line: 22 };

  // Where the mark of method `i` stands at level `k`.
  const position = (k, i, count) => k + ((i - (count - 1) / 2) * FILL) / Math.max(count, FEWEST);

  // Each of the three forms gives its axis of levels, and what else the layout needs.
  function upright({ axis, columns, rows }, width) {
    const levels = { title: { text: axis.title }, tickvals: [...columns.keys()], ticktext: columns.map((c) => c.words) };
    return { levels, ...withLegend(UPRIGHT_HEIGHT, rows, width) };
  }

  function byLevel({ columns, rows }, width) {
    const ticktext = columns.map(({ words, role }) => (role ? `${words}<br><i>${role}</i>` : words));
    const level = Math.max(LEVEL.bare, (rows.length * MARK) / FILL);
    return { levels: { tickvals: [...columns.keys()], ticktext }, ...withLegend(AXIS + columns.length * level, rows, width) };
  }

  function byMethod({ axis, columns, rows }) {
    const tickvals = columns.flatMap((_, k) => rows.map((_, i) => position(k, i, rows.length)));
    const ticktext = columns.flatMap(() => rows.map(({ title }) => title));
    const annotations = columns.map(({ words }, y) => ({
      ...{ text: `${axis.title}: ${words}`, textangle: 90, showarrow: false },
      ...{ xref: "paper", x: 1, xanchor: "left", y },
    }));
    return {
      levels: { tickvals, ticktext, tickfont: { size: 12 }, showgrid: true, griddash: "dot" },
      annotations,
      margin: { l: AXIS, r: 2 * LINE, t: MARK, b: AXIS - LINE },
      height: AXIS + columns.length * Math.max(LEVEL.titled, (rows.length * LINE) / FILL),
    };
  }

  function withLegend(height, rows, width) {
    const lines = Math.ceil(rows.length / Math.max(1, Math.floor((width - AXIS) / LEGEND.entry)));
    const legend = { orientation: "h", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false };
    return { height: height + lines * LEGEND.line, showlegend: true, legend };
  }

  // Levels run down the page if they have names, or if their marks would not fit across it.
  function chooseForm({ rows, columns, isNamed, hasPublished }, width) {
    const marks = columns.length * rows.length * (hasPublished ? 2 : 1);
    if (isNamed && columns.length > 1) return byLevel;
    return (marks * MARK) / FILL > width - AXIS ? byMethod : upright;
  }

  function traces({ rows, columns, hasPublished }, [along, value]) {
    return rows.flatMap(({ colour, symbol, title, cells }, i) => {
      const color = tint(colour);
      const marks = (part, shift) => ({
        mode: "markers",
        name: title,
        cliponaxis: false,
        [along]: columns.map((_, k) => position(k, i + shift, rows.length)),
        [value]: cells.map((cell) => cell[part]),
      });
      const ours = {
        ...marks("value", hasPublished ? -BESIDE : 0),
        [`error_${value}`]: { array: cells.map(({ mcse }) => Z * mcse), color, width: 0, thickness: 1.5 },
        marker: { color, symbol, size: MARK },
        hovertemplate: `%{${value}:.4g}`,
      };
      const theirs = {
        ...marks("published", BESIDE),
        showlegend: false,
        marker: { color, symbol: `${symbol}-open`, size: MARK - 1, line: { width: 1.3 } },
        hovertemplate: `published %{${value}}`,
      };
      return hasPublished ? [ours, theirs] : [ours];
    });
  }

  // Every other level is shaded, to hold its marks together.
  function bands(count, [along, value]) {
    const shaded = [...Array(count).keys()].filter((k) => k % 2);
    return shaded.map((k) => ({
      ...{ type: "rect", layer: "below", fillcolor: cssColour("--muted"), opacity: 0.08, line: { width: 0 } },
      ...{ [`${along}0`]: k - 0.5, [`${along}1`]: k + 0.5 },
      ...{ [`${value}ref`]: "paper", [`${value}0`]: 0, [`${value}1`]: 1 },
    }));
  }

  return (chart, found) => {
    const { columns, measure, isLog } = found;
    const width = chart.clientWidth;
    const form = chooseForm(found, width);
    const { levels, ...more } = form(found, width);
    const isUpright = form === upright;
    const ends = [-0.5, columns.length - 0.5];
    const levelAxis = { showgrid: false, range: isUpright ? ends : ends.reverse(), ...levels };
    const valueAxis = { title: { text: measure.title }, type: isLog ? "log" : "linear", showgrid: true };
    const [x, y] = isUpright ? [levelAxis, valueAxis] : [valueAxis, levelAxis];
    const directions = isUpright ? ["x", "y"] : ["y", "x"];
    const shapes = bands(columns.length, directions);
    chart.style.height = `${more.height}px`;
    Plotly.react(chart, traces(found, directions), layout(x, y, { shapes, width, ...more }), OPTIONS);
  };
})();
