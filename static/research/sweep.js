// The Sweep view's board: four plots, the chosen point's state and the table. See app/views/sweep/view.py.
const INVITATION = "Choose what to sweep, or take an example, and press the button. Points appear as they finish, " +
  "and a click on one shows its state."

function put(figure, name, rows, keys) {
  const data = Object.fromEntries(keys.map((key) => [key, rows.map((row) => row[key])]))
  figure.renderers.find((renderer) => renderer.name === name).data_source.setv({data})
}

// Limits with a margin, which is a ratio on a log axis. Values that agree to round-off lie on a flat line.
function limits(values, log, least) {
  const [forth, back] = log ? [Math.log, Math.exp] : [(x) => x, (x) => x]
  const [low, high] = values.length ? [Math.min, Math.max].map((end) => forth(end(...values))) : [0, 1]
  const flat = high - low <= 1e-6 * Math.abs(high)
  const margin = Math.max(0.08 * (high - low), least, flat ? 1e-3 * Math.abs(high) || 1 : 0)
  return {start: back(low - margin), end: back(high + margin)}
}

function markLogAxis(axis, {start, end}) {
  const decades = Math.log10(end / start), stride = Math.ceil(decades / 6), ticks = []
  const digits = decades > 2.6 ? [1] : decades > 1.4 ? [1, 3] : decades > 0.6 ? [1, 2, 5] : [1, 1.2, 1.5, 2, 3, 4, 6, 8]
  for (let power = Math.floor(Math.log10(start)); power <= Math.log10(end); power += stride)
    ticks.push(...digits.map((digit) => Number(`${digit}e${power}`)))
  const label = (tick) => tick >= 1e-3 && tick < 1e5 ? String(tick) : tick.toExponential().replace("+", "")
  axis.ticker.setv({ticks})
  axis.setv({major_label_overrides: new Map(ticks.map((tick) => [tick, label(tick)]))})
}

function chartCard(index, send) {
  const menu = el("select", {"aria-label": `Plot ${index + 1}`, onchange: () => send("curve", [index, menu.value])})
  const header = el("div.line", {}, menu), plot = el("div.plot", {role: "img"})
  const card = el("section.card.curve", {}, header, plot)
  let figure, dots = [], scales, subject
  card.draw = ({charts, menu: choices, plots}, chosen) => {
    const chart = charts[index]
    if (scales !== (scales = chart.scales)) {
      figure?.dismiss()
      plot.replaceChildren(el("div"))
      figure = card.figure = embed(plots[scales], plot.firstChild)
      header.replaceChildren(menu, unzoomButton(figure))
      const {selected} = figure.renderers.find((renderer) => renderer.name === "dots").data_source
      selected.properties.indices.change.connect(() => {
        if (!selected.indices.length) return
        send("choose", dots[selected.indices[0]].point)
        selected.indices = []
      })
    }
    dots = chart.dots
    offer(menu, choices, chart.name)
    plot.setAttribute("aria-label", `${chart.title} against ${chart.axis}`)
    plot.dataset.points = dots.length
    put(figure, "critical", chart.critical.map((x) => ({x})), ["x"])
    put(figure, "lines", chart.lines, ["xs", "ys", "colour", "dash"])
    put(figure, "dots", dots, ["x", "y", "colour", "marker", "text"])
    figure.below[0].setv({axis_label: chart.axis})
    const follows = subject !== (subject = `${chart.name} ${chart.axis} ${chart.span}`) || !zoomed(figure)
    figure.x_range.home = limits(chart.span, scales[0] === "1", 0)
    figure.y_range.home = limits(dots.map((dot) => dot.y), scales[1] === "1", chart.whole || scales[1] === "1" ? 0.2 : 0)
    if (scales[0] === "1") markLogAxis(figure.below[0], figure.x_range.home)
    if (scales[1] === "1") markLogAxis(figure.left[0], figure.y_range.home)
    else figure.left[0].ticker.setv({min_interval: chart.whole ? 1 : 0})
    if (follows) unzoom(figure)
    card.mark(chosen)
  }
  card.mark = (chosen) => figure && put(figure, "ring", dots.filter((dot) => dot.point === chosen), ["x", "y", "colour"])
  return card
}

export function render({model}) {
  const send = (action, value = null) => model.send_msg({action, value})
  const csv = el("button.csv", {hidden: true, title: "All points, with every digit", onclick: () => send("csv")}, "Download CSV")
  const bar = runBar(send, csv), picture = portrait(model, send), facts = numbers(), open = compareButton(send)
  const charts = [0, 1, 2, 3].map((index) => chartCard(index, send))
  const findings = el("div.findings", {role: "status"}), problem = el("span.caption.problem"), keys = el("span.series")
  const point = el("select", {"aria-label": "Point", onchange: () => send("choose", Number(point.value))})
  const table = el("table.points")
  const root = el("div.board.sweep.blank", {}, bar, el("p.invitation", {}, INVITATION),
    el("div.summary", {}, findings, el("div.line", {}, problem, keys)),
    el("div.panes", {}, el("div.curves", {}, ...charts),
      el("section.card.state", {"aria-label": "State"}, el("div.line", {}, point, open), picture, facts)),
    el("details.table", {}, el("summary", {}, "Table of all points"), el("div", {}, table)))
  let chosen = null
  connect(model, {
    status: bar.draw,
    points(points) {
      root.classList.toggle("blank", !points)
      csv.hidden = !points?.rows.length
      if (!points) return
      charts.forEach((card) => card.draw(points, chosen))
      paragraphs(findings, points.findings)
      write(problem, points.problem)
      fill(keys, points.keys, () => points.keys.map(([label, colour, dashed]) =>
        el("span", {}, el("i", {style: `border-top: 0.2rem ${dashed ? "dashed" : "solid"} ${colour}`}), label)))
      offer(point, points.rows.map(([index, place]) => [String(index), place]), String(chosen))
      fill(table, points.rows, () => [el("tr", {}, ...points.heading.map((name) => el("th", {}, name))),
        ...points.rows.map(([index, place, ...cells]) => el("tr", {},
          el("td", {}, el("button.small", {onclick: () => send("choose", index)}, place)),
          ...cells.map((cell) => el("td", {}, cell))))])
    },
    state(state) {
      chosen = state?.index ?? null
      point.value = String(chosen)
      open.disabled = !state?.can_open
      charts.forEach((card) => card.mark(chosen))
      facts.draw(state ?? {rows: []})
    },
    portrait: picture.draw,
  })
  return root
}
