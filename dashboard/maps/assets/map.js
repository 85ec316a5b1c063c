// Puts a MapView on a Leaflet map. Users' text is only ever set with textContent.
window.PerdsMap = (() => {
  let ready;
  let latest = 0;
  let focus;
  let shown;
  let markers = [];
  let isMakingRoomForLegend = false;

  function element(tag, className, parent, text) {
    const made = L.DomUtil.create(tag, className, parent);
    if (text !== undefined) made.textContent = text;
    return made;
  }

  function control(map, position, content) {
    L.DomEvent.disableClickPropagation(content).disableScrollPropagation(content);
    Object.assign(L.control({ position }), { onAdd: () => content }).addTo(map);
    return content;
  }

  function pinElement({ letter, colour, badge, faded }, parent) {
    const pin = element("span", `perds-pin${faded ? " perds-faded" : ""}`, parent, letter);
    pin.style.background = colour;
    pin.classList.toggle("perds-long", letter.length > 2);
    if (badge && !faded) element("b", "", pin, badge);
    return pin;
  }

  function fillLegend(legend, view) {
    legend.replaceChildren();
    legend.hidden = !view.legend.length;
    element("strong", "", legend, view.legendTitle || "Legend");
    for (const swatch of view.legend) {
      const row = element("div", "", legend);
      const sample = element("i", `perds-sample-${swatch.shape}`, row);
      sample.style.color = PerdsTheme.of(swatch.colour);
      if (swatch.shape === "pin") pinElement(swatch, sample);
      element("span", "", row, swatch.label);
    }
  }

  function addPin(map, layer, pin, order) {
    const icon = L.divIcon({ html: pinElement(pin), className: "perds-marker", iconSize: [22, 22] });
    return L.marker(PerdsUnpack.near(pin.point), { icon, zIndexOffset: pin.faded ? 0 : 1000 + 30 * order, keyboard: false })
      .bindTooltip(element("div", "perds-label", null, pin.label), { direction: "top", offset: [0, -10] })
      .on("click", (event) => map.fire("click", event)) // markers would swallow the click
      .addTo(layer);
  }

  // A pin that would lie under another shrinks to a dot, until the map is zoomed in.
  function makeRoom(map, markers) {
    const shown = [];
    for (const marker of [...markers].sort((a, b) => b.options.zIndexOffset - a.options.zIndexOffset)) {
      const point = map.latLngToLayerPoint(marker.getLatLng());
      const isCrowded = shown.some((other) => other.distanceTo(point) < 19);
      marker.getElement().classList.toggle("perds-crowded", isCrowded);
      if (!isCrowded) shown.push(point);
    }
  }

  // The legend lies beside the map, so that it never covers the city.
  function makeLegend(container) {
    const side = document.querySelector("aside");
    const legend = element("div", `perds-legend${side ? "" : " perds-under"}`, side || document.body);
    if (!side) new ResizeObserver(() => container.style.setProperty("--legend", `${legend.offsetHeight}px`)).observe(legend);
    return legend;
  }

  async function unpacked(url, inline) {
    return PerdsUnpack.json(url ? await (await fetch(url)).arrayBuffer() : PerdsUnpack.bytes(inline));
  }

  function followPointer(map, roads) {
    const label = element("div", "perds-hover perds-label", map.getContainer());
    let frame;
    label.hidden = true;
    map.on("mousemove", (event) => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => {
        const overSomething = event.originalEvent.target.closest(".perds-marker, .leaflet-control, .perds-hint, .perds-player");
        label.textContent = overSomething ? "" : roads.describe(event.layerPoint);
        label.hidden = !label.textContent;
        label.style.left = `${event.containerPoint.x + 14}px`;
        label.style.top = `${event.containerPoint.y + 14}px`;
      });
    });
    map.on("mouseout movestart click", () => {
      cancelAnimationFrame(frame);
      label.hidden = true;
    });
  }

  // Reports clicks and the view to Python, without streamlit-folium's quarter-second wait.
  function connect(map, home, name) {
    const viewKey = `perds-view-${name}-${home}`;
    let events = [];
    let timer;
    const report = () => {
      clearTimeout(timer);
      const bounds = map.getBounds().toBBoxString().split(",").map(Number);
      window.Streamlit.setComponentValue({ events, bounds, home });
    };
    const address = new PerdsAddress(map, name);
    const kept = address.view(home) || JSON.parse(sessionStorage.getItem(viewKey));
    map.on("moveend", () => {
      if (isMakingRoomForLegend) return; // a report reruns the page, which would stop whatever a button has begun
      sessionStorage.setItem(viewKey, JSON.stringify([map.getCenter(), map.getZoom()]));
      address.keep();
      clearTimeout(timer);
      timer = setTimeout(report, 400);
    });
    if (kept) map.setView(...kept, { animate: false });
    const send = (event) => {
      const id = `${Date.now()}-${Math.random()}`;
      events = [...events.slice(-15), { id, ...event }];
      report();
      return id;
    };
    return {
      sketch: new PerdsSketch(map, (corners) => send({ points: corners.map((each) => [each.lat, each.wrap().lng]) })),
      search: new PerdsSearch(map, { element, control }, (search) => send({ search })),
    };
  }

  async function setUp(map, packed) {
    const setup = await PerdsUnpack.json(PerdsUnpack.bytes(packed));
    const container = map.getContainer();
    PerdsUnpack.middle = (setup.bounds[0][1] + setup.bounds[1][1]) / 2;
    const goHome = () => map.fitBounds(setup.bounds, { animate: false });
    // The frame may be laid out after the map is made, and can change size at any time.
    await new Promise((sized) => {
      new ResizeObserver(() => {
        if (!container.clientWidth || !container.clientHeight) return;
        isMakingRoomForLegend = container.clientWidth === map.getSize().x;
        map.invalidateSize();
        isMakingRoomForLegend = false;
        sized();
      }).observe(container);
    });
    goHome();
    if (setup.tileUrl) L.tileLayer(setup.tileUrl, { maxZoom: 19, opacity: 0.6 }).addTo(map);
    const home = element("a", "", control(map, "topleft", element("div", "leaflet-bar")), "⌂");
    Object.assign(home, { href: "#", title: "Show the whole area", onclick: () => (goHome(), false) });
    const credit = control(map, "bottomright", element("div", "leaflet-control-attribution"));
    const scale = L.control.scale({ position: "bottomright", imperial: setup.inMiles, metric: !setup.inMiles }).addTo(map).getContainer();
    const legend = makeLegend(container);
    const roads = new PerdsRoads(map);
    roads.swipe = new PerdsSwipe(map, { element }, () => roads.redraw());
    const { sketch, search } = setup.live ? connect(map, setup.bounds, setup.viewName) : {};
    const [packedRoads, backdrop] = await Promise.all([
      (setup.roadsUrl || setup.roads) && unpacked(setup.roadsUrl, setup.roads),
      (setup.backdropUrl || setup.backdrop) && unpacked(setup.backdropUrl, setup.backdrop),
    ]);
    if (packedRoads) roads.setRoads(packedRoads);
    if (backdrop) roads.backdrop = new PerdsBackdrop(backdrop);
    PerdsTheme.follow(setup.dark, () => shown && (roads.setView(shown), fillLegend(legend, shown)));
    map.on("zoomend", () => makeRoom(map, markers));
    followPointer(map, roads);
    const motion = new PerdsMotion(map, { element, pinElement });
    return { map, setup, roads, sketch, search, legend, credit, scale, motion, marks: L.layerGroup().addTo(map) };
  }

  return {
    attach(map, packed) {
      this.map = map;
      ready = setUp(map, packed);
      ready.catch((error) => element("div", "perds-hint", map.getContainer(), `The map could not load: ${error}`));
    },

    async show(_layer, packed) {
      const turn = ++latest;
      const [parts, view] = await Promise.all([ready, PerdsUnpack.json(PerdsUnpack.bytes(packed))]);
      if (turn !== latest) return;
      const { map, setup, roads, sketch, search, legend, credit, scale, motion, marks } = parts;
      marks.clearLayers();
      for (const { corners, colour } of view.outlines) {
        L.polygon(corners.map(PerdsUnpack.near), { color: PerdsTheme.of(colour), weight: 2, dashArray: "5 5", fillOpacity: 0.08, interactive: false }).addTo(marks);
      }
      shown = view;
      markers = view.pins.map((pin, order) => addPin(map, marks, pin, order)); // later ones on top
      makeRoom(map, markers);
      roads.swipe.box.hidden = !view.streetsBefore;
      for (const [point, text] of view.captions) {
        const icon = L.divIcon({ html: element("div", "perds-caption", null, text), className: "", iconSize: [0, 0] });
        L.marker(PerdsUnpack.near(point), { icon, interactive: false, keyboard: false }).addTo(marks);
      }
      if (focus !== String(view.focus) && view.focus) {
        const point = PerdsUnpack.near(view.focus);
        if (view.closely) map.setView(point, 17, { animate: false });
        else if (!map.getBounds().contains(point)) map.panTo(point, { animate: false });
      }
      focus = String(view.focus);
      scale.hidden = !view.toScale;
      motion.use(view.motion);
      roads.setView(view);
      fillLegend(legend, view);
      credit.textContent = [view.credit, setup.tileUrl && setup.tileCredit].filter(Boolean).join(". ");
      if (sketch) sketch.use(view.gesture, view.hint);
      if (search) {
        search.box.hidden = !view.toScale;
        search.use(view.search);
      }
      map.getContainer().setAttribute("aria-label", view.title);
      map.getContainer().dataset.drawn = turn;
    },
  };
})();
