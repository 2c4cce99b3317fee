// Any scenario and any measure. The data come from tune_or_not/paper/explorer.py.
(() => {
  "use strict";

  const { OPTIONS, button, layout, make, menu, saveCsv, savePicture, show, tint } = interactive;
  const ALL = "all";

  function resultsView(root, data) {
    const word = (name, level) => (name === "noise" ? ["absent", "present"][level] : String(level));
    const factors = data.factors.map(([name, title], j) => {
      const levels = [...new Set(data.scenarios.map((row) => row[j]))].sort((a, b) => a - b);
      const choices = [...levels.map((level) => [level, word(name, level)]), [ALL, "side by side"]];
      const [select, label] = menu(name, title, choices);
      // One factor at a time lies along the axis.
      select.addEventListener("input", () => {
        if (select.value !== ALL) return;
        for (const other of factors) {
          if (other.select !== select && other.select.value === ALL) other.select.selectedIndex = 0;
        }
      });
      return { name, title, levels, select, label };
    });
    factors[0].select.value = ALL;
    const [measure, measureLabel] = menu("measure", "Measure", data.measures);
    const [scale, scaleLabel] = menu("scale", "Scale", [["linear", "linear"], ["log", "logarithmic"]]);
    const methods = data.methods.map(({ name, title, description, colour, checked }) => {
      const box = make("input", { type: "checkbox", name: "method", value: name, checked });
      return { name, title, description, colour, box, label: make("label", { title: description }, box, title) };
    });
    const chart = make("div", { className: "chart" });
    const table = make("table", { className: "data" });
    const glossary = make("p", { className: "key glossary" });
    const key = make("p", { className: "key" });
    let csv = [];
    table.setAttribute("aria-live", "polite");
    root.append(
      make("div", { className: "controls" }, measureLabel, scaleLabel, ...factors.map((f) => f.label)),
      make("fieldset", {}, make("legend", {}, "Methods"), ...methods.map((method) => method.label)),
      chart,
      key,
      make("div", { className: "table-scroll" }, table),
      make(
        "p",
        { className: "saving" },
        button("Save the picture", () => savePicture(chart, measure.value)),
        button("Save as CSV", () => saveCsv(csv, `${measure.value}.csv`)),
      ),
      glossary,
    );

    function cell([value, mcse, published]) {
      return make(
        "td",
        { className: "number" },
        make("span", { className: "value" }, show(value)),
        " (",
        make("span", { className: "mcse" }, show(mcse, 2)),
        ")",
        make("br"),
        make("span", { className: "published" }, published === null ? "–" : String(published)),
      );
    }

    return () => {
      const across = factors.find((factor) => factor.select.value === ALL) ?? factors[0];
      const levels = across.select.value === ALL ? across.levels : [Number(across.select.value)];
      const words = levels.map((level) => word(across.name, level));
      const places = levels.map((level) => {
        const wanted = factors.map((f) => (f === across ? level : Number(f.select.value)));
        return data.scenarios.findIndex((row) => row.every((value, j) => value === wanted[j]));
      });
      const series = data.series[measure.value];
      for (const method of methods) {
        method.label.hidden = !(method.name in series);
        method.box.style.accentColor = tint(method.colour);
      }
      const shown = methods
        .filter((method) => method.box.checked && method.name in series)
        .map((method) => ({
          ...method,
          cells: places.map((place) => series[method.name][place] ?? [null, null, null]),
        }));

      const numbers = shown.flatMap((method) => method.cells);
      const hasPublished = numbers.some(([, , published]) => published !== null);
      const isPositive = numbers.every(([value]) => value === null || value > 0);
      const isLog = scale.value === "log" && isPositive;
      key.textContent =
        "● ours, with 95% Monte Carlo limits" +
        (hasPublished ? "   ○ published" : "") +
        (scale.value === "log" && !isLog ? "\nThe scale stays linear, since some values are not positive." : "");
      const fixed = factors.filter((factor) => factor !== across);
      const scenario = fixed.map(({ name, title, select }) => `${title}: ${word(name, select.value)}`).join("; ");
      const lines = shown.flatMap(({ name, cells }) =>
        places.flatMap((place, k) => (place < 0 ? [] : [[...data.scenarios[place], name, measure.value, ...cells[k]]])),
      );
      csv = [[...factors.map((factor) => factor.name), "method", "measure", "value", "mcse", "published"], ...lines];

      const described = shown.filter((method) => method.description);
      glossary.textContent = described.map((method) => `${method.title}: ${method.description}.`).join(" ");

      const step = 0.7 / Math.max(shown.length, 4);
      const traces = shown.flatMap(({ colour, title, cells }, i) => {
        const color = tint(colour);
        const x = (shift) => levels.map((_, k) => k + (i - (shown.length - 1) / 2 + shift) * step);
        const errors = cells.map((values) => 1.96 * values[1]);
        const common = { mode: "markers", name: title, cliponaxis: false };
        return [
          {
            ...common,
            x: x(-0.15),
            y: cells.map((values) => values[0]),
            error_y: { array: errors, color, width: 0, thickness: 1.5 },
            marker: { color, size: 9 },
            hovertemplate: "ours %{y:.3g}",
          },
          {
            ...common,
            showlegend: false,
            x: x(0.2),
            y: cells.map((values) => values[2]),
            marker: { color, size: 8, symbol: "circle-open", line: { width: 1.5 } },
            hovertemplate: "published %{y}",
          },
        ];
      });
      const ticks = { tickvals: [...levels.keys()], ticktext: words, range: [-0.5, levels.length - 0.5] };
      const yaxis = { title: { text: measure.selectedOptions[0].text }, type: isLog ? "log" : "linear" };
      const legend = { orientation: "h", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false };
      const xaxis = { title: { text: across.title }, ...ticks };
      Plotly.react(chart, traces, layout(xaxis, yaxis, { showlegend: true, legend }), OPTIONS);

      const heads = words.map((text) => make("th", { className: "number" }, `${across.title}: ${text}`));
      const rows = shown.map(({ title, cells }) =>
        make("tr", {}, make("th", { className: "words", scope: "row" }, title), ...cells.map(cell)),
      );
      table.replaceChildren(
        make(
          "caption",
          {},
          `${yaxis.title.text}. ${scenario}. Ours (Monte Carlo standard error)`,
          hasPublished ? ", and below it the published value." : ".",
        ),
        make("thead", {}, make("tr", {}, make("th", { className: "words" }, "Method"), ...heads)),
        make("tbody", {}, ...rows),
      );
    };
  }

  interactive.views.results = resultsView;
})();
