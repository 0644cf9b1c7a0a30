
// Joins the parts: keeps what the server has sent, and shows it.

/** @type {Run} */
let run = {layout: null, sketch: null, frame: null, rows: []};
/** @type {?(run: Run) => void} null until the layout has been built */
let drawPanel = null;
let isDrawDue = false;
const picture = /** @type {HTMLCanvasElement} */ (byId("picture"));
const link = new Link(), regions = new Regions(picture, drawSoon);

/** @param {Update} update @param {?ImageBitmap} frame */
function receive(update, frame) {
  if (update.fresh || update.sketch) {
    run.frame?.close();
    run = {layout: run.layout, sketch: update.sketch ?? null, frame, rows: update.fresh ? [] : run.rows};
  }
  if (update.layout) [run.layout, drawPanel] = [update.layout, null];
  run.rows = run.rows.concat(update.rows ?? []).slice(-run.layout.history);
  if (update.layout || update.sketch) drawSoon();
}

/** Draws at the screen's next refresh, which a hidden tab puts off. */
function drawSoon() {
  if (!isDrawDue) requestAnimationFrame(draw);
  isDrawDue = true;
}

function draw() {
  isDrawDue = false;
  if (run.layout) drawPanel ??= buildPanel(run.layout);
  if (run.sketch) {
    const figure = run.sketch.picture;
    picture.style.setProperty("--shape", figure.size.join(" / "));
    const placement = drawFigure(picture, figure, run.frame, run.layout.palette);
    regions.draw(run.layout.regions ? run.frame : null, figure, placement);
    drawPanel(run);
  } else {
    surface(picture);
    regions.draw();
  }
  showState();
}

function showState() {
  if (isDrawDue && !document.hidden) return; // the state must not get ahead of the picture
  const {state, name, reason} = link.judge(run), age = formatAge(Date.now() - link.shownAt);
  document.body.dataset.state = state;
  document.title = `${name} · ${run.layout?.title ?? "fit32"}`;
  setText(byId("connection"), name);
  setText(byId("reason"), reason);
  const counts = run.sketch && `frame ${run.sketch.frame}, ${age} old, ${run.sketch.dropped} dropped`;
  setText(byId("counts"), counts ?? (state === "waiting" ? `for ${age}` : ""));
}

setInterval(showState, 100);
addEventListener("resize", drawSoon);
link.follow(receive);
