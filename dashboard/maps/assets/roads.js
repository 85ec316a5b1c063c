// Draws the roads, their names, and the dots and strokes over them on one canvas. A Leaflet layer for each
// road would take tens of seconds on a large city.
window.PerdsRoads = class {
  constructor(map) {
    this.map = map;
    this.roads = null;
    this.streets = null;
    this.strokes = [];
    this.visible = [];
    this.pins = [];
    map.createPane("roads").style.zIndex = 350;
    // Leaflet's renderer keeps the canvas sized, placed and animated; we only paint on it.
    this.renderer = L.canvas({ pane: "roads", padding: 0.2 });
    this.renderer._draw = () => this.draw();
    this.renderer.addTo(map);
  }

  setRoads(packed) {
    this.roads = {
      ...packed,
      lines: PerdsUnpack.lines(packed.lines),
      rank: PerdsUnpack.array(packed.rank, Uint8Array),
      name: PerdsUnpack.array(packed.name, Int32Array),
    };
  }

  setView(view) {
    const unpacked = (streets) => streets && { ...streets, row: PerdsUnpack.array(streets.row, Int16Array) };
    this.streets = unpacked(view.streets);
    this.streetsBefore = unpacked(view.streetsBefore);
    this.pins = view.pins;
    this.strokes = view.strokes.map((stroke) => ({ ...stroke, lines: PerdsUnpack.lines(stroke.lines) }));
    this.dots = view.dots && {
      ...PerdsUnpack.lines(view.dots.lines),
      row: PerdsUnpack.array(view.dots.row, Int16Array),
      tenths: PerdsUnpack.array(view.dots.tenths, Uint8Array),
      colours: view.dots.colours,
    };
    this.areas = view.areas && { ...view.areas, lines: PerdsUnpack.lines(view.areas.lines), row: PerdsUnpack.array(view.areas.row, Int16Array) };
    this.heat = view.heat && { bounds: view.heat.bounds, picture: PerdsUnpack.picture(view.heat) };
    this.redraw();
  }

  redraw() {
    this.renderer._update();
  }

  draw() {
    const context = this.renderer._ctx;
    this.scale = 2 ** this.map.getZoom();
    this.origin = this.map.getPixelOrigin();
    context.lineCap = context.lineJoin = "round";
    context.globalAlpha = 1;
    this.backdrop?.draw(context, this, false);
    if (this.streetsBefore) this.drawEitherSide(context);
    else if (this.roads) this.drawRoads(context, this.streets);
    context.globalAlpha = 0.75;
    if (this.areas) this.drawAreas(context);
    if (this.heat) this.drawHeat(context);
    context.globalAlpha = 1;
    this.backdrop?.draw(context, this, true);
    if (this.dots) this.drawDots(context);
    const labels = new PerdsLabels(context);
    for (const { point, faded } of this.pins) labels.reserve(this.map.latLngToLayerPoint(PerdsUnpack.near(point)), faded ? 5 : 9);
    this.backdrop?.drawNames(labels, this);
    if (this.roads) this.drawNames(labels);
    for (const stroke of this.strokes) this.drawStroke(context, stroke);
  }

  drawEitherSide(context) {
    const { min, max } = this.renderer._bounds;
    const divide = this.map.containerPointToLayerPoint([this.swipe.share * this.map.getSize().x, 0]).x;
    for (const [streets, left, right] of [[this.streetsBefore, min.x, divide], [this.streets, divide, max.x]]) {
      context.save();
      context.beginPath();
      context.rect(left, min.y, right - left, max.y - min.y);
      context.clip();
      this.drawRoads(context, streets);
      context.restore();
    }
  }

  // The canvas's left, top, right and bottom, in pixels at zoom 0.
  inView(margin) {
    const { min, max } = this.renderer._bounds;
    const [low, high] = [min, max].map((corner) => corner.add(this.origin).divideBy(this.scale));
    return [low.x - margin, low.y - margin, high.x + margin, high.y + margin];
  }

  trace(context, lines, line) {
    const { scale, origin } = this;
    const first = lines.starts[line];
    context.moveTo(lines.x[first] * scale - origin.x, lines.y[first] * scale - origin.y);
    for (let i = first + 1; i < lines.starts[line + 1]; i++) {
      context.lineTo(lines.x[i] * scale - origin.x, lines.y[i] * scale - origin.y);
    }
  }

  drawRoads(context, streets) {
    const { lines, rank, widths, plain } = this.roads;
    const zoom = this.map.getZoom();
    const margin = (256 * 200) / 2e7; // a piece is at most 100 m long, so its first vertex is enough to test
    const [left, top, right, bottom] = this.inView(margin);
    const lowestRank = zoom < 12 && lines.count > 20000 ? 3 : 4;
    const batches = new Map();
    this.visible = [];
    for (let piece = 0; piece < lines.count; piece++) {
      const x = lines.x[lines.starts[piece]];
      const y = lines.y[lines.starts[piece]];
      if (x < left || x > right || y < top || y > bottom || rank[piece] > lowestRank) continue;
      this.visible.push(piece);
      const key = (4 - rank[piece]) * 65536 + (streets ? streets.row[piece] + 1 : 0);
      if (batches.has(key)) batches.get(key).push(piece);
      else batches.set(key, [piece]);
    }
    const growth = Math.min(Math.max(1.38 ** (zoom - 12.5), 0.6), 5);
    for (const key of [...batches.keys()].sort((a, b) => a - b)) {
      const row = (key % 65536) - 1;
      context.strokeStyle = PerdsTheme.of(row < 0 ? plain : streets.swatches[row].colour);
      context.lineWidth = widths[4 - Math.floor(key / 65536)] * growth;
      // Browsers stroke many short paths far faster than one long one.
      const pieces = batches.get(key);
      for (let start = 0; start < pieces.length; start += 40) {
        context.beginPath();
        for (const piece of pieces.slice(start, start + 40)) this.trace(context, lines, piece);
        context.stroke();
      }
    }
  }

  drawAreas(context) {
    const { lines, row, swatches } = this.areas;
    for (let area = 0; area < lines.count; area++) {
      context.fillStyle = PerdsTheme.of(swatches[row[area]].colour);
      context.beginPath();
      this.trace(context, lines, area);
      context.fill();
    }
  }

  drawHeat(context) {
    const [low, high] = this.heat.bounds.map((corner) => this.map.project(corner).subtract(this.origin));
    context.drawImage(this.heat.picture, low.x, high.y, high.x - low.x, low.y - high.y);
  }

  drawDots(context) {
    const { x, y, row, tenths, colours } = this.dots;
    context.globalAlpha = 0.8;
    for (let i = 0; i < x.length; i++) {
      if (!i || row[i] !== row[i - 1]) context.fillStyle = PerdsTheme.of(colours[row[i]]);
      context.beginPath();
      context.arc(x[i] * this.scale - this.origin.x, y[i] * this.scale - this.origin.y, tenths[i] / 10, 0, 2 * Math.PI);
      context.fill();
    }
    context.globalAlpha = 1;
  }

  drawStroke(context, { lines, colour, width, dashed, dotted }) {
    width *= Math.min(Math.max(1.2 ** (this.map.getZoom() - 13), 0.85), 2);
    context.beginPath();
    for (let line = 0; line < lines.count; line++) this.trace(context, lines, line);
    context.strokeStyle = PerdsTheme.halo;
    context.lineWidth = width * 1.7;
    context.stroke();
    context.setLineDash(dotted ? [0, width * 1.5] : dashed ? [width, width * 1.8] : []); // round caps make the dots
    context.strokeStyle = PerdsTheme.of(colour);
    context.lineWidth = width;
    context.stroke();
    context.setLineDash([]);
  }

  // One label for each street, on a straight piece near the middle of the view, main roads first.
  drawNames(labels) {
    const { lines, rank, name, names } = this.roads;
    const zoom = this.map.getZoom();
    const lowestRank = zoom >= 15.5 ? 4 : zoom >= 14.25 ? 2 : zoom >= 13 ? 1 : -1;
    const middle = this.renderer._bounds.getCenter();
    const best = new Map();
    for (const piece of this.visible) {
      if (rank[piece] > lowestRank || !names[name[piece]]) continue;
      const [first, last] = [lines.starts[piece], lines.starts[piece + 1] - 1];
      const dx = (lines.x[last] - lines.x[first]) * this.scale;
      const dy = (lines.y[last] - lines.y[first]) * this.scale;
      const x = lines.x[first] * this.scale - this.origin.x + dx / 2;
      const y = lines.y[first] * this.scale - this.origin.y + dy / 2;
      const score = Math.hypot(dx, dy) / (600 + Math.hypot(x - middle.x, y - middle.y));
      const seen = best.get(name[piece]) || { score: 0, pieces: 0 };
      const label = score > seen.score ? { score, x, y, angle: Math.atan(dy / dx), rank: rank[piece] } : seen;
      best.set(name[piece], { ...label, pieces: seen.pieces + 1 });
    }
    for (const [code, label] of [...best].sort((a, b) => a[1].rank - b[1].rank || b[1].pieces - a[1].pieces)) {
      if (label.score) labels.write(names[code], label.x, label.y, { size: 11, colour: "#1c2530", angle: label.angle });
    }
  }

  // The name and legend entry of the road within a few pixels of a layer point, or "".
  describe(point) {
    if (!this.roads) return "";
    const { lines, name, names } = this.roads;
    const [px, py] = [(point.x + this.origin.x) / this.scale, (point.y + this.origin.y) / this.scale];
    let [nearest, least] = [-1, (8 / this.scale) ** 2];
    for (const piece of this.visible) {
      for (let i = lines.starts[piece] + 1; i < lines.starts[piece + 1]; i++) {
        const [ax, ay] = [px - lines.x[i - 1], py - lines.y[i - 1]];
        const [dx, dy] = [lines.x[i] - lines.x[i - 1], lines.y[i] - lines.y[i - 1]];
        const along = Math.min(Math.max((ax * dx + ay * dy) / (dx * dx + dy * dy || 1), 0), 1);
        const distance = (ax - along * dx) ** 2 + (ay - along * dy) ** 2;
        if (distance < least) [nearest, least] = [piece, distance];
      }
    }
    if (nearest < 0) return "";
    const [before, now] = [this.streetsBefore, this.streets].map((streets) => streets?.swatches[streets.row[nearest]]?.label);
    const colouring = before ? [`Before: ${before}`, `After: ${now}`] : [now];
    return [names[name[nearest]] || "Unnamed road", ...colouring].filter(Boolean).join("\n");
  }
};
