// The timeline of the busiest FIFOs. A box is a frame being served, and a line that leads to it is its wait.

const FIFOS = { width: 1240, left: 78, right: 16, box: 26, heading: 24, waits: 56, mostZoom: 2 ** 20 };

// Give each wait the track nearest to the boxes that is free. Returns how many tracks that takes.
function assignTracks(visits) {
  const freeFrom = [];
  for (const visit of visits.filter((each) => each.begin > each.ready).sort((a, b) => a.ready - b.ready)) {
    const track = freeFrom.findIndex((time) => time <= visit.ready);
    visit.track = track < 0 ? freeFrom.length : track;
    freeFrom[visit.track] = visit.begin;
  }
  return freeFrom.length;
}

class FifoTimeline {
  constructor(drawing, data, onPick) {
    Object.assign(this, { drawing, onPick, slider: byId("fifo-pan") });
    this.lanes = data.fifos.map((lane) => ({
      name: lane.name,
      rows: ["predicted", "measured"]
        .filter((kind) => lane[kind].length)
        .map((kind) => {
          const visits = lane[kind].map(([i, k, stage, ready, begin, end, ahead]) => {
            const [request, plan] = [data.requests[i], data.requests[i].plans[k]];
            const late = exceeds(kind === "measured" ? plan.measured : plan.queued, request.bound);
            return { request, plan, stage, ready, begin, end, ahead, late };
          });
          return { kind, visits, tracks: assignTracks(visits) };
        }),
    }));
    const visits = this.lanes.flatMap((lane) => lane.rows.flatMap((row) => row.visits));
    this.first = visits.reduce((least, visit) => Math.min(least, visit.ready), Infinity);
    this.whole = largest(visits.map((visit) => visit.end)) - this.first || 1;

    // Over a long workload the boxes would be slivers, so open on the longest wait.
    const usual = visits.map((visit) => visit.end - visit.begin).sort((a, b) => a - b)[visits.length >> 1];
    const worst = visits.reduce((a, b) => (b.begin - b.ready > a.begin - a.ready ? b : a));
    this.look(worst.begin, usual > 0 && this.whole > 300 * usual ? 40 * usual : this.whole);
    this.slider.addEventListener("input", () =>
      this.look(this.first + this.span / 2 + this.slider.value * (this.whole - this.span), this.span),
    );
  }

  // A factor of 0 shows everything.
  zoom(factor) {
    this.look(this.from + this.span / 2, this.span / factor);
  }

  look(middle, span) {
    this.span = Math.min(this.whole, Math.max(span, this.whole / FIFOS.mostZoom));
    const room = this.whole - this.span;
    this.from = this.first + Math.max(0, Math.min(room, middle - this.span / 2 - this.first));
    this.slider.hidden = room === 0;
    this.slider.value = room && (this.from - this.first) / room;
    this.draw();
  }

  mark(plan) {
    this.plan = plan;
    for (const [node, visit] of this.drawn) node.classList.toggle("picked", visit.plan === plan);
  }

  x(ms) {
    const share = Math.max(0, Math.min(1, (ms - this.from) / this.span));
    return FIFOS.left + share * (FIFOS.width - FIFOS.left - FIFOS.right);
  }

  draw() {
    const to = this.from + this.span;
    this.drawn = [];
    let y = 18;
    const lanes = this.lanes.map((lane) => {
      const heading = svg("text", { class: "fifo-name", x: 0, y: y + 17 }, lane.name);
      y += FIFOS.heading;
      // Predicted waits lie above their boxes and measured ones below, so that the two rows of boxes touch.
      const rows = lane.rows.map((row) => {
        const pitch = Math.min(6, FIFOS.waits / row.tracks);
        const [above, room] = [row.kind === "predicted", pitch * row.tracks];
        const top = above ? y + room : y;
        y += room + FIFOS.box + 3;
        const shown = row.visits.filter((visit) => visit.end >= this.from && visit.ready <= to);
        return svg(
          "g",
          { class: `row-${row.kind}` },
          svg("text", { x: FIFOS.left - 8, y: top + 17, "text-anchor": "end" }, row.kind),
          shown.map((visit) => this.visit(lane, row, visit, top, above ? -pitch : pitch)),
        );
      });
      return svg("g", { class: "fifo" }, heading, rows);
    });
    const ticks = scale(this.from, to, 0, 1).ticks.filter((tick) => tick >= this.from && tick <= to);
    const axis = ticks.map((tick) => [
      svg("path", { class: "grid", d: `M${this.x(tick)} 18V${y + 4}` }),
      [12, y + 18].map((level) =>
        svg("text", { x: this.x(tick), y: level, "text-anchor": "middle" }, Number((tick / 1000).toPrecision(10)) + " s"),
      ),
    ]);
    const hatch = svg(
      "pattern",
      { id: "hatch", width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
      svg("rect", { width: 5, height: 5, fill: "#fff" }),
      svg("rect", { width: 2, height: 5, fill: "#ee9d94" }),
    );
    this.drawing.setAttribute("viewBox", `0 0 ${FIFOS.width} ${y + 24}`);
    fill(this.drawing, hatch, axis, lanes);
    this.mark(this.plan);
  }

  visit(lane, row, visit, top, pitch) {
    const [ready, begin, end] = [this.x(visit.ready), this.x(visit.begin), this.x(visit.end)];
    const edge = pitch < 0 ? top : top + FIFOS.box;
    const level = edge + pitch * (visit.track + 1);
    const name = shortened(visit.request.id);
    const [length, middle] = [6.2 * [...name].length, `translate(${(begin + end) / 2} ${top + FIFOS.box / 2})`];
    const upright = length + 2 <= end - begin;
    const node = svg(
      "g",
      {
        class: visit.late ? "visit late" : "visit",
        onpointermove: (event) => showTooltip(event, ...this.describe(lane, row, visit)),
        onpointerleave: hideTooltip,
        onclick: () => this.onPick(visit.request, visit.plan),
      },
      visit.track != null && [
        svg("path", { class: "wait", d: `M${ready} ${level}H${begin}V${edge}` }),
        visit.ready >= this.from && svg("circle", { cx: ready, cy: level, r: 1.8 }),
      ],
      end > begin && svg("rect", { x: begin, y: top, width: end - begin, height: FIFOS.box }),
      (upright || (end - begin >= 9 && length <= FIFOS.box)) &&
        svg("text", { transform: upright ? middle : `${middle} rotate(-90)`, y: 3.5 }, name),
    );
    this.drawn.push([node, visit]);
    return node;
  }

  describe(lane, row, visit) {
    const ahead = row.visits.slice(visit.ahead, row.visits.indexOf(visit)).map((each) => each.request.id);
    const names = ahead.slice(0, 8).join(", ") + (ahead.length > 8 ? ` and ${ahead.length - 8} more` : "");
    return [
      `${visit.request.id} at stage ${visit.stage}, ${row.kind}`,
      lane.name,
      ...(visit.plan.hold ? [`held ${milliseconds(visit.plan.hold)} ms at its source`] : []),
      ahead.length ? `waited ${milliseconds(visit.begin - visit.ready)} ms behind ${names}` : "did not wait here",
      `served from ${milliseconds(visit.begin)} to ${milliseconds(visit.end)} ms`,
      ...(visit.late ? ["misses its bound"] : []),
    ];
  }
}
