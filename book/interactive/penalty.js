// The ridge path under a slider. The data come from tune_or_not/paper/explorer.py.
(() => {
  "use strict";

  const { OPTIONS, cssColour, layout, make, menu, show, tint } = interactive;

  function penaltyView(root, data) {
    const { penalties } = data;
    const [set, setLabel] = menu("set", "Data set", data.sets.map((_, i) => [i, String(i + 1)]));
    const slider = make("input", { type: "range", name: "penalty", min: 0, max: penalties.length - 1 });
    slider.value = Math.min(penalties.filter((penalty) => penalty < data.prior).length, penalties.length - 1);
    const titles = {
      penalty: "Penalty λ",
      prior: "95% prior odds ratio per SD",
      estimate: "Log odds ratio",
      deviance: "Leave-one-out deviance",
    };
    const outputs = Object.fromEntries(Object.keys(titles).map((name) => [name, make("output", { name })]));
    const charts = { estimate: make("div", { className: "chart" }), deviance: make("div", { className: "chart" }) };
    const sliderTitle = make("span", {}, "From a vague prior (small λ) to a tight one (large λ)");
    const readouts = Object.entries(titles).map(([name, title]) =>
      make("label", {}, make("span", {}, title), outputs[name]),
    );
    root.append(
      make("div", { className: "controls" }, setLabel, make("label", { className: "slider" }, sliderTitle, slider)),
      make("div", { className: "readouts" }, ...readouts),
      make("div", { className: "pair" }, ...Object.values(charts)),
      make("p", { className: "key" }, "● your choice   ◇ the smallest leave-one-out deviance"),
    );

    return () => {
      const at = Number(slider.value);
      const curves = data.sets[set.value];
      const best = curves.deviance.indexOf(Math.min(...curves.deviance));
      const limit = data.priorLimits[at];
      const vague = limit === null || limit > 1e6;
      outputs.penalty.value = penalties[at] < 1e-3 ? penalties[at].toExponential(2) : show(penalties[at]);
      outputs.prior.value = vague ? "almost flat" : `1/${+show(limit)} to ${+show(limit)}`;
      slider.setAttribute("aria-valuetext", `λ = ${outputs.penalty.value}`);
      for (const [name, chart] of Object.entries(charts)) {
        const y = curves[name];
        outputs[name].value = y[at].toFixed(3);
        const point = (i, marker) => ({ x: [penalties[i]], y: [y[i]], mode: "markers", marker, cliponaxis: false });
        const traces = [
          { x: penalties, y, mode: "lines", line: { color: cssColour("--muted"), width: 2 } },
          point(best, { color: tint(data.colours.D), size: 12, symbol: "diamond-open", line: { width: 2 } }),
          point(at, { color: tint(data.colours.IP), size: 12 }),
        ];
        const range = [penalties[0] / 2, penalties.at(-1) * 2].map(Math.log10);
        const xaxis = { title: { text: titles.penalty }, type: "log", exponentformat: "power", dtick: 2, range };
        Plotly.react(chart, traces, layout(xaxis, { title: { text: titles[name] } }, { hovermode: false }), OPTIONS);
      }
    };
  }

  interactive.views.penalty = penaltyView;
})();
