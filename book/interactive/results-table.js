// The table of what `resultsLookup` found.
interactive.resultsTable = (() => {
  "use strict";

  const { explained, make, show } = interactive;
  const DIGITS = { fewest: 3, most: 6, ofError: 2 };

  // A value is shown at least as far as the first digit of its error.
  function digits({ value, mcse }) {
    const power = (number) => Math.floor(Math.log10(Math.abs(number)));
    const needed = value && mcse ? power(value) - power(mcse) + 1 : 0;
    return Math.min(Math.max(needed, DIGITS.fewest), DIGITS.most);
  }

  function numbers(cell) {
    const { value, mcse, published } = cell;
    const span = (className, text) => make("span", { className }, text);
    const error = make("span", { className: "error" }, "(", span("mcse", show(mcse, DIGITS.ofError)), ")");
    const ours = [span("value", show(value, digits(cell))), " ", error];
    const theirs = [span("visually-hidden", "published: "), span("published", String(published))];
    return make("td", { className: "number" }, ...(value === null ? ["–"] : ours), ...(published === null ? [] : theirs));
  }

  function levelHead({ name, details, size }, isAlone) {
    const lines = [isAlone ? "" : details, size ? `N = ${size.toLocaleString("en-GB")}` : ""].filter(Boolean);
    return [name, ...lines.map((text) => make("small", {}, text))];
  }

  // Named levels are many and have long descriptions, so they get the rows.
  return (table, { measure, axis, columns, rows, isNamed, hasPublished }) => {
    const methods = rows.map(({ name, title }) => [explained(make("span", {}, title), name)]);
    const levels = columns.map((column) => {
      const name = isNamed ? column.name : `${axis.title}: ${column.name}`;
      return levelHead({ ...column, name }, columns.length === 1);
    });
    const [down, across] = isNamed ? [levels, methods] : [methods, levels];
    const cell = (i, j) => numbers(isNamed ? rows[j].cells[i] : rows[i].cells[j]);
    const head = (scope, className, content) => make("th", { scope, className }, ...content);
    const corner = head("col", "words", [isNamed ? axis.title : "Method"]);
    const lines = down.map((label, i) => make("tr", {}, head("row", "words", label), ...across.map((_, j) => cell(i, j))));
    table.classList.toggle("named", isNamed);
    table.replaceChildren(
      make(
        "caption",
        {},
        explained(make("span", {}, measure.title), measure.term),
        ": ours (Monte Carlo standard error)",
        hasPublished ? ", and below it the published value." : ".",
      ),
      make("thead", {}, make("tr", {}, corner, ...across.map((label) => head("col", "number", label)))),
      make("tbody", {}, ...lines),
    );
  };
})();
