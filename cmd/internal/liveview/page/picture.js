// Draws the server's figures. sketch.go defines their form.
"use strict";

/**
 * @typedef {[kind: string, color: number, width: number, guessed: number, numbers: number[]]} Stroke
 * @typedef {{label?: string, size: number[], frame?: number[], strokes: Stroke[], tags?: [number, number, string][]}} Figure
 * @typedef {{scale: number, left: number, top: number}} Placement a figure's (x, y) is at (left + scale x, top + scale y)
 */

/** Clears a canvas and returns its context and size, in CSS pixels. @param {HTMLCanvasElement} canvas */
function surface(canvas) {
  const width = canvas.clientWidth, height = canvas.clientHeight;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.lineJoin = "round";
  return {pen, width, height};
}

/** How each kind of stroke groups its numbers, scales its lines, and adds one group to a path.
 * @type {Record<string, {count: number, weight?: number, trace: (path: Path2D, numbers: number[], dotRadius: number) => void}>} */
const strokeKinds = {
  path: {count: 2, trace: (path, [x, y]) => path.lineTo(x, y)},
  line: {count: 4, trace(path, [x0, y0, x1, y1]) {
    path.moveTo(x0, y0);
    path.lineTo(x1, y1);
  }},
  dot: {count: 2, trace(path, [x, y], radius) {
    path.moveTo(x + radius, y);
    path.arc(x, y, radius, 0, 2 * Math.PI);
  }},
  ellipse: {count: 5, weight: 1.3, trace(path, [x, y, a, b, angle]) {
    path.moveTo(x + a * Math.cos(angle), y + a * Math.sin(angle));
    path.ellipse(x, y, Math.abs(a), Math.abs(b), angle, 0, 2 * Math.PI);
  }},
  capsule: {count: 6, weight: 0.7, trace(path, [x0, y0, r0, x1, y1, r1]) {
    // The tangents touch both circles at this angle from the heading.
    const heading = Math.atan2(y1 - y0, x1 - x0), touch = Math.acos((r0 - r1) / Math.hypot(x1 - x0, y1 - y0)) || 0;
    path.moveTo(x0 + r0 * Math.cos(heading + touch), y0 + r0 * Math.sin(heading + touch));
    path.arc(x0, y0, Math.abs(r0), heading + touch, heading + 2 * Math.PI - touch);
    path.arc(x1, y1, Math.abs(r1), heading - touch, heading + touch);
    path.closePath();
  }},
};

/** Draws a figure, or the part of it in view.
 * @param {HTMLCanvasElement} canvas @param {Figure} figure @param {?ImageBitmap} frame @param {string[]} palette
 * @param {number[]} view left, top, right and bottom @returns {Placement} */
function drawFigure(canvas, figure, frame, palette, view = [0, 0, ...figure.size]) {
  const {pen, width, height} = surface(canvas);
  const scale = Math.min(width / (view[2] - view[0]), height / (view[3] - view[1]));
  const left = (width - (view[0] + view[2]) * scale) / 2, top = (height - (view[1] + view[3]) * scale) / 2;
  pen.save();
  pen.transform(scale, 0, 0, scale, left, top);
  if (frame) {
    const [x0, y0, x1, y1] = figure.frame;
    pen.imageSmoothingEnabled = (x1 - x0) * scale < 2 * frame.width;
    pen.drawImage(frame, x0, y0, x1 - x0, y1 - y0);
  }
  // Dots shrink with the picture more than lines do, or on a phone they would merge into a band.
  const fullSide = 600, shrink = Math.min(1, scale * Math.max(...figure.size) / fullSide);
  const dotUnit = Math.max(0.8, 1.5 * shrink) / scale, lineUnit = Math.max(1, 1.1 * shrink) / scale;
  for (const [kind, color, thickness, guessed, numbers] of figure.strokes) {
    const {count, trace, weight = 1} = strokeKinds[kind], path = new Path2D(), isDot = kind === "dot";
    for (let i = 0; i < numbers.length; i += count) trace(path, numbers.slice(i, i + count), Math.min(thickness / 2 * dotUnit, 4 * lineUnit));
    pen.strokeStyle = pen.fillStyle = palette[color];
    pen.lineWidth = lineUnit * (isDot ? 1 : thickness * weight);
    pen.globalAlpha = guessed ? 0.7 : 1;
    pen.setLineDash(guessed && !isDot ? [2 * lineUnit, 4 * lineUnit] : []);
    if (isDot && !guessed) pen.fill(path);
    else pen.stroke(path);
  }
  pen.restore();
  pen.font = "600 13px system-ui, sans-serif";
  pen.textBaseline = "top";
  pen.fillStyle = "#fff";
  pen.lineWidth = 3;
  for (const [x, y, text] of figure.tags ?? []) {
    pen.strokeText(text, left + x * scale + 4, top + y * scale + 4);
    pen.fillText(text, left + x * scale + 4, top + y * scale + 4);
  }
  return {scale, left, top};
}
