// Draws the page and keeps the list, the plots, the map and the address on the same request.

const data = JSON.parse(byId("data").textContent);
const map = new NetworkMap(byId("map"), data);
const list = byId("request-list");
const charts = byId("delay-plots") ? delayCharts(data, reveal) : [];
const fifos = data.fifos.length ? new FifoTimeline(byId("fifo-chart"), data, reveal) : null;
const options = new Map(data.requests.map((request, i) => [request, listOption(request, i)]));

function listOption(request, i) {
  const attributes = { id: `option-${i}`, role: "option", title: request.id, onclick: () => choose(request) };
  return html("li", attributes, html("span", {}, request.id), badge(request));
}

function show(request, plan = request.plans[0]) {
  options.get(map.request)?.removeAttribute("aria-selected");
  const option = options.get(request);
  option.setAttribute("aria-selected", true);
  list.setAttribute("aria-activedescendant", option.id);
  fill(byId("request-head"), requestHead(data, request, plan, choose));
  fill(byId("stages"), stageKey(request, plan, map));
  fill(
    byId("request-detail"),
    plan.admitted && destinationTable(data, request, plan, map),
    plan.waits.length > 0 && waitTable(plan),
  );
  map.show(request, plan);
  for (const chart of charts) chart.mark(plan);
  fifos?.mark(plan);
  // Not scrollIntoView, which would move the whole page too.
  const latest = option.offsetTop + option.offsetHeight - list.clientHeight;
  list.scrollTop = Math.min(option.offsetTop, Math.max(list.scrollTop, latest));
}

function choose(request, plan) {
  show(request, plan);
  history.replaceState(null, "", requestLink(request.id).hash);
}

function reveal(request, plan) {
  choose(request, plan);
  hideTooltip();
  byId("explorer").scrollIntoView();
}

function requestAt(hash) {
  const id = new URLSearchParams(hash.slice(1)).get("request");
  return data.requests.find((request) => request.id === id);
}

function step(by) {
  const listed = data.requests.filter((request) => !options.get(request).hidden);
  const next = listed[Math.max(0, Math.min(listed.length - 1, listed.indexOf(map.request) + by))];
  if (next) choose(next);
}

addEventListener("keydown", (event) => {
  const inList = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };
  const sideways = { ArrowLeft: -1, ArrowRight: 1 };
  const keys =
    event.target === list
      ? { ...inList, ...sideways }
      : event.target === byId("filter") ? { ArrowUp: -1, ArrowDown: 1 } : sideways;
  if (!keys[event.key] || event.altKey || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  step(keys[event.key]);
});
addEventListener("click", (event) => {
  const request = requestAt(event.target.closest("a")?.hash ?? "");
  if (!request) return;
  event.preventDefault();
  reveal(request);
});
addEventListener("hashchange", () => requestAt(location.hash) && reveal(requestAt(location.hash)));
byId("filter").addEventListener("input", (event) => {
  const wanted = event.target.value.trim().toLowerCase();
  for (const [request, option] of options) {
    option.hidden = !`${request.id} ${request.status}`.toLowerCase().includes(wanted);
  }
});
byId("zoom-in").addEventListener("click", () => map.zoom(1.6));
byId("zoom-out").addEventListener("click", () => map.zoom(1 / 1.6));
byId("zoom-reset").addEventListener("click", () => map.zoom(0));
for (const [button, factor] of [["fifo-in", 2], ["fifo-out", 1 / 2], ["fifo-fit", 0]]) {
  byId(button)?.addEventListener("click", () => fifos.zoom(factor));
}

if (data.loads.length) {
  const loads = new NetworkMap(byId("load-map"), data, loadLayer);
  loads.show(null, null);
  fill(byId("load-key"), loadKey());
  for (const [button, factor] of [["load-in", 1.6], ["load-out", 1 / 1.6], ["load-fit", 0]]) {
    byId(button).addEventListener("click", () => loads.zoom(factor));
  }
}
if (charts.length) fill(byId("delay-plots"), charts.map((chart) => chart.figure));
if (data.timeline.length) fill(byId("timeline-plots"), timelineCharts(data));
fill(list, [...options.values()]);

// Open on what went wrong, or else on a tree that branches.
const opening =
  data.requests.find((request) => request.tone === "bad") ??
  data.requests.find((request) => request.status === "late on wire") ??
  data.requests.find((request) => request.status === "late together") ??
  data.requests.find((request) => request.plans[0].admitted && request.destinations.length > 2) ??
  data.requests.find((request) => request.plans[0].admitted) ??
  data.requests[0];
if (requestAt(location.hash)) reveal(requestAt(location.hash));
else if (opening) show(opening);
else map.show(null, null);
