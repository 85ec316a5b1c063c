// Turns clicks into a point, a line or an area, and hands each finished one to `send`.
window.PerdsSketch = class {
  constructor(map, send) {
    this.map = map;
    this.send = send;
    this.gesture = "none";
    this.corners = [];
    this.drawing = L.layerGroup().addTo(map);
    this.bar = L.DomUtil.create("div", "perds-hint", map.getContainer());
    L.DomEvent.disableClickPropagation(this.bar);
    this.hint = L.DomUtil.create("span", "", this.bar);
    this.finishButton = this.button("Finish", () => this.finish());
    this.cancelButton = this.button("Cancel", () => this.cancel());
    map.on("click", (event) => event.originalEvent.detail < 2 || this.corners.length ? this.add(event.latlng) : null);
    map.on("mousedown keyup", ({ type }) => map.getContainer().classList.toggle("perds-by-keyboard", type === "keyup"));
    map.on("keydown", ({ originalEvent: { key } }) => {
      if (key === "Escape") this.cancel();
      if (key === "Enter") this.corners.length >= this.fewest ? this.finish() : this.add(map.getCenter());
      if (key === " ") this.add(map.getCenter());
    });
    this.redraw();
  }

  button(label, action) {
    const button = L.DomUtil.create("button", "", this.bar);
    button.textContent = label;
    button.onclick = action;
    return button;
  }

  get fewest() {
    return this.gesture === "area" ? 3 : 2;
  }

  use(gesture, hint) {
    if (gesture !== this.gesture) this.corners = [];
    this.gesture = gesture;
    this.hint.textContent = hint;
    this.map.getContainer().classList.toggle("perds-aiming", gesture !== "none");
    this.map.doubleClickZoom[gesture === "none" ? "enable" : "disable"]();
    this.redraw();
  }

  add(latlng) {
    if (this.gesture === "none") return;
    if (this.gesture === "click") return this.send([latlng]);
    const at = this.map.latLngToContainerPoint(latlng);
    const isNear = (corner) => corner && this.map.latLngToContainerPoint(corner).distanceTo(at) < 8;
    if (isNear(this.corners.at(-1)) || (this.gesture === "area" && isNear(this.corners[0]))) return this.finish();
    this.corners.push(latlng);
    this.redraw();
  }

  finish() {
    if (this.corners.length < this.fewest) return;
    this.send(this.corners);
    this.cancel();
  }

  cancel() {
    this.corners = [];
    this.redraw();
  }

  redraw() {
    const style = { color: "#1b5fa8", weight: 2, interactive: false };
    this.drawing.clearLayers();
    if (this.corners.length) (this.gesture === "area" ? L.polygon : L.polyline)(this.corners, style).addTo(this.drawing);
    for (const corner of this.corners) {
      L.circleMarker(corner, { ...style, radius: 4, fillColor: "#fff", fillOpacity: 1 }).addTo(this.drawing);
    }
    this.bar.hidden = !this.hint.textContent;
    this.finishButton.hidden = this.corners.length < this.fewest;
    this.cancelButton.hidden = !this.corners.length;
  }
};
