
// Turns boxes that are dragged over the frame into --roi flags. Nothing is sent to the server.

/** @typedef {{x: number, y: number, width: number, height: number}} Box in a frame's pixels */

const leastRegionSide = 8; // as --roi demands

class Regions {
  /** @type {Box[]} */ boxes = [];
  /** @type {?Box} */ dragged = null;
  /** @type {?number[]} the corner where the drag began */ anchor = null;
  /** @type {?(Box & {scale: number})} the frame's corner on the canvas, its size in its own pixels, and the size of one */ frame = null;

  /** @param {HTMLCanvasElement} canvas @param {() => void} redraw */
  constructor(canvas, redraw) {
    this.canvas = canvas;
    canvas.onpointerdown = event => {
      if (!this.frame || event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      this.anchor = this.cornerAt(event);
    };
    canvas.onpointermove = event => {
      if (!this.anchor || !this.frame) return;
      const [x0, y0] = this.anchor, [x1, y1] = this.cornerAt(event);
      const box = {x: Math.min(x0, x1), y: Math.min(y0, y1), width: Math.abs(x1 - x0), height: Math.abs(y1 - y0)};
      this.dragged = Math.min(box.width, box.height) >= leastRegionSide ? box : null;
      redraw();
    };
    canvas.onpointerup = canvas.onpointercancel = event => {
      if (event.type === "pointerup") this.boxes = this.shown();
      this.anchor = this.dragged = null;
      redraw();
    };
    byId("clear").onclick = () => {
      this.boxes = [];
      redraw();
    };
    byId("copy").onclick = () => {
      getSelection().selectAllChildren(byId("roi"));
      document.execCommand("copy"); // navigator.clipboard needs HTTPS, which a board lacks
    };
  }

  /** Returns the corner between pixels that is nearest to the pointer. @param {PointerEvent} event */
  cornerAt(event) {
    const {x, y, width, height, scale} = this.frame, canvas = this.canvas.getBoundingClientRect();
    const within = (/** @type {number} */ v, /** @type {number} */ limit) => Math.min(Math.max(Math.round(v / scale), 0), limit);
    return [within(event.clientX - canvas.left - x, width), within(event.clientY - canvas.top - y, height)];
  }

  /** Returns the boxes with the one being dragged, which replaces any whose middle it covers or that covers its own. */
  shown() {
    const covers = (/** @type {Box} */ a, /** @type {Box} */ b) =>
      Math.abs(b.x + b.width / 2 - a.x - a.width / 2) < a.width / 2 && Math.abs(b.y + b.height / 2 - a.y - a.height / 2) < a.height / 2;
    const box = this.dragged;
    return box ? [...this.boxes.filter(old => !covers(box, old) && !covers(old, box)), box] : this.boxes;
  }

  /** Draws the boxes over a frame, or offers none if there is no frame to choose from.
   * @param {?ImageBitmap} [bitmap] @param {Figure} [figure] @param {Placement} [placement] */
  draw(bitmap, figure, placement) {
    byId("regions").hidden = !bitmap;
    this.canvas.classList.toggle("draggable", Boolean(bitmap));
    this.frame = null;
    if (!bitmap) return;
    const {width, height} = bitmap, [left, top, right] = figure.frame;
    const x = placement.left + left * placement.scale, y = placement.top + top * placement.scale;
    const scale = (right - left) * placement.scale / width;
    this.frame = {x, y, width, height, scale};
    this.boxes = this.boxes.filter(box => box.x + box.width <= width && box.y + box.height <= height); // a new run may be smaller
    const boxes = this.shown(), pen = this.canvas.getContext("2d");
    pen.strokeStyle = "#fff";
    pen.lineWidth = 2;
    pen.setLineDash([6, 4]);
    for (const box of boxes) pen.strokeRect(x + box.x * scale, y + box.y * scale, box.width * scale, box.height * scale);
    setText(byId("roi"), boxes.map(box => `--roi ${box.x},${box.y},${box.width},${box.height}`).join(" "));
    byId("drag-hint").hidden = boxes.length > 0;
  }
}
