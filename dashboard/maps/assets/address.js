// Keeps a map's view after the # of the page's address, as `#overview=zoom/latitude/longitude`.
// That part never reaches the server, and changing it adds no step to the Back button.
window.PerdsAddress = class {
  constructor(map, name) {
    this.map = map;
    this.start = `#${name}=`;
    this.page = parent.location.pathname;
    setInterval(() => this.write(), 300); // Streamlit drops it whenever it changes the rest of the address
  }

  // The centre and zoom that the address gives this map, unless they are of some other place.
  view(home) {
    if (!parent.location.hash.startsWith(this.start)) return null;
    const parts = parent.location.hash.slice(this.start.length).split("/").map(Number);
    const [zoom, ...centre] = parts;
    const isWhole = parts.length === 3 && parts.every(Number.isFinite);
    return isWhole && L.latLngBounds(home).pad(10).contains(centre) ? [centre, zoom] : null;
  }

  keep() {
    const { lat, lng } = this.map.getCenter();
    this.hash = `${this.start}${this.map.getZoom()}/${lat.toFixed(5)}/${lng.toFixed(5)}`;
    this.write();
  }

  write() {
    const { hash, pathname } = parent.location;
    if (this.hash && this.hash !== hash && pathname === this.page) {
      parent.history.replaceState(parent.history.state, "", pathname + parent.location.search + this.hash);
    }
  }
};
