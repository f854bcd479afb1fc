// Plays the paths of app/views/learn/ball.py. Curves are stretched to fit, while balls and words keep their size.
const {el, follow, write} = becflow
const FLOOR = -1.4
const SIDES = [["left", "Bead, without inertia", "ẋ = −dV/dx"],
  ["right", "Ball, with inertia", "ẍ + ηẋ = −dV/dx"]]

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value)
  return element
}

function svg(tag, attributes = {}, ...children) {
  const element = set(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes)
  element.append(...children)
  return element
}

// A plot of the window [x0, x1] × [y0, y1]. Its `across` and `up` give places in per cent.
function plot(label, [x0, x1, y0, y1]) {
  const stretched = svg("svg", {viewBox: "0 0 100 100", preserveAspectRatio: "none"})
  const root = svg("svg", {class: "drawing", role: "img", "aria-label": label}, stretched)
  const across = (x) => 100 * (x - x0) / (x1 - x0), up = (y) => 100 * (y1 - y) / (y1 - y0)
  return {
    root,
    at: (x, y) => [`${across(x)}%`, `${up(y)}%`],
    points: (xs, ys) => ys.map((y, i) => `${across(xs[i])},${up(y)}`).join(" "),
    line: (kind) => stretched.appendChild(svg("polyline", {class: kind})),
    words(text, x, y, attributes = {}) {
      return root.appendChild(svg("text", {x: `${across(x)}%`, y: `${up(y)}%`, ...attributes}, text))
    },
  }
}

function wellCard([side, title, equation], {well: [xs, ys], bottoms}) {
  const edge = xs.at(-1), view = plot(`${title}, in a double well`, [-edge, edge, FLOOR, 4.3])
  set(view.line("ground"), {points: view.points([-edge, ...xs, edge], [FLOOR, ...ys, FLOOR])})
  set(view.line("well"), {points: view.points(xs, ys)})
  for (const [i, name] of ["deep well", "shallow well"].entries())
    view.words(name, bottoms[0][i], bottoms[1][i], {dy: "1.9em", "text-anchor": "middle"})
  const level = side === "right" && [view.line("level"), view.words("total energy", 0, 0, {class: "haloed", dy: "-0.4em", "text-anchor": "middle"})]
  const ball = view.root.appendChild(svg("circle", {class: `ball ${side}`})), reading = el("output", {"aria-live": "off"})
  const card = el(`section.card.${side}`, {"aria-label": title},
    el("header", {"data-side": side}, el("h2", {}, title), el("i", {}, equation), reading), el("div.frame", {}, view.root))
  card.draw = (x, height, total) => {
    const [cx, cy] = view.at(x, height)
    set(ball, {cx, cy})
    write(reading, `x = ${x.toFixed(2).replace("-", "−")}`)
    if (!level) return
    set(level[0], {points: view.points([-edge, edge], [total, total])})
    set(level[1], {y: view.at(0, total)[1]})
  }
  return card
}

function traceCard({duration, bottoms: [places], total}) {
  const view = plot("The places of bead and ball against time", [0, duration, -2, 2])
  const times = total.map((_, i) => i * duration / (total.length - 1))
  for (const [i, name] of ["deep well", "shallow well"].entries()) {
    set(view.line("guide"), {points: view.points([0, duration], [places[i], places[i]])})
    view.words(name, duration, places[i], {dy: "-0.5em", "text-anchor": "end"})
  }
  const lines = SIDES.map(([side]) => view.line(`trace ${side}`))
  const card = el("section.card.traces", {}, el("header", {}, el("h2", {}, "Place x against time")), el("div.frame", {}, view.root))
  card.draw = (xs, frame) => lines.forEach((line, i) => set(line, {points: view.points(times, xs[i].slice(0, frame + 1))}))
  return card
}

export function render({model}) {
  let paths = JSON.parse(model.paths), frame = 0, playing = null
  const last = paths.total.length - 1, wells = SIDES.map((side) => wellCard(side, paths)), traces = traceCard(paths)
  const run = el("button.primary", {onclick: () => actions.run()}), clock = el("output", {"aria-live": "off"})
  const slider = el("input", {id: "time", type: "range", min: 0, max: last, oninput: () => rest(Number(slider.value))})

  function draw() {
    const whole = Math.floor(frame), time = `t = ${(whole / last * paths.duration).toFixed(1)}`
    wells.forEach((card, i) => card.draw(paths.x[i][whole], paths.height[i][whole], paths.total[whole]))
    traces.draw(paths.x, whole)
    slider.value = whole
    slider.setAttribute("aria-valuetext", time)
    write(clock, time)
    write(run, playing ? "Pause" : "Run")
  }

  function rest(at) {
    cancelAnimationFrame(playing)
    playing = null
    frame = Math.min(at, last)
    draw()
  }

  function play(from) {
    rest(from)
    const started = performance.now()
    const tick = () => {
      frame = from + (performance.now() - started) / 1000 * last / paths.duration
      if (frame >= last) return rest(last)
      playing = requestAnimationFrame(tick)
      draw()
    }
    tick()
  }

  const actions = {
    run: () => playing ? rest(frame) : play(frame < last ? frame : 0),
    step: () => rest(frame + 5),
    reset: () => rest(0),
    restart: () => play(0),
  }
  model.on("msg:custom", (name) => actions[name]?.())
  follow(model, "paths", () => { paths = JSON.parse(model.paths); draw() })
  return el("div.balls", {},
    el("div.bar", {}, run, el("button", {onclick: actions.step}, "Step"), el("button", {onclick: actions.reset}, "Reset"),
      el("label", {for: "time"}, "Time"), slider, clock),
    el("div.wells", {}, ...wells), traces)
}
