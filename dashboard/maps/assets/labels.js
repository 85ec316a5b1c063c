// Writes names on the canvas, each only where nothing else has been written.
window.PerdsLabels = class {
  constructor(context) {
    this.context = context;
    this.taken = new Set();
    context.textAlign = "center";
    context.textBaseline = "middle";
    context.strokeStyle = `${PerdsTheme.halo}e6`;
    context.lineWidth = 3.5;
  }

  // The squares of an 8-pixel grid that a strip touches.
  static squares(x, y, halfLength, halfHeight, angle = 0) {
    const squares = [];
    for (let along = -halfLength; along < halfLength + 4; along += 4) {
      for (const across of [-halfHeight, -halfHeight / 2, 0, halfHeight / 2, halfHeight]) {
        const column = (x + along * Math.cos(angle) - across * Math.sin(angle)) >> 3;
        const row = (y + along * Math.sin(angle) + across * Math.cos(angle)) >> 3;
        squares.push(column * 65536 + row);
      }
    }
    return squares;
  }

  reserve({ x, y }, radius) {
    PerdsLabels.squares(x, y, radius, radius).forEach((square) => this.taken.add(square));
  }

  // Returns whether there was room.
  write(text, x, y, { size, colour, angle = 0, bold = false }) {
    const { context } = this;
    context.font = `${bold ? 600 : 400} ${size}px system-ui, sans-serif`;
    const squares = PerdsLabels.squares(x, y, context.measureText(text).width / 2 + 3, size / 2, angle);
    if (squares.some((square) => this.taken.has(square))) return false;
    squares.forEach((square) => this.taken.add(square));
    context.save();
    context.translate(x, y);
    context.rotate(angle);
    context.fillStyle = PerdsTheme.of(colour);
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
    return true;
  }
};
