// Follows the page's light or dark theme. Python names every colour for a light map.
window.PerdsTheme = {
  isDark: false,
  colours: {},
  of(colour) {
    return (this.isDark && this.colours[colour]) || colour;
  },
  get halo() {
    return this.isDark ? "#161b22" : "#ffffff";
  },

  // Streamlit tells no one when its theme changes, so the page's own background is watched.
  follow(colours, changed) {
    this.colours = colours;
    const page = window.frameElement?.ownerDocument.querySelector(".stApp");
    const look = () => {
      const [red, green, blue] = getComputedStyle(page).backgroundColor.match(/\d+/g).map(Number);
      const isDark = red + green + blue < 384;
      if (isDark === this.isDark) return;
      this.isDark = isDark;
      document.body.classList.toggle("perds-dark", isDark);
      changed();
    };
    if (!page) return;
    look();
    const observer = new MutationObserver(look);
    observer.observe(page, { attributes: true });
    addEventListener("pagehide", () => observer.disconnect());
  },
};
