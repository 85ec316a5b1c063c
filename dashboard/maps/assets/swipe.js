// The slider that shows the base on its left, and the scenario on its right.
window.PerdsSwipe = class {
  constructor(map, { element }, moved) {
    this.box = element("div", "perds-swipe", map.getContainer());
    element("span", "", this.box, "Before");
    element("span", "", this.box, "After");
    this.slider = Object.assign(element("input", "", this.box), { type: "range", min: 0, max: 100, value: 50 });
    this.slider.setAttribute("aria-label", "Where before gives way to after");
    L.DomEvent.disableClickPropagation(this.slider).on(this.slider, "keydown", L.DomEvent.stopPropagation);
    this.slider.oninput = () => {
      this.box.style.setProperty("--at", `${this.slider.value}%`);
      moved();
    };
    this.box.hidden = true;
  }

  get share() {
    return this.slider.value / 100;
  }
};
