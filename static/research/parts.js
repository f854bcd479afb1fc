// What the boards share. Each board's script follows this one in the same module. See app/components/board.py.
const {el, fill, offer, write, unpack, drawPicture, styleOf, zoomed, unzoom} = window.becflow

// Calls `painters[name](part)` for each part that arrives, and for all again when the theme changes.
function connect(model, painters) {
  const parts = {}
  const paint = (names) => Object.keys(painters).forEach((name) => name in names && painters[name](parts[name]))
  model.on("msg:custom", ([text, bytes]) => {
    const frame = unpack(text, bytes)
    Object.assign(parts, frame)
    paint(frame)
  })
  window.addEventListener("becflow-look", () => paint(parts))
  model.send_msg({action: "redraw", value: null})
}

// The first figure of a Bokeh document, shown in `place`.
function embed(json, place) {
  const plots = becflow.bokehDocument(json)
  const [figure, ...others] = plots.roots()
  others.forEach((other) => plots.remove_root(other))
  // On a touch screen a drag has to scroll the page.
  if (matchMedia("(pointer: coarse)").matches) figure.toolbar.setv({active_drag: null})
  // Bokeh measures a plot as it makes it, so wait until the place is in the page.
  const views = new Promise((ready) => setTimeout(ready)).then(() => Bokeh.embed.add_document_standalone(plots, place, [place]))
  figure.dismiss = () => views.then((manager) => manager.clear())
  return figure
}

function unzoomButton(figure) {
  const button = el("button.small", {hidden: true, onclick: () => unzoom(figure)}, "Reset zoom")
  for (const range of [figure.x_range, figure.y_range])
    range.change.connect(() => queueMicrotask(() => (button.hidden = !zoomed(figure))))
  return button
}

const paragraphs = (element, texts) => fill(element, texts, () => texts.map((text) => el("p", {}, text)))

function runBar(send, ...more) {
  const run = el("button.primary.run", {onclick: () => send("run")})
  const goOn = el("button", {hidden: true, title: "Carry on from where it stopped", onclick: () => send("go on")}, "Go on")
  const progress = el("progress", {max: 1, hidden: true, "aria-label": "Progress"})
  const text = el("span.progress-text"), notices = el("div.cautions", {role: "alert"})
  const bar = el("div.run-bar", {}, el("div.line", {}, run, goOn, progress, text, ...more), notices)
  bar.draw = (status) => {
    write(run, status.button)
    write(text, status.text)
    paragraphs(notices, status.notices)
    goOn.hidden = !status.go_on
    progress.hidden = !status.busy
    progress.value = status.fraction
    bar.dataset.busy = status.busy
  }
  return bar
}

// A picture with its colour bar and, if `send` is given, the menus for how to show it.
function portrait(model, send) {
  const plot = el("div"), across = el("i.across"), up = el("i.up"), legend = el("div.legend"), caption = el("p.caption")
  const picture = el("div.picture", {role: "img"}, plot, across, up)
  const figure = embed(model.figures, plot)
  const menu = (key, label) => el("select", {"aria-label": label, onchange: ({target}) => send("look", {[key]: target.value})})
  const show = menu("show", "Show"), component = menu("component", "Component")
  const marks = el("input", {type: "checkbox", onchange: () => send("look", {vortices: Number(marks.checked)})})
  const marking = el("label.switch", {}, marks, "Mark vortices")
  const root = el("div.portrait.empty", {},
    el("div.line", {}, ...(send ? [show, component, marking] : []), unzoomButton(figure)),
    el("div.room", {}, el("div.scene", {}, picture, legend)), caption)
  root.draw = (frame) => {
    root.classList.toggle("empty", !frame)
    if (!frame) return
    const {view} = frame
    if (send) {
      offer(show, frame.views, frame.show)
      offer(component, frame.components, frame.component)
      component.hidden = !frame.components.length
      marking.hidden = frame.vortices === null
      marks.checked = frame.vortices
    }
    root.classList.toggle("profile", view.profile)
    picture.setAttribute("aria-label", view.title)
    write(across, view.axes[0])
    write(up, view.axes[1])
    write(caption, frame.caption)
    fill(legend, view.legend, window.becflow.legendParts)
    drawPicture(figure, frame.picture, view)
  }
  return root
}

// A result's numbers, the table of its components, and its warnings.
function numbers() {
  const list = el("dl.facts"), table = el("table"), remarks = el("div.cautions")
  const root = el("div.numbers", {}, remarks, list, table)
  root.draw = ({rows, table: [heading, ...body] = [], remarks: texts = []}) => {
    fill(list, rows, () => rows.map(([name, value, doc]) =>
      el("div", {title: doc, "data-fact": name}, el("dt", {}, name), el("dd", {}, value))))
    table.hidden = !heading
    fill(table, [heading, body], () => [heading ?? [], ...body].map((cells, row) =>
      el("tr", {}, ...cells.map((cell) => el(row ? "td" : "th", {}, cell)))))
    paragraphs(remarks, texts)
  }
  return root
}

const compareButton = (send) => el("button", {
  title: "Start both sides of Compare from this state", onclick: () => send("compare")}, "Open in Compare")
