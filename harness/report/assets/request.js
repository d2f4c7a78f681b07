// What the page says about the chosen request, above and below the map.

const badge = (request) => html("span", { class: `badge ${request.tone}` }, request.status);
const note = (tone, text) => html("p", { class: `note ${tone}` }, text);
const requestLink = (id) => html("a", { href: `#request=${encodeURIComponent(id)}` }, id);
const numberCell = (text, alarming) => html("td", { class: alarming ? "number alarming" : "number" }, text);

// A heading that starts with ">" stands over a column of numbers.
function table(headings, rows) {
  const cells = headings
    .filter(Boolean)
    .map((text) => html("th", { class: text.startsWith(">") ? "number" : null }, text.replace(/^>/, "")));
  const head = html("thead", {}, html("tr", {}, cells));
  return html("div", { class: "scroll" }, html("table", {}, head, html("tbody", {}, rows)));
}

function requestHead(data, request, plan, choose) {
  const facts = [
    `${number(request.size)} ${data.streams ? "Mbit/s" : "MB"} from ${data.switches[request.source].name} to ` +
      counted(members(request, plan).length, "destination"),
    request.bound == null ? "no bound" : `bound ${milliseconds(request.bound)} ms`,
    plan.admitted && `${data.together ? "alone" : "model"} ${milliseconds(plan.model)} ms`,
    plan.admitted && data.together && `together ${milliseconds(plan.queued)} ms`,
    plan.promised != null && `promised ${milliseconds(plan.promised)} ms`,
    plan.hold > 0 && `of which held ${milliseconds(plan.hold)} ms`,
    plan.measured != null && `measured ${milliseconds(plan.measured)} ms`,
    plan.cost != null && `cost ${plan.cost.toFixed(1)}${plan.proof && ` (${plan.proof})`}`,
  ];
  const tabs = request.plans.map((each, i) => {
    const event = i === 0 ? "admitted" : each.admitted ? "replanned" : "dropped";
    const attributes = { "aria-pressed": each === plan, onclick: () => choose(request, each) };
    return html("button", attributes, each.at == null ? event : `${event} at ${number(each.at)} s`);
  });
  return [
    html("h3", {}, request.id, " ", badge(request), tabs.length > 1 && html("span", { class: "tabs" }, tabs)),
    html("p", { class: "muted" }, facts.filter(Boolean).join(" · ")),
    !plan.admitted && note("warn", `${plan === request.plans[0] ? "Rejected" : "Dropped"}: ${plan.reason}`),
    request.expectDrop && note("info", "The scenario expects a function of this chain to drop the packets."),
    plan.problems.slice(0, 3).map((problem) => note("bad", problem)),
    plan.problems.length > 3 && note("bad", `The verdict lists ${plan.problems.length - 3} more.`),
  ];
}

// The chain as the map's key: an arrow in each stage's colour, between the functions.
function stageKey(request, plan, map) {
  const arrow = (stage) => {
    const hops = plan.hops.filter(([hopStage]) => hopStage === stage).length;
    const highlight = () => map.highlight(([hopStage]) => hopStage === stage);
    const restore = () => map.highlight(null);
    const listeners = { onpointerenter: highlight, onfocus: highlight, onpointerleave: restore, onblur: restore };
    const attributes = { class: "stage", style: `color: ${stageColour(stage)}`, tabindex: 0, ...listeners };
    return html("span", attributes, hops ? `stage ${stage}: ${counted(hops, "hop")}` : `stage ${stage}`);
  };
  const stops = ["source", ...request.chain].map((name, stage) => [html("b", {}, name), arrow(stage)]);
  return [stops, html("b", {}, members(request, plan).length > 1 ? "destinations" : "destination")];
}

function destinationTable(data, request, plan, map) {
  const measured = plan.deliveries.some((each) => each.sent != null);
  const stream = measured && data.mode === "stream";
  const tails = measured && data.streams;
  const worst = largest(plan.deliveries.map((each) => each.largest));
  const longest = largest([plan.model, plan.measured, plan.promised, worst, data.together ? plan.queued : 0]);
  const tail = (each) => `left: ${(100 * each.measured) / end}%; width: ${(100 * (each.largest - each.measured)) / end}%`;
  const boundShown = request.bound != null && request.bound <= 6 * longest;
  const end = 1.02 * largest([longest, boundShown ? request.bound : 0]) || 1;
  const mark = (kind, ms, side = "left") =>
    ms != null && html("i", { class: kind, style: `${side}: ${(100 * ms) / end}%` });
  const row = (each) =>
    html(
      "tr",
      { onpointerenter: () => map.highlightPathTo(each.at), onpointerleave: () => map.highlight(null) },
      html("td", {}, data.switches[each.at].name),
      html("td", { class: "wide" }, html("div", { class: "delay" }, [
        data.together && mark("queued", each.queued, "width"),
        mark("promised", each.promised, "width"),
        mark("model", each.model, "width"),
        mark("pipelined", each.pipelined, "width"),
        boundShown && mark("bound", request.bound),
        each.largest != null && html("i", { class: "tail", style: tail(each) }),
        mark("measured", each.measured),
      ])),
      numberCell(milliseconds(each.model), exceeds(each.model, request.bound)),
      data.together && numberCell(milliseconds(each.queued), exceeds(each.queued, request.bound)),
      data.streams && numberCell(milliseconds(each.promised), exceeds(each.promised, request.bound)),
      stream && numberCell(milliseconds(each.pipelined)),
      measured && [
        numberCell(milliseconds(each.measured), exceeds(each.measured, request.bound)),
        numberCell(signedPercent(leadingError(data, each))),
        tails && [each.p99, each.largest].map((ms) => numberCell(milliseconds(ms), exceeds(ms, each.promised))),
        (stream || tails) && numberCell(milliseconds(each.jitter)),
        tails && numberCell(each.rate == null ? ABSENT : number(each.rate)),
        numberCell(
          `${each.received} of ${each.sent}${each.duplicates ? `, ${each.duplicates} twice` : ""}`,
          each.duplicates || each.received !== (request.expectDrop ? 0 : each.sent),
        ),
        html("td", { class: "muted" }, (each.senders ?? []).join(", ")),
      ],
    );
  const key = (kind, text) => html("span", {}, html("i", { class: `key ${kind}` }), " ", text);
  const headings = ["Destination", "Delay", data.together ? [">Alone, ms", ">Together, ms"] : ">Model, ms"].flat();
  if (stream) headings.push(">Pipelined, ms");
  if (data.streams) headings.push(">Promised, ms");
  if (tails) headings.push(">Median, ms", ">Error", ">99%, ms", ">Largest, ms", ">Jitter, ms", ">Mbit/s");
  else if (measured) headings.push(">Measured, ms", ">Error", stream && ">Jitter, ms");
  if (measured) headings.push(">Received", "Sender seen");
  return [
    html("h3", {}, "Delay to each destination"),
    html("p", { class: "legend muted" }, [
      key("model", `${data.together ? "alone" : "model"}, Eq. (4)`),
      data.together && key("queued", "together: with the hold and the waits"),
      stream && key("pipelined", "pipelined prediction"),
      data.streams && key("promised", "promised"),
      measured && key("measured", tails ? "median" : "measured"),
      tails && key("tail", "up to the largest"),
      request.bound != null &&
        key("bound", `bound, ${milliseconds(request.bound)} ms${boundShown ? "" : ", far off the scale"}`),
      plan.group && html("span", {}, `Group ${plan.group}`),
    ]),
    table(headings, [...plan.deliveries].sort((a, b) => b.model - a.model).map(row)),
  ];
}

function waitTable(plan) {
  const row = (wait) =>
    html(
      "tr",
      {},
      html("td", {}, html("span", { class: "muted" }, wait.kind), " ", wait.at),
      numberCell(String(wait.stage)),
      numberCell(milliseconds(wait.ms)),
      html("td", {}, wait.behind.map((id, i) => [i > 0 && ", ", requestLink(id)])),
    );
  const rows = [...plan.waits].sort((a, b) => b.ms - a.ms).map(row);
  return [html("h3", {}, "Where it waited"), table(["Place", ">Stage", ">Wait, ms", "Behind"], rows)];
}
