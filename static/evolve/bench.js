// The cloud with its spoon, a curve, and the spectrum or the camera. See app/views/evolve/bench.py.
const {el, fill, write, unpack, drawPicture, drawChart, legendParts, subscripted} = window.becflow
const SEND_EVERY = 50  // ms between two places of the spoon; messages take their time from the frames

function pictureOf(figure, plot, ...more) {
  const across = el("i.across"), up = el("i.up"), legend = el("div.legend")
  const picture = el("div.picture", {role: "img"}, plot, across, up, ...more)
  const room = el("div.room", {}, el("div.scene", {}, picture, legend))
  room.draw = (content) => {
    const {view} = content
    room.parentNode.classList.toggle("profile", view.profile)
    picture.setAttribute("aria-label", view.title)
    write(across, view.axes[0])
    write(up, view.axes[1])
    fill(legend, view.legend, legendParts)
    drawPicture(figure, content.picture, view)
  }
  return room
}

// A sheet over the plot's frame, which takes the pointer and shows the spoon.
function spoonPad(figure, send) {
  const ring = el("i.spoon", {hidden: true}), pad = el("div.pad", {}, ring)
  let view, place = null, sent = null, timer
  function flush() {
    if (place !== sent) send("spoon", (sent = place))
    timer = place && setTimeout(flush, SEND_EVERY)
  }
  function hold({clientX, clientY}) {
    const {left, bottom, width, height} = pad.getBoundingClientRect(), [x0, x1, y0, y1] = view.window
    const within = (share) => Math.min(Math.max(share, 0), 1)
    place = [x0 + (x1 - x0) * within((clientX - left) / width),
      view.profile ? 0 : y0 + (y1 - y0) * within((bottom - clientY) / height)]
    if (!timer) flush()
  }
  pad.onpointerdown = (event) => {
    if (event.button) return
    pad.setPointerCapture(event.pointerId)
    hold(event)
  }
  pad.onpointermove = (event) => place && hold(event)
  pad.onlostpointercapture = () => (place = null)
  pad.draw = (frame) => {
    const box = Bokeh.index.find_one(figure)?.frame?.bbox
    view = frame.view
    pad.classList.toggle("stirrable", frame.stirrable)
    // Bokeh lays the plot out a moment after its first picture.
    if (box) for (const side of ["left", "top", "width", "height"]) pad.style[side] = `${box[side]}px`
    if ((ring.hidden = !(frame.spoon && frame.stirrable))) return
    const [x, y, radius] = frame.spoon, [x0, x1, y0, y1] = view.window, share = (part, whole) => `${100 * part / whole}%`
    Object.assign(ring.style, {left: share(x - x0, x1 - x0), width: share(2 * radius, x1 - x0),
      top: view.profile ? "50%" : share(y1 - y, y1 - y0), height: view.profile ? "100%" : share(2 * radius, y1 - y0)})
  }
  return pad
}

// A second click undoes the first, so that of a double click (detail > 1) is passed over.
function spectrumCard(send) {
  const title = el("h2"), lines = el("div.lines"), text = el("p", {role: "status"})
  const button = el("button", {onclick: ({detail}) => detail > 1 || send("modes")})
  const card = el("section.card.spectrum", {}, el("header", {}, title), lines, el("footer", {}, text, button))
  card.draw = (spectrum) => {
    write(title, spectrum.title)
    write(text, spectrum.text)
    write(button, spectrum.button)
    button.hidden = !spectrum.button
    fill(lines, spectrum.lines, (all) => all.map(({height, label, m, name, kind}, i) =>
      el(`button.${kind}`, {title: name, "aria-label": name, onclick: ({detail}) => detail > 1 || send("mode", i + 1)},
        el("span.stick", {}, el("i", {style: `height: ${100 * height}%`}, el("b", {}, label))), el("span", {}, m))))
    lines.style.setProperty("--letters", Math.max(4, ...spectrum.lines.map(({label}) => label.length)))
    lines.classList.toggle("with-m", spectrum.lines.some(({m}) => m))
    ;[...lines.children].forEach((line, i) => line.setAttribute("aria-pressed", i + 1 === spectrum.chosen))
  }
  return card
}

export function render({model}) {
  const send = (action, value = null) => model.send_msg({action, value})
  const plots = becflow.bokehDocument(model.figures)
  plots.remove_root(plots.roots()[3])
  const figures = plots.roots(), places = figures.map(() => el("div"))
  // A drag moves the spoon, or scrolls the page. The camera has a window of its own.
  figures.forEach((figure) => figure.toolbar.setv({active_drag: null, active_scroll: null}))
  figures[1].setv({x_range: becflow.bokehModel("Range1d"), y_range: becflow.bokehModel("Range1d")})

  const pad = spoonPad(figures[0], send), cloud = pictureOf(figures[0], places[0], pad)
  const camera = pictureOf(figures[1], places[1]), spectrum = spectrumCard(send)
  const [title, cameraTitle, chartTitle] = [el("h2"), el("h2"), el("h2")]
  const status = el("span.status", {role: "status"}), clock = el("output", {"aria-live": "off"})
  const readings = el("dl"), hint = el("p.hint"), notices = el("div.notice", {role: "status"})
  const cameraCard = el("section.card.camera", {hidden: true}, el("header", {}, cameraTitle), camera)
  const keys = el("div.keys")
  const chartCard = el("section.card.chart", {}, el("header", {}, chartTitle, keys), el("div.plot", {role: "img"}, places[2]))
  const root = el("div.stage.bench.waiting", {"data-frames": 0}, el("div.cards", {},
    el("section.card.side.cloud", {}, el("header", {}, title, status), cloud,
      el("div.numbers", {}, el("span.clock", {title: "The time of the atoms, not that of a search"}, clock, " physical time"), readings), hint),
    el("div.beside", {}, cameraCard, spectrum, chartCard)), notices)
  // Bokeh measures a plot as it makes it, so wait until its place is in the page.
  setTimeout(() => Bokeh.embed.add_document_standalone(plots, root, places))

  let last, chart
  function draw(frame) {
    last = frame
    fill(notices, frame.notices, (texts) => texts.map((text) => el("p", {}, text)))
    write(title, frame.title)
    write(status, frame.status)
    status.dataset.status = frame.status
    spectrum.draw(frame.spectrum)
    root.classList.toggle("waiting", !frame.view)
    if (!frame.view) return
    cloud.draw(frame)
    pad.draw(frame)
    write(clock, frame.clock)
    write(hint, [frame.view.caption, frame.hint].join(" ").trim())
    fill(readings, frame.readings.map(([name, , doc]) => [name, doc]), (rows) => rows.map(([name, doc]) =>
      el("div", {title: doc, "data-reading": name}, el("dt", {}, ...subscripted(name)), el("dd"))))
    frame.readings.forEach(([, value], i) => write(readings.children[i].lastChild, value))
    spectrum.hidden = !(cameraCard.hidden = !frame.camera)
    if (frame.camera) {
      write(cameraTitle, frame.camera.view.title)
      camera.draw(frame.camera)
    }
    chartCard.hidden = Boolean(frame.mode)
    // A chart that is null stays as it is.
    if (frame.chart) {
      write(chartTitle, (chart = frame.chart).title)
      places[2].parentNode.setAttribute("aria-label", `${chart.title} against ${chart.axis}`)
      fill(keys, chart.lines.filter(({name}) => name).map(({name, colour, dash}) => [name, colour, dash]), (all) =>
        all.map(([name, colour, dash]) => el("span", {style: `--key: ${dash} var(--${colour})`}, name)))
      drawChart(figures[2], chart)
    }
    root.dataset.frames++
  }
  // The plot's frame moves with the window, also while no frames come.
  pad.place = () => last?.view && pad.draw(last)
  root.addEventListener("pointerover", pad.place)
  for (const size of [figures[0].properties.inner_width, figures[0].properties.inner_height]) size.change.connect(pad.place)
  becflow.onFrame(model.address, (text, bytes) => draw(unpack(text, bytes)))
  window.addEventListener("becflow-look", () => last && draw({...last, chart}))
  window.addEventListener("becflow-lost", () => last?.status === "running" && draw({...last, status: "offline"}))
  send("redraw")
  return root
}
