// The network, and one plan's tree on it. Zooming redraws, so symbols keep their size and more labels fit.

// Joins, leaves and failures change the destinations from plan to plan.
const members = (request, plan) => (plan?.admitted ? plan.deliveries.map((each) => each.at) : request.destinations);

const STAGE_COLOURS = ["#4b5563", "#0072b2", "#c77700", "#00875f", "#a8429a", "#c2410c", "#5b4bd6", "#7a6a00"];
const stageColour = (stage) => STAGE_COLOURS[stage % STAGE_COLOURS.length];
const MOST_PLAIN_LABELS = 130;
const LEAST_NUMBERED_HOP = 45;

// The stage as an upright number on a hop, for readers and printers without colour. Lanes take turns.
function stageNumber(stage, length, lane, angle) {
  const along = 0.33 * length + (Math.floor(lane) % 2 ? Math.min(0.42 * length, 0.25 * length + 22) : 0);
  return svg(
    "g",
    { class: "stage-number", transform: `translate(${along} 0) rotate(${-angle})` },
    svg("circle", { r: 6 }),
    svg("text", { y: 3.3 }, String(stage)),
  );
}

class NetworkMap {
  #view = { zoom: 1, x: 0, y: 0 };
  #drag = null;

  // `layer` draws something more over the links.
  constructor(drawing, data, layer = () => []) {
    Object.assign(this, { drawing, data, layer, request: null, plan: null, few: data.switches.length < 12 });
    drawing.classList.toggle("few", this.few);
    drawing.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 150), pointerIn(drawing, event));
    });
    drawing.addEventListener("pointerdown", (event) => (this.#drag = pointerIn(drawing, event)));
    addEventListener("pointerup", () => (this.#drag = null));
    drawing.addEventListener("pointermove", (event) => this.#point(event));
    drawing.addEventListener("pointerleave", () => this.#describe(null, -1));
    addEventListener("resize", () => this.#draw());
  }

  show(request, plan) {
    Object.assign(this, { request, plan });
    this.#draw();
  }

  zoom(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    const { zoom, x, y } = this.#view;
    const grown = Math.max(1, Math.min(40, zoom * factor)) / zoom;
    this.#move(zoom * grown, about.x - (about.x - x) * grown, about.y - (about.y - y) * grown);
  }

  // Fade every hop but those that `keep` accepts; without `keep`, none.
  highlight(keep) {
    for (const [hop, arrow] of this.arrows) arrow.classList.toggle("faded", Boolean(keep) && !keep(hop));
  }

  highlightPathTo(destination) {
    const path = new Set();
    for (let [stage, at] = [this.request.chain.length, destination]; stage >= 0; ) {
      const hop = this.plan.hops.find(([hopStage, , head]) => hopStage === stage && head === at);
      if (hop && !path.has(hop)) [, at] = hop;
      else stage -= 1;
      path.add(hop);
    }
    this.highlight((hop) => path.has(hop));
  }

  #move(zoom, x, y) {
    const held = (offset, side) => Math.max(side * (1 - zoom), Math.min(0, offset));
    this.#view = { zoom, x: held(x, this.width), y: held(y, this.height) };
    this.drawing.classList.toggle("zoomed", zoom > 1);
    this.#draw();
  }

  #point(event) {
    const pointer = pointerIn(this.drawing, event);
    if (this.#drag && this.#view.zoom > 1) {
      const { zoom, x, y } = this.#view;
      this.#move(zoom, x + pointer.x - this.#drag.x, y + pointer.y - this.#drag.y);
      this.#drag = pointer;
      return;
    }
    const distances = this.points.map(({ x, y }) => Math.hypot(x - pointer.x, y - pointer.y));
    const least = Math.min(...distances);
    this.#describe(event, least < 12 ? distances.indexOf(least) : -1);
  }

  #describe(event, at) {
    this.highlight(null);
    if (at < 0) return hideTooltip();
    const delivery = this.plan?.deliveries.find((each) => each.at === at);
    const lines = (this.plan?.placements ?? [])
      .filter((placement) => placement.at === at)
      .map((placement) => `${placement.instance}, ${placement.new ? "new" : "shared"}`);
    if (delivery) {
      this.highlightPathTo(at);
      lines.push(`model ${milliseconds(delivery.model)} ms`);
      if (delivery.measured != null) lines.push(`measured ${milliseconds(delivery.measured)} ms`);
    }
    showTooltip(event, this.data.switches[at].name, ...lines);
  }

  #draw() {
    const { switches, links } = this.data;
    ({ clientWidth: this.width, clientHeight: this.height } = this.drawing);
    this.drawing.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.points = this.#project();
    this.unit = Math.max(0.45, Math.min(1, Math.sqrt((110 * this.#view.zoom) / switches.length)));
    this.room = new Room(this.width, this.height);
    this.room.takePoint({ x: this.width, y: 0 }, 45, 20);
    this.arrows = this.#arrows();
    const down = this.#linksDown();
    fill(
      this.drawing,
      svg("path", { class: "links", d: links.map((link) => this.#line(link)).join(""), "stroke-width": 1.3 * this.unit }),
      down.map((link) => svg("path", { class: "down", d: this.#line(link) })),
      this.#linksWaitedAt().map((link) => svg("path", { class: "waited", d: this.#line(link) })),
      this.layer(this),
      this.arrows.map(([, arrow]) => arrow),
      switches.map((_, at) => this.#symbol(at)),
      this.#labels(),
    );
  }

  // The layout fills the frame, and may stretch by up to a half to do so.
  #project() {
    const { switches } = this.data;
    const [across, up] = ["x", "y"].map((axis) => largest(switches.map((each) => each[axis])));
    const margin = this.few ? 55 : 30;
    const fit = [(this.width - 2.6 * margin) / (across || 1e-9), (this.height - 2 * margin) / (up || 1e-9)];
    const [perX, perY] = fit.map((most) => Math.min(most, 1.5 * Math.min(...fit)));
    const { zoom, x, y } = this.#view;
    return switches.map((each) => ({
      x: x + zoom * (this.width / 2 + (each.x - across / 2) * perX),
      y: y + zoom * (this.height / 2 - (each.y - up / 2) * perY),
    }));
  }

  #line(ends) {
    return `M${ends.map((at) => `${this.points[at].x.toFixed(1)} ${this.points[at].y.toFixed(1)}`).join("L")}`;
  }

  // The links that were down when the plan was made.
  #linksDown() {
    const last = new Map();
    for (const event of this.data.linkEvents) {
      if (event.at <= (this.plan?.at ?? Infinity)) last.set([event.a, event.b].sort().join(), event);
    }
    return [...last.values()].filter((event) => event.down).map((event) => [event.a, event.b]);
  }

  #linksWaitedAt() {
    const places = new Set(this.plan?.waits.filter((wait) => wait.kind === "link").map((wait) => wait.at));
    const name = (ends) => ends.map((at) => this.data.switches[at].name).join(" → ");
    return (this.plan?.hops ?? []).map(([, ...ends]) => ends).filter((ends) => places.has(name(ends)));
  }

  // Hops over one link take lanes to the right of their direction; a lone hop takes the middle.
  #arrows() {
    const hops = this.plan?.hops ?? [];
    const width = 1.2 + 1.8 * this.unit;
    const alongside = (a, b) => hops.filter(([, tail, head]) => tail === a && head === b);
    return hops.map((hop) => {
      const [stage, tail, head] = hop;
      const [from, to] = [this.points[tail], this.points[head]];
      const same = alongside(tail, head);
      const lane = same.indexOf(hop) + (alongside(head, tail).length ? 0.5 : (1 - same.length) / 2);
      const side = lane * (2 * width + 3);
      const length = Math.hypot(to.x - from.x, to.y - from.y);
      const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
      const barb = Math.min(2 * width, length / 4);
      const tip = 0.58 * length + barb;
      this.room.takeLine(from, to, 3);
      const transform = `translate(${from.x} ${from.y}) rotate(${angle}) translate(0 ${side})`;
      const arrow = svg(
        "g",
        { class: "hop", "data-stage": stage, color: stageColour(stage), transform },
        svg("path", { class: "shaft", d: `M0 0H${length}`, "stroke-width": width }),
        svg("path", { class: "tip", d: `M${tip} 0l${-2 * barb} ${-barb}v${2 * barb}Z` }),
        this.request.chain.length > 0 && length >= LEAST_NUMBERED_HOP && stageNumber(stage, length, lane, angle),
      );
      return [hop, arrow];
    });
  }

  #symbol(at) {
    const { x, y } = this.points[at];
    const isSource = this.request?.source === at;
    const isDestination = Boolean(this.request) && members(this.request, this.plan).includes(at);
    const isCloudlet = this.data.switches[at].cloudlet;
    const isHost = this.plan?.placements.some((placement) => placement.at === at);
    const isCrossed = this.plan?.hops.some(([, , head]) => head === at);
    const marked = isSource || isDestination;
    const size = Math.max(this.unit, 0.75);
    const [half, corner] = [(marked ? 11 : 8) * size, 11 * size];
    const radius = isCloudlet || isSource ? half : marked || isCrossed ? 6 * size : 4 * this.unit;
    this.room.takePoint({ x, y }, radius, 10);
    const square = { x: x - half, y: y - half, width: 2 * half, height: 2 * half, rx: 3 };
    const dot = isCrossed ? { class: "switch crossed", r: 4.5 * size } : { class: "switch", r: 3.5 * this.unit };
    const diamond = `M${x} ${y - corner}L${x + corner} ${y}L${x} ${y + corner}L${x - corner} ${y}Z`;
    return [
      isCloudlet && svg("rect", { class: isHost ? "cloudlet host" : "cloudlet", ...square }),
      !marked && svg("circle", { ...dot, cx: x, cy: y }),
      isSource && svg("path", { class: "source", d: diamond }),
      isDestination && svg("circle", { class: "destination", cx: x, cy: y, r: (isSource ? 4 : 5.5) * size }),
    ];
  }

  // Instances and the source are always named; other switches where there is room, destinations first.
  #labels() {
    const { switches } = this.data;
    const hosts = new Set(this.plan?.placements.map((placement) => placement.at));
    const ends = new Set(this.request ? [this.request.source, ...members(this.request, this.plan)] : []);
    const tags = [...hosts].map((at) => this.#instanceTag(at));
    const plain = switches.length / this.#view.zoom ** 2 <= MOST_PLAIN_LABELS ? [...switches.keys()] : [];
    const names = [...new Set([...ends, ...plain])].filter((at) => !hosts.has(at)).map((at) => {
      const strong = ends.has(at);
      const name = shortened(switches[at].name);
      const width = textWidth(name, strong ? "600 12px" : "11px") + 2;
      const gap = (switches[at].cloudlet || at === this.request?.source ? 12 : strong ? 9 : 6) * Math.max(this.unit, 0.75);
      const mostHarm = at === this.request?.source ? Infinity : strong ? 350 : 40;
      const box = this.room.place(this.points[at], width, 13, [gap, gap + 5], mostHarm);
      return box && svg("text", { class: strong ? "name strong" : "name", x: box.x + 1, y: box.y + 11 }, name);
    });
    return [names, tags];
  }

  // A card with the cloudlet's name and a pill for each instance, in the colour of the stage that leaves it.
  #instanceTag(at) {
    const placements = this.plan.placements.filter((each) => each.at === at).sort((a, b) => a.stage - b.stage);
    const waited = new Set(this.plan.waits.filter((wait) => wait.kind === "instance").map((wait) => wait.at));
    const caption = (each) => `${shortened(this.request.chain[each.stage])} · ${each.new ? "new" : "shared"}`;
    const name = shortened(this.data.switches[at].name);
    const width = 18 + largest([name, ...placements.map(caption)].map((text) => textWidth(text, "600 11px")));
    const point = this.points[at];
    const box = this.room.place(point, width, 20 + 19 * placements.length, [22, 36, 55, 80, 120, 170]);
    if (!box) return null;
    const nearest = (value, low, side) => Math.max(low, Math.min(low + side, value));
    const leader = `M${point.x} ${point.y}L${nearest(point.x, box.x, width)} ${nearest(point.y, box.y, box.height)}`;
    const pills = placements.map((each, i) => {
      const pill = { x: box.x + 3, y: box.y + 19 + 19 * i, width: width - 6, height: 16, rx: 8 };
      return svg(
        "g",
        { class: `instance ${each.new ? "new" : "shared"}`, color: stageColour(each.stage + 1) },
        waited.has(each.instance) && svg("rect", { ...pill, class: "waited" }),
        svg("rect", { ...pill, class: "pill" }),
        svg("text", { x: box.x + width / 2, y: pill.y + 12 }, caption(each)),
      );
    });
    return svg(
      "g",
      { class: "tag" },
      svg("path", { class: "leader", d: leader }),
      svg("rect", { class: "card", x: box.x, y: box.y, width, height: box.height, rx: 5 }),
      svg("text", { x: box.x + width / 2, y: box.y + 14 }, name),
      pills,
    );
  }
}
