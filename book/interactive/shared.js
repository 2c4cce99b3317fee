// What the interactive views share, and their start. These are classic scripts, since a browser
// loads no module from disk.
//
// A view NAME is a file NAME.js that sets `interactive.views.NAME = (root, data) => draw`. It fills
// `root` with controls, and `draw` is called at the start, on input, and when the theme changes.
const interactive = (() => {
  "use strict";

  const views = {};
  const OPTIONS = { displayModeBar: false, responsive: true };

  function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
  }

  function menu(name, title, choices) {
    const options = choices.map(([value, text]) => make("option", { value }, text));
    const select = make("select", { name }, ...options);
    return [select, make("label", { className: name }, make("span", {}, title), select)];
  }

  function button(text, action) {
    return make("button", { type: "button", onclick: action }, text);
  }

  function saveCsv(rows, name) {
    const quoted = (value) => (typeof value === "string" ? `"${value.replaceAll('"', '""')}"` : (value ?? ""));
    const text = rows.map((row) => row.map(quoted).join(",") + "\n").join("");
    make("a", { href: `data:text/csv;charset=utf-8,${encodeURIComponent(text)}`, download: name }).click();
  }

  function savePicture(chart, filename) {
    const layout = { ...chart.layout, paper_bgcolor: cssColour("--paper") };
    Plotly.downloadImage({ data: chart.data, layout }, { filename, format: "png", width: 800, height: 450, scale: 2 });
  }

  // The address holds the state of a view. Left to itself, a browser would restore the controls
  // after Back, but not the chart.
  function keepInAddress(root) {
    const menus = [...root.querySelectorAll("select, input[type=range], input[type=number]")];
    const boxes = [...root.querySelectorAll("input[type=checkbox]")];
    const given = new URLSearchParams(location.search);
    for (const control of [...menus, ...boxes]) control.autocomplete = "off";
    for (const control of menus) {
      const value = given.get(control.name);
      const offered = control.options ? [...control.options].some((option) => option.value === value) : value;
      if (offered) control.value = value;
    }
    if (given.has("methods")) {
      for (const box of boxes) box.checked = given.get("methods").split(",").includes(box.value);
    }
    root.addEventListener("input", () => {
      const address = new URL(location);
      for (const control of menus) address.searchParams.set(control.name, control.value);
      const ticked = boxes.filter((box) => box.checked).map((box) => box.value);
      if (boxes.length) address.searchParams.set("methods", ticked.join(","));
      history.replaceState(history.state, "", address);
    });
  }

  function show(value, digits = 3) {
    return value === null ? "–" : value.toPrecision(digits).replace(/^-/, "−");
  }

  const cssColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

  // On a dark page colours are mixed with white, so that black and navy stay visible.
  function tint(hex) {
    if (document.documentElement.dataset.theme !== "dark") return hex;
    const parts = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    return `rgb(${parts.map((part) => Math.round(part + 0.45 * (255 - part)))})`;
  }

  function layout(xaxis, yaxis, more) {
    const line = cssColour("--hairline");
    const axis = { gridcolor: line, linecolor: line, zeroline: false, fixedrange: true, automargin: true };
    return {
      font: { family: "Source Sans Pro, sans-serif", size: 14, color: cssColour("--ink") },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      margin: { l: 55, r: 10, t: 10, b: 45 },
      showlegend: false,
      xaxis: { ...axis, showgrid: false, showline: true, ...xaxis },
      yaxis: { ...axis, ...yaxis },
      ...more,
    };
  }

  document.addEventListener("DOMContentLoaded", () => {
    for (const root of document.querySelectorAll(".explorer")) {
      const data = JSON.parse(root.querySelector("script").textContent);
      const draw = views[data.view](root, data);
      keepInAddress(root);
      root.addEventListener("input", draw);
      new MutationObserver(draw).observe(document.documentElement, { attributeFilter: ["data-theme"] });
      draw();
    }
  });

  return { OPTIONS, button, cssColour, layout, make, menu, saveCsv, savePicture, show, tint, views };
})();
