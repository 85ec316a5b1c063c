// Draws the base map and the user's layers on the roads' canvas.
window.PerdsBackdrop = class {
  constructor({ sheets, names }) {
    this.sheets = sheets.map((sheet) => {
      const lines = PerdsUnpack.lines(sheet.lines);
      return { ...sheet, lines, boxes: PerdsBackdrop.boxes(lines) };
    });
    this.names = names;
  }

  // Each line's left, top, right and bottom.
  static boxes({ x, y, starts, count }) {
    const boxes = new Float64Array(4 * count);
    for (let line = 0; line < count; line++) {
      let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
      for (let i = starts[line]; i < starts[line + 1]; i++) {
        [left, top, right, bottom] = [Math.min(left, x[i]), Math.min(top, y[i]), Math.max(right, x[i]), Math.max(bottom, y[i])];
      }
      boxes.set([left, top, right, bottom], 4 * line);
    }
    return boxes;
  }

  draw(context, canvas, overRoads) {
    const [left, top, right, bottom] = canvas.inView(0);
    for (const { shape, lines, boxes, colour, fill, width, dashed, over_roads } of this.sheets) {
      if (over_roads !== overRoads) continue;
      context.fillStyle = context.strokeStyle = PerdsTheme.of(colour);
      if (shape === "point") {
        this.drawPoints(context, canvas, lines);
        continue;
      }
      context.beginPath();
      for (let line = 0; line < lines.count; line++) {
        const at = 4 * line;
        const isOutside = boxes[at] > right || boxes[at + 1] > bottom || boxes[at + 2] < left || boxes[at + 3] < top;
        const pixels = (boxes[at + 2] - boxes[at] + boxes[at + 3] - boxes[at + 1]) * canvas.scale;
        if (!isOutside && (pixels > 2 || shape === "line")) canvas.trace(context, lines, line);
      }
      context.globalAlpha = fill;
      if (shape === "area") context.fill();
      context.globalAlpha = 1;
      context.lineWidth = width;
      context.setLineDash(dashed ? [5, 4] : []);
      if (width) context.stroke();
      context.setLineDash([]);
    }
  }

  drawPoints(context, { scale, origin, map }, { x, y }) {
    const side = Math.min(Math.max(1.4 * (map.getZoom() - 11), 2), 8);
    for (let i = 0; i < x.length; i++) context.fillRect(x[i] * scale - origin.x - side / 2, y[i] * scale - origin.y - side / 2, side, side);
  }

  drawNames(labels, { map, renderer }) {
    const zoom = map.getZoom();
    for (const [longitude, latitude, text, size, firstZoom, lastZoom, colour] of this.names) {
      if (zoom < firstZoom || zoom > lastZoom) continue;
      const point = map.latLngToLayerPoint(PerdsUnpack.near([latitude, longitude]));
      if (!renderer._bounds.contains(point)) continue;
      // A station often stands in the middle of its district, so the name may go above or below.
      [0, -22, 22].some((shift) => labels.write(text, point.x, point.y + shift, { size, colour, bold: true }));
    }
  }
};
