
// The words, bars and plots round the picture. update.go defines what they are made from.

/**
 * @typedef {{target: number, name: string, unit: string, color: number, fromZero: boolean}} Caption
 * @typedef {{title: string, staleAfter: number, history: number, regions: boolean, notes: string[], palette: string[],
 *   targets: string[], legend: {name: string, mark: string, color: number}[], gauges: Caption[], plots: Caption[]}} Layout
 * @typedef {{frame: number, dropped: number, statuses: string[], percents?: number[], closeUps?: (?number[])[],
 *   picture: Figure, aside?: Figure}} Sketch
 * @typedef {{layout: ?Layout, sketch: ?Sketch, frame: ?ImageBitmap, rows: (?number)[][]}} Run all that is known of one
 */

/** @param {string} id */
const byId = id => document.getElementById(id);

/** Makes an element. Strings among its children stay text.
 * @param {string} tag @param {string} className @param {(Node|string)[]} children */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

/** Leaves equal text alone, so that it stays selected and is not read aloud again. @param {Element} node @param {string} text */
function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Adds a captioned canvas. @param {Element} parent @param {string} className @param {string} name */
function addCell(parent, className, name) {
  const caption = element("span", "", name), value = element("span", ""), canvas = document.createElement("canvas");
  canvas.role = "img";
  canvas.ariaLabel = name;
  parent.append(element("figure", className, element("figcaption", "", caption, value), canvas));
  return {caption, value, canvas};
}

/** Writes a value to three digits or, given a span, with the digits that show a hundredth of that. Metres become millimetres.
 * @param {number} value @param {string} unit @param {number} [span] @returns {string} */
function formatReading(value, unit, span = value) {
  if (unit === "m") return formatReading(1000 * value, "mm", 1000 * span);
  if (unit === "px" && Math.abs(value) >= 1) return `${value.toFixed(2)} px`;
  const magnitude = (/** @type {number} */ v) => Math.floor(Math.log10(Math.abs(v)));
  const digits = Math.min(15, Math.max(3, 3 + magnitude(value) - magnitude(span) || 0));
  return `${Number(value.toPrecision(digits))} ${unit}`;
}

/** Plots a reading, with a band wherever it is missing.
 * @param {ReturnType<typeof addCell>} cell @param {Caption} caption @param {(?number)[]} values @param {number} length */
function drawPlot(cell, {unit, fromZero}, values, length) {
  const {pen, width, height} = surface(cell.canvas), margin = 4, step = width / length;
  const known = values.filter(value => value !== null);
  const least = fromZero ? 0 : Math.min(...known), most = Math.max(...known), span = most - least;
  pen.fillStyle = "#ff6b6b30";
  pen.strokeStyle = "#28dcf0";
  pen.lineWidth = 1.25;
  pen.lineCap = "round"; // which shows a lone value
  pen.beginPath();
  values.forEach((value, i) => {
    const x = width - (values.length - i) * step;
    if (value === null) return pen.fillRect(x, 0, step, height);
    const y = height - margin - (height - 2 * margin) * (span ? (value - least) / span : fromZero ? 0 : 0.5);
    if ((values[i - 1] ?? null) === null) pen.moveTo(x - step, y);
    pen.lineTo(x, y);
  });
  pen.stroke();
  const write = (/** @type {number} */ value) => formatReading(value, unit, fromZero ? value : span);
  setText(cell.value, values.at(-1) === null ? "no fit" : write(values.at(-1)));
  if (!known.length) return;
  pen.font = "10px system-ui, sans-serif";
  pen.fillStyle = "#c3cad3";
  pen.strokeStyle = "#1d222a";
  pen.lineWidth = 3;
  for (const [value, y] of fromZero ? [[most, 11]] : [[most, 11], [least, height - 3]]) {
    pen.strokeText(write(value), 4, y);
    pen.fillText(write(value), 4, y);
  }
}

/** Builds the panel for a layout, and returns the function that shows a frame in it.
 * @param {Layout} layout @returns {(run: Run) => void} */
function buildPanel(layout) {
  setText(byId("title"), layout.title);
  byId("title").title = layout.title;
  byId("notes").replaceChildren(...[...layout.notes].reverse().map(note => element("li", "", note)));
  byId("legend").replaceChildren(...layout.legend.map(key => {
    const mark = element("i", key.mark);
    mark.style.color = layout.palette[key.color];
    return element("li", "", mark, key.name);
  }));
  const cards = layout.targets.map(name => {
    const status = element("span", "status"), cells = element("div", "cells");
    return {status, cells, root: element("section", "", element("h2", "", status, ` ${name}`), cells)};
  });
  byId("targets").replaceChildren(...cards.map(card => card.root));
  byId("shared").replaceChildren();
  const gauges = layout.gauges.map(gauge => {
    const fill = element("div", ""), value = element("span", "");
    fill.style.background = layout.palette[gauge.color];
    cards[gauge.target].cells.before(element("div", "gauge", element("span", "", gauge.name), element("div", "bar", fill), value));
    return {fill, value};
  });
  const side = addCell(byId("shared"), "side-view", "From the side");
  side.canvas.parentElement.hidden = true;
  const closeUps = layout.regions ? cards.map(card => addCell(card.cells, "close-up", "Close-up")) : [];
  const plots = layout.plots.map(plot => addCell(cards[plot.target]?.cells ?? byId("shared"), "plot", plot.name));

  return ({sketch, frame, rows}) => {
    cards.forEach(({status}, i) => {
      setText(status, sketch.statuses[i]);
      status.className = `status ${sketch.statuses[i]}`;
    });
    gauges.forEach(({fill, value}, i) => setText(value, fill.style.width = `${sketch.percents[i]}%`));
    side.canvas.parentElement.hidden = !sketch.aside;
    if (sketch.aside) {
      setText(side.caption, sketch.aside.label ?? "");
      drawFigure(side.canvas, sketch.aside, null, layout.palette);
    }
    plots.forEach((cell, i) => drawPlot(cell, layout.plots[i], rows.map(row => row[i] ?? null), layout.history));
    closeUps.forEach(({canvas}, i) => {
      if (sketch.closeUps?.[i]) drawFigure(canvas, {...sketch.picture, tags: []}, frame, layout.palette, sketch.closeUps[i]);
      else surface(canvas);
    });
  };
}
