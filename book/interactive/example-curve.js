// One curve over a logarithmic axis, in plain SVG, which spares the chapter a large library.
// Places are percentages of the plot, so it follows the page's width without being drawn again.
const logCurve = (() => {
  "use strict";

  const TICKS = 5; // about so many on each axis
  const MARGIN = 0.06; // of an axis's span, left free at each end
  const LEAST_SPAN = 0.01; // of the vertical axis, so that a flat curve looks flat

  function shape(tag, attributes, ...children) {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  // Return round ticks, their decimals, and the function that places a value from 0 to 100.
  function axis(values, leastSpan) {
    const [least, most] = [Math.min(...values), Math.max(...values)];
    const span = Math.max(most - least, leastSpan) * (1 + 2 * MARGIN);
    const low = (least + most - span) / 2;
    const power = Math.floor(Math.log10(span / TICKS));
    const step = [1, 2, 5, 10].map((factor) => factor * 10 ** power).find((size) => size >= span / TICKS);
    const ticks = [];
    for (let k = Math.ceil(low / step); k * step <= low + span; k++) ticks.push(k * step + 0); // not -0
    const decimals = Math.max(0, -Math.floor(Math.log10(step)));
    return { ticks, decimals, place: (value) => (100 * (value - low)) / span };
  }

  // Draw `y` against `x` in `plot`. Each of `marks` has an index `at`, a `className` and a `radius`.
  return function draw(plot, { x, y, marks, writeX }) {
    const logs = x.map(Math.log10);
    const [across, up] = [axis(logs, 0), axis(y, LEAST_SPAN)];
    const down = (value) => 100 - up.place(value);
    const digits = { minimumFractionDigits: up.decimals, maximumFractionDigits: up.decimals };
    const labels = up.ticks.map((tick) => tick.toLocaleString("en", digits));
    const rules = up.ticks.flatMap((tick, k) => {
      const height = `${down(tick)}%`;
      return [
        shape("line", { x2: "100%", y1: height, y2: height }),
        shape("text", { class: "y", x: -6, y: height }, labels[k]),
      ];
    });
    const ticks = across.ticks.map((tick) =>
      shape("text", { class: "x", x: `${across.place(tick)}%`, y: "100%", dy: "1.3em" }, writeX(10 ** tick)),
    );
    const line = shape("polyline", { points: logs.map((log, k) => [across.place(log), down(y[k])]).join(" ") });
    const stretched = shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none" }, line);
    const dots = marks.map(({ at, className, radius }) =>
      shape("circle", { class: className, cx: `${across.place(logs[at])}%`, cy: `${down(y[at])}%`, r: radius }),
    );
    plot.style.marginLeft = `${labels.at(-1).length + 1}ch`;
    plot.replaceChildren(shape("svg", {}, ...rules, ...ticks, stretched, ...dots));
  };
})();
