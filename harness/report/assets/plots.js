// Which charts a run gets.

const leadingError = (data, delivery) => (data.againstQueued ? delivery.queuedError : delivery.error);

function delayCharts(data, onPick) {
  const plans = data.requests.flatMap((request) =>
    request.plans.filter((plan) => plan.admitted).map((plan) => ({ request, plan })),
  );
  const deliveries = plans.flatMap(({ request, plan }) =>
    plan.deliveries.filter((each) => each.error != null).map((each) => ({ request, plan, ...each })),
  );
  const charts = deliveries.length ? measuredCharts(data, deliveries) : modelCharts(data, plans);
  return charts.map((chart) => scatterChart({ ...chart, onPick }));
}

function measuredCharts(data, deliveries) {
  const points = (x, y) =>
    deliveries.map((each) => ({
      x: x(each),
      y: y(each),
      request: each.request,
      plan: each.plan,
      late: exceeds(each.largest ?? each.measured, each.request.bound),
      describe: () => [
        `${each.request.id} to ${data.switches[each.at].name}`,
        `model ${milliseconds(each.model)} ms`,
        ...(each.pipelined == null ? [] : [`pipelined ${milliseconds(each.pipelined)} ms`]),
        ...(data.againstQueued ? [`with queueing ${milliseconds(each.queued)} ms`] : []),
        `measured ${milliseconds(each.measured)} ms (${signedPercent(leadingError(data, each))})`,
      ],
    }));
  const lateKey = "arrived after its bound";
  const stream = data.mode === "stream";
  const againstModel = {
    title: stream || data.againstQueued ? "Against Eq. (4)" : "Delay",
    xTitle: "Model, Eq. (4), ms",
    yTitle: stream ? "Measured completion, ms" : "Measured, ms",
    points: points((each) => each.model, (each) => each.measured),
    diagonal: "measured = model",
    lateKey,
  };
  const againstPipelined = {
    ...againstModel,
    title: "Against the pipelined prediction",
    xTitle: "Pipelined prediction, ms",
    points: points((each) => each.pipelined ?? each.model, (each) => each.measured),
    diagonal: "measured = predicted",
  };
  const errors = {
    title: "Error",
    xTitle: againstModel.xTitle,
    yTitle: "(measured − model) / model, %",
    points: points((each) => each.model, (each) => 100 * each.error),
    zero: "measured = model",
    lateKey,
  };
  if (data.againstQueued) {
    const queued = { xTitle: "Prediction with queueing, ms", lateKey };
    return [
      {
        ...queued,
        title: "Against the prediction with queueing",
        yTitle: againstModel.yTitle,
        points: points((each) => each.queued, (each) => each.measured),
        diagonal: "measured = predicted",
      },
      {
        ...queued,
        title: "Its error",
        yTitle: "(measured − predicted) / predicted, %",
        points: points((each) => each.queued, (each) => 100 * each.queuedError),
        zero: "measured = predicted",
      },
      againstModel,
    ];
  }
  return stream ? [againstPipelined, againstModel] : [againstModel, errors];
}

function modelCharts(data, plans) {
  const point = ({ request, plan }, x, y, delay) => ({
    x,
    y,
    request,
    plan,
    late: exceeds(plan[delay], request.bound),
    describe: () => [request.id, `delay ${milliseconds(plan[delay])} ms`, `cost ${number(plan.cost)}`],
  });
  const shared = { lateKey: "misses its bound", xTitle: data.streams ? "Rate, Mbit/s" : "Size, MB" };
  const bounded = plans.every(({ request }) => request.bound != null);
  const delays = (delay) => ({
    ...shared,
    ...(bounded && { xTitle: "Bound, ms", diagonal: "delay = bound" }),
    points: plans.map((each) => point(each, each.request[bounded ? "bound" : "size"], each.plan[delay], delay)),
  });
  const costs = plans.map((each) => point(each, each.request.size, each.plan.cost, "model"));
  return [
    data.streams
      ? { title: "Promised delay", yTitle: "Promised, ms", ...delays("promised") }
      : { title: data.together ? "Delay alone" : "Delay", yTitle: "Model, Eq. (4), ms", ...delays("model") },
    data.together && { title: "Delay together", yTitle: "Prediction with queueing, ms", ...delays("queued") },
    { ...shared, title: "Cost", yTitle: "Cost, Eq. (6)", points: costs },
  ].filter(Boolean);
}

function timelineCharts({ timeline, capacity, linkEvents }) {
  const share = (part, whole) => timeline.map((now) => (whole(now) ? (100 * part(now)) / whole(now) : null));
  const charts = [
    {
      title: "Acceptance",
      yTitle: "% of requests so far",
      high: 100,
      series: [
        ["admitted", share((now) => now.admitted, (now) => now.offered)],
        timeline.at(-1).dropped > 0 && [
          "admitted and not dropped",
          share((now) => now.admitted - now.dropped, (now) => now.offered),
        ],
      ].filter(Boolean),
    },
    {
      title: "Active requests",
      yTitle: "Requests",
      leastStep: 1,
      series: [["active", timeline.map((now) => now.active)]],
    },
    capacity > 0 && {
      title: "Load",
      yTitle: "% of cloudlet capacity",
      series: [
        ["used by requests", share((now) => now.used_mhz, () => capacity)],
        ["held by instances", share((now) => now.held_mhz, () => capacity)],
      ],
    },
    capacity > 0 && {
      title: "Reused instances",
      yTitle: "% of placements so far",
      high: 100,
      series: [["on an instance that existed", share((now) => now.reused, (now) => now.placements)]],
    },
  ];
  const times = timeline.map((now) => now.at_s);
  return charts.filter(Boolean).map((chart) => stepChart({ ...chart, times, events: linkEvents }));
}
