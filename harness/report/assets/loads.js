// Link utilisation, as a layer of a NetworkMap.

// Each band is darker than the one before, so that their order survives a printer without colour.
const LOAD_BANDS = [
  { below: 0.25, colour: "#8fbfe0", name: "under 25%" },
  { below: 0.5, colour: "#d79a2b", name: "25–50%" },
  { below: 0.8, colour: "#c9521a", name: "50–80%" },
  { below: Infinity, colour: "#7d1230", name: "80% or more" },
];

const loadKey = () =>
  LOAD_BANDS.map(({ colour, name }) =>
    html("span", {}, html("i", { class: "key", style: `background: ${colour}` }), " ", name),
  );

function loadLayer({ data, points, unit, room }) {
  const rate = (load) => load.carried ?? load.reserved;
  const most = largest(data.loads.map(rate)) || 1;
  return [...data.loads].reverse().map((load) => {
    const [from, to] = load.ends.map((at) => points[at]);
    const width = unit * (2 + (6 * rate(load)) / most);
    const angle = (Math.atan2(to.y - from.y, to.x - from.x) * 180) / Math.PI;
    const lines = [
      load.share != null && `${number(100 * load.share)}% of ${number(load.bandwidth)} Mbit/s`,
      load.carried != null && `carried ${number(load.carried)} Mbit/s`,
      `reserved ${number(load.reserved)} Mbit/s`,
    ].filter(Boolean);
    room.takeLine(from, to, 3);
    return svg("path", {
      class: "link-load",
      d: `M0 ${width / 2 + 0.8}H${Math.hypot(to.x - from.x, to.y - from.y)}`,
      transform: `translate(${from.x} ${from.y}) rotate(${angle})`,
      stroke: LOAD_BANDS.find(({ below }) => (load.share ?? 0) < below).colour,
      "stroke-width": width,
      onpointermove: (event) => {
        if (event.buttons) return;
        event.stopPropagation();
        showTooltip(event, load.ends.map((at) => data.switches[at].name).join(" → "), ...lines);
      },
    });
  });
}
