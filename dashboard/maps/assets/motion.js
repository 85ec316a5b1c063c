// Moves units along their tracks, frame by frame. Times are seconds from the motion's start.
window.PerdsMotion = class {
  constructor(map, { element, pinElement }) {
    Object.assign(this, { map, element, pinElement });
    this.layer = L.layerGroup().addTo(map);
    const bar = (this.bar = element("div", "perds-player", map.getContainer()));
    L.DomEvent.disableClickPropagation(bar).disableScrollPropagation(bar);
    this.button = element("button", "", bar);
    this.slider = Object.assign(element("input", "", bar), { type: "range", min: 0, step: 1, ariaLabel: "Time" });
    this.clock = element("output", "", bar);
    this.speeds = Object.assign(element("select", "", bar), { ariaLabel: "Speed" });
    for (const speed of [1, 10, 60, 300]) element("option", "", this.speeds, `${speed}×`).value = speed;
    this.speeds.value = 60;
    this.button.onclick = () => this.run(this.now() >= this.length ? 0 : this.now(), this.speed ? 0 : +this.speeds.value);
    this.slider.oninput = () => this.run(+this.slider.value, this.speed);
    this.speeds.onchange = () => this.run(this.now(), this.speed && +this.speeds.value);
  }

  use(motion) {
    // A redraw of the page must not rewind a playback.
    const same = motion?.playback && this.motion?.playback && motion.start === this.motion.start;
    const [time, speed] = same ? [this.now(), this.speed] : [0, motion?.speed];
    cancelAnimationFrame(this.frame);
    this.layer.clearLayers();
    this.motion = motion;
    this.bar.hidden = !motion?.playback;
    this.map.getContainer().classList.toggle("perds-playing", !this.bar.hidden);
    if (!motion) return;
    this.length = this.slider.max = motion.end - motion.start;
    this.format = new Intl.DateTimeFormat("en-GB", { timeZone: motion.timezone, weekday: "short", day: "numeric", month: "short", hour: "2-digit", minute: "2-digit", second: "2-digit" });
    const lines = PerdsUnpack.lines(motion.lines);
    const times = PerdsUnpack.array(motion.times, Float32Array);
    this.units = motion.units.map((unit, row) => {
      const [x, y, at] = [lines.x, lines.y, times].map((all) => all.subarray(lines.starts[row], lines.starts[row + 1]));
      const pin = this.pinElement({ letter: unit.letter });
      pin.classList.add("perds-unit");
      const name = this.element("em", "", pin, unit.id);
      return { ...unit, x, y, at, pin, name, ...this.marker([0, 0], pin, "", 0, unit.id) };
    });
    this.units.forEach((unit) => unit.marker.addTo(this.layer));
    this.passing = [
      ...motion.calls.map((call) => ({ ...call, make: () => this.marker(call.point, this.pinElement(call), call.label, 5000).marker })),
      ...motion.closures.map((each) => ({ ...each, make: () => L.polyline(each.lines, { color: each.colour, weight: 5, interactive: false }) })),
    ];
    this.run(time, speed);
  }

  marker(point, pin, text, zIndexOffset, unit) {
    const label = this.element("div", "perds-label", null, text);
    if (unit) pin.dataset.unit = unit;
    else pin.classList.add("perds-call"); // it points at its place from one side, so that a unit there still shows
    const icon = L.divIcon({ html: pin, className: "perds-marker", iconSize: [22, 22], iconAnchor: unit ? [11, 11] : [0, 22] });
    const marker = L.marker(point, { icon, zIndexOffset, keyboard: false })
      .bindTooltip(label, { direction: "top", offset: [0, -10] })
      .on("click", (event) => this.map.fire("click", event));
    return { marker, label };
  }

  now() {
    return Math.min(this.time + (this.speed * (performance.now() - this.since)) / 1000, this.length);
  }

  run(time, speed) {
    Object.assign(this, { time, speed, since: performance.now() });
    this.button.textContent = speed ? "Pause" : "Play";
    cancelAnimationFrame(this.frame);
    this.draw();
  }

  draw() {
    const now = this.now();
    for (const unit of this.units) this.place(unit, now);
    for (const thing of this.passing) {
      const wanted = thing.since <= now && now < thing.until;
      if (wanted && !thing.shown) thing.shown = thing.make().addTo(this.layer);
      if (!wanted && thing.shown) thing.shown = void this.layer.removeLayer(thing.shown);
    }
    this.slider.value = now;
    this.clock.textContent = this.format.format((this.motion.start + now) * 1000);
    if (this.speed && now >= this.length) this.run(now, 0);
    else if (this.speed) this.frame = requestAnimationFrame(() => this.draw());
  }

  place(unit, now) {
    const i = this.lastAtOrBefore(unit.at, now);
    const j = Math.min(i + 1, unit.at.length - 1);
    const share = unit.at[j] > unit.at[i] ? (now - unit.at[i]) / (unit.at[j] - unit.at[i]) : 0;
    const [x, y] = [unit.x, unit.y].map((axis) => axis[i] + share * (axis[j] - axis[i]));
    const point = this.map.unproject([x, y], 0);
    if (!point.equals(unit.marker.getLatLng())) unit.marker.setLatLng(point);
    const status = unit.statuses[this.lastAtOrBefore(unit.statusTimes, now)];
    if (status === unit.status) return;
    unit.status = status;
    unit.pin.style.background = this.motion.colours[status];
    unit.name.hidden = status === "available";
    unit.marker.setZIndexOffset(unit.name.hidden ? 2000 : 3000);
    unit.label.textContent = `${unit.id}\n${status}`;
  }

  lastAtOrBefore(times, now) {
    let [low, high] = [0, times.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (times[middle] <= now) low = middle;
      else high = middle - 1;
    }
    return low;
  }
};
