// Undoes what payload.py packs.
window.PerdsUnpack = {
  // The longitude of the map's middle. Everything is drawn on its side of the antimeridian.
  middle: 0,
  beside: (longitude) => longitude - 360 * Math.round((longitude - PerdsUnpack.middle) / 360),
  near: ([latitude, longitude]) => [latitude, PerdsUnpack.beside(longitude)],
  bytes(base64) {
    const text = atob(base64);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return bytes;
  },

  array(base64, Type) {
    return new Type(this.bytes(base64).buffer);
  },

  json(gzipped) {
    return new Response(new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  },

  // A canvas with one pixel for each value, coloured by it; -1 is clear.
  picture({ width, row, colours }) {
    const values = this.array(row, Int8Array);
    const image = new ImageData(width, values.length / width);
    const channels = colours.map((colour) => PerdsTheme.of(colour)).map((colour) => [...[1, 3, 5].map((at) => parseInt(colour.substr(at, 2), 16)), 255]);
    values.forEach((value, pixel) => value >= 0 && image.data.set(channels[value], 4 * pixel));
    const canvas = Object.assign(document.createElement("canvas"), { width, height: image.height });
    canvas.getContext("2d").putImageData(image, 0, 0);
    return canvas;
  },

  // Vertices as web-Mercator pixels at zoom 0, and where each line starts.
  lines(packed) {
    const steps = this.array(packed.steps, Int32Array);
    const counts = this.array(packed.counts, Int32Array);
    const x = new Float64Array(steps.length / 2);
    const y = new Float64Array(steps.length / 2);
    let longitude = 0;
    let latitude = 0;
    for (let i = 0; i < x.length; i++) {
      longitude += steps[2 * i];
      latitude += steps[2 * i + 1];
      x[i] = 128 + this.beside(longitude / 1e6) * (256 / 360);
      y[i] = 128 - (128 / Math.PI) * Math.atanh(Math.sin((latitude / 1e6) * (Math.PI / 180)));
    }
    const starts = new Int32Array(counts.length + 1);
    for (let i = 0; i < counts.length; i++) starts[i + 1] = starts[i] + counts[i];
    return { x, y, starts, count: counts.length };
  },
};
