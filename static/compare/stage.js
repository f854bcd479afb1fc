// The two pictures with their readings, the time slider and the curves. The live page and an exported replay
// both draw through `becflow.makeStage`. See app/live/frames.py and offers.py for what a frame holds.
{
  const {el, fill, write} = becflow
  const SIGNS = {running: "▶", converged: "✓", stalled: "!", diverged: "✕", "out of steps": "!", failed: "✕"}
  const SLOW_START = "Preparing the run. After a new installation the solver is compiled first, which takes up to a minute."

  function unzoomButton(figures) {
    const button = el("button.unzoom", {hidden: true, onclick: () => figures.forEach(becflow.unzoom)}, "Reset zoom")
    for (const range of [figures[0].x_range, figures[0].y_range])
      range.change.connect(() => queueMicrotask(() => (button.hidden = !becflow.zoomed(figures[0]))))
    return button
  }

  // The pointer's coordinates, for reading a value off a plot.
  function pointer(figure) {
    const readout = el("span.pointer", {"aria-hidden": true})
    const text = (value, {start, end}, log) => log ? value.toExponential(1)
      : value.toFixed(Math.min(Math.max(2 - Math.floor(Math.log10(end - start)), 0), 12))
    figure.on_event("mousemove", ({x, y}) => {
      const inside = [[x, figure.x_range], [y, figure.y_range]].every(([at, {start, end}]) => start <= at && at <= end)
      write(readout, inside ? `${text(x, figure.x_range)}, ${text(y, figure.y_range, figure.log)}` : "")
    })
    figure.on_event("mouseleave", () => write(readout, ""))
    return readout
  }

  becflow.legendParts = ({label, stops, ticks, keys}) => {
    const bar = stops.length ? [el("div.bar", {},
      el("i", {style: `background: linear-gradient(to top, ${stops.join()})`}),
      el("div", {}, ...ticks.toReversed().map((tick) => el("span", {}, tick))))] : []
    return [el("span", {}, label), ...bar,
      ...keys.map(([name, colour]) => el("span.key", {}, el("i", {style: `background: ${colour}`}), name))]
  }

  // Sentences with their buttons. `place` tells the server which list a button is from.
  function offerList(name, place, send) {
    const list = el(`div.${name}`, {role: "status"})
    list.draw = (offers = []) => fill(list, offers, () => offers.map(({text, buttons}) => el("p", {}, text, " ",
      ...buttons.map((label) => el("button.once", {onclick: () => send("offer", [place, label])}, label)))))
    return list
  }

  function sideCard(index, menu, plot, figure, send) {
    const side = ["left", "right"][index]
    const title = el("h2"), status = el("span.status", {role: "status"}), legend = el("div.legend")
    const readings = el("dl"), advice = offerList("advice", String(index), send), across = el("i.across"), up = el("i.up")
    const picture = el("div.picture", {role: "img"}, plot, across, up, pointer(figure))
    const card = el(`section.card.side.${side}`, {"aria-label": `${side} side`},
      el("header", {"data-side": side}, menu ?? title, unzoomButton([figure]), status),
      el("div.room", {}, el("div.scene", {}, picture, legend, readings)), advice)
    figure.on_event("tap", ({x, y, modifiers}) => send("tap", [x, y, modifiers.shift]))
    card.setStatus = (word) => {
      write(status, `${SIGNS[word] ?? ""} ${word}`.trim())
      status.dataset.status = word
    }
    card.drawAdvice = advice.draw
    card.draw = (content, {view}) => {
      card.hidden = !content
      if (!content) return
      write(title, content.title)
      title.title = content.summary
      card.setStatus(content.status)
      fill(readings, content.readings.map(([name, , doc]) => [name, doc]), (rows) => rows.map(([name, doc]) =>
        el("div", {title: doc, "data-reading": name}, el("dt", {}, ...becflow.subscripted(name)), el("dd"))))
      content.readings.forEach(([, value], i) => write(readings.children[i].lastChild, value))
      card.classList.toggle("profile", view.profile)
      picture.setAttribute("aria-label", `${view.title} of ${content.title}`)
      write(across, view.axes[0])
      write(up, view.axes[1])
      fill(legend, view.legend, becflow.legendParts)
      becflow.drawPicture(figure, content.picture, view)
    }
    return card
  }

  function chartCard(index, menu, plot, figure) {
    const title = el("h2"), keys = el("div.keys"), chart = el("div.plot", {role: "img"}, plot, pointer(figure))
    const card = el("section.card.chart", {}, el("header", {}, menu ?? title, unzoomButton([figure]), keys), chart)
    card.draw = ({charts, cursor, keys: entries}) => {
      const content = charts[index]
      card.hidden = !content
      if (!content) return
      write(title, content.title)
      chart.setAttribute("aria-label", `${content.title} against ${content.axis}`)
      fill(keys, entries, () => entries.map(([side, name]) => el("span", {"data-side": side, title: name}, name)))
      becflow.drawChart(figure, content, cursor)
    }
    return card
  }

  becflow.subscripted = (name) => {
    const [base, index] = name.split("_")
    return index ? [base, el("sub", {}, index)] : [base]
  }

  // `json` is the Bokeh document of app/plotting/figures.py. `menus` stand in for the titles of the charts, then of
  // the sides.
  becflow.makeStage = (json, send, menus = []) => {
    const document = becflow.bokehDocument(json)
    const figures = document.roots(), plots = figures.map(() => el("div"))
    const sides = [0, 1].map((i) => sideCard(i, menus[i + 2], plots[i], figures[i], send))
    const charts = [0, 1].map((i) => chartCard(i, menus[i], plots[i + 2], figures[i + 2]))
    const notice = offerList("notice", "notice", send), next = offerList("next", "next", send)
    const clock = el("output", {"aria-live": "off"}), caption = el("span.caption")
    const slider = el("input", {id: "replay", type: "range", min: 0, max: 0,
      title: "Drag to replay the run so far", oninput: () => { slider.touched = performance.now(); send("replay", Number(slider.value)) }})
    const root = el("div.stage.waiting", {"data-frames": 0}, notice, el("div.pair.pictures", {}, ...sides),
      el("div.timeline", {}, el("label", {for: "replay"}, "Replay"), slider, clock, caption, next),
      el("div.pair.charts", {}, ...charts))
    // On a touch screen a drag has to scroll the page.
    if (matchMedia("(pointer: coarse)").matches) figures.forEach((figure) => figure.toolbar.setv({active_drag: null}))

    root.figures = figures
    // Bokeh measures the plots as it makes them, so wait until the caller has put the stage in the page.
    setTimeout(() => Bokeh.embed.add_document_standalone(document, root, plots))

    let last, patience
    root.draw = (frame) => {
      const {offers = {}} = frame
      notice.draw(offers.notice)
      next.draw(offers.next)
      sides.forEach((card, i) => card.drawAdvice(offers[i]))
      // Until a new run has its first state, the last pictures stay, dimmed.
      root.classList.toggle("waiting", Boolean(frame.waiting))
      clearTimeout(patience)
      if (frame.waiting && !offers.notice.length) patience = setTimeout(() => notice.draw([{text: SLOW_START, buttons: []}]), 4000)
      if (frame.waiting) return sides.forEach((card) => card.setStatus(frame.waiting))
      sides.forEach((card, i) => card.draw(frame.sides[i], frame))
      // A chart that is null stays as it is.
      charts.forEach((card, i) => frame.charts[i] === null || card.draw(frame))
      last = {...frame, charts: frame.charts.map((chart, i) => chart ?? last?.charts[i] ?? null)}
      const [index, count] = frame.replay
      slider.disabled = count < 2
      slider.max = Math.max(count - 1, 0)
      // A frame that was already on its way must not pull the slider from under the hand.
      if (!(performance.now() - slider.touched < 400)) slider.value = index
      slider.setAttribute("aria-valuetext", frame.clock)
      write(clock, frame.clock)
      write(caption, frame.view.caption || frame.hint || "")
      root.dataset.frames++
    }
    window.addEventListener("becflow-look", () => last && root.draw(last))
    window.addEventListener("becflow-lost", () => {
      for (const side of last?.sides ?? []) if (["running", "queued"].includes(side.status)) side.status = "offline"
      if (last) root.draw(last)
    })
    return root
  }

  becflow.stage = ({model, el: container}) => {
    container.className = ""  // Panel names it "stage" too
    const send = (action, value = null) => model.send_msg({action, value})
    const root = becflow.makeStage(model.figures, send, model.get_child("menus"))
    becflow.onFrame(model.address, (text, bytes) => root.draw(becflow.unpack(text, bytes)))
    send("redraw")
    return root
  }
}
