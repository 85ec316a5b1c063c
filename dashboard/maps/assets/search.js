// The map's search box. Python finds the matches, and this shows them.
window.PerdsSearch = class {
  constructor(map, { element, control }, ask) {
    Object.assign(this, { map, element });
    this.box = control(map, "topright", element("form", "perds-search"));
    const input = element("input", "", this.box);
    Object.assign(input, { type: "search", placeholder: "Find an address", ariaLabel: "Find an address or a place" });
    this.list = element("div", "", this.box);
    this.list.setAttribute("aria-live", "polite");
    this.found = L.layerGroup().addTo(map);
    L.DomEvent.on(this.box, "keydown keyup keypress", L.DomEvent.stopPropagation); // Enter would click the map
    input.oninput = () => input.value || this.clear();
    this.box.onsubmit = (event) => {
      event.preventDefault();
      this.clear();
      if (input.value.trim()) this.asked = ask(input.value.trim());
    };
  }

  clear() {
    this.asked = undefined;
    this.list.replaceChildren();
    this.found.clearLayers();
  }

  use(answer) {
    if (!answer || answer.id !== this.asked) return;
    this.clear();
    if (answer.matches.length) this.goTo(answer.matches[0]);
    if (!answer.message) return;
    this.element("p", "", this.list, answer.message);
    for (const match of answer.matches) {
      Object.assign(this.element("button", "", this.list, match.label), { type: "button", onclick: () => this.goTo(match) });
    }
  }

  goTo({ label, point }) {
    const { map } = this;
    const near = PerdsUnpack.near(point);
    const icon = L.divIcon({ className: "perds-marker perds-found", iconSize: [18, 18] });
    this.found.clearLayers();
    L.marker(near, { icon, keyboard: false, zIndexOffset: 5000 })
      .bindTooltip(this.element("div", "perds-label", null, label), { permanent: true, direction: "top", offset: [0, -8] })
      .on("click", (event) => map.fire("click", event))
      .addTo(this.found);
    map.setView(near, Math.max(map.getZoom(), 16), { animate: false });
  }
};
