// The Ground state view's board: the state, its numbers and the gallery of minima. See app/views/ground/view.py.
const INVITATION = "Give the trap, β and Ω, and press the button. The search chooses the box and the grid, tries many " +
  "starts, polishes the lowest state and checks that it is no saddle."

function thumbnail({image, box: [x, y, width, height], lines, window: [left, right, bottom, top], ground}) {
  const size = 192, canvas = el("canvas", {width: size, height: size}), pen = canvas.getContext("2d")
  const across = (x) => size * (x - left) / (right - left), down = (y) => size * (top - y) / (top - bottom)
  canvas.style.background = ground ?? "var(--paper)"
  if (image) {
    const [rows, columns] = image.shape, source = new OffscreenCanvas(columns, rows)
    source.getContext("2d").putImageData(new ImageData(new Uint8ClampedArray(image), columns), 0, 0)
    pen.scale(1, -1)  // the first row is the lowest
    pen.drawImage(source, across(x), -down(y), across(x + width) - across(x), down(y) - down(y + height))
  }
  for (const line of lines) {
    pen.beginPath()
    line.x.forEach((x, i) => pen.lineTo(across(x), down(line.y[i])))
    Object.assign(pen, {strokeStyle: styleOf(`--${line.colour}`), lineWidth: 4})
    pen.stroke()
  }
  return canvas
}

export function render({model}) {
  const send = (action, value = null) => model.send_msg({action, value})
  const bar = runBar(send), picture = portrait(model, send), facts = numbers(), open = compareButton(send)
  const title = el("h2", {"aria-live": "polite"}), problem = el("p.caption.problem"), note = el("p.caption")
  const cards = el("div.minima")
  const gallery = el("section.card.gallery", {hidden: true, "aria-label": "Minima found"},
    el("h2", {}, "Minima found, lowest first"), cards)
  const root = el("div.board.ground.blank", {}, bar, el("p.invitation", {}, INVITATION),
    el("div.panes", {}, el("section.card", {"aria-label": "State"}, picture),
      el("section.card.report", {"aria-label": "Result", tabindex: 0}, el("div.line", {}, title, open), problem, facts, note)),
    gallery)
  let chosen = null
  const mark = () => [...cards.children].forEach((card, rank) => {
    card.disabled = chosen === null
    card.setAttribute("aria-current", rank === chosen)
  })
  connect(model, {
    status: bar.draw,
    portrait: picture.draw,
    report(report) {
      root.classList.toggle("blank", !report)
      if (!report) return
      write(title, report.title)
      write(problem, report.problem)
      write(note, report.note)
      open.hidden = !report.can_open
      facts.draw(report)
    },
    gallery(minima) {
      gallery.hidden = !minima.length
      cards.replaceChildren(...minima.map((minimum, rank) => el("button.minimum", {onclick: () => send("choose", rank)},
        thumbnail(minimum.thumbnail),
        el("span", {}, el("b", {}, minimum.title), ...minimum.lines.map((line) => el("span", {}, line))))))
      mark()
    },
    chosen(rank) {
      chosen = rank
      mark()
    },
  })
  return root
}
