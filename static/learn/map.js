// The map of steps over τ and α, as a table of buttons. See app/views/learn/step_map.py.
const {el, follow, write} = becflow
const MOVES = {ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0]}

function grid({taus, alphas}, pick) {
  const cells = alphas.flatMap((_, row) => taus.map((_, column) => el("button", {
    tabindex: -1, onclick: ({detail}) => pick(row * taus.length + column, detail > 0),
    // One stop for the Tab key; the arrows move inside the map.
    onfocus: ({target}) => cells.forEach((cell) => (cell.tabIndex = cell === target ? 0 : -1)),
    onkeydown: (event) => {
      if (!MOVES[event.key]) return
      event.preventDefault()
      const [r, c] = [row + MOVES[event.key][0], column + MOVES[event.key][1]]
      if (r in alphas && c in taus) cells[r * taus.length + c].focus()
    }})))
  const table = el("table", {role: "grid", "aria-label": "Steps to converge, by damping α and step τ"},
    ...alphas.map((alpha, row) => el("tr", {}, el("th", {scope: "row"}, String(alpha)),
      ...taus.map((_, column) => el("td", {}, cells[row * taus.length + column])))),
    el("tr.foot", {}, el("td"), ...taus.map((tau) => el("th", {scope: "col"}, String(tau)))))
  return [table, cells]
}

export function render({model}) {
  const title = el("h2"), status = el("p.status", {role: "status"}), slow = el("span"), frame = el("div.frame")
  const root = el("section.card.map", {"aria-label": "Map of steps"}, title, el("span.axis", {}, "↑ damping α"), frame,
    el("span.axis.across", {}, "step τ →"),
    el("div.key", {}, el("span", {}, el("i.best", {}, "★"), "fewest"), el("span", {}, el("i.slow", {}, "–"), slow),
      el("span", {}, el("i.unstable", {}, "✕"), "unstable")), status)
  let cells
  follow(model, "table", () => {
    const content = JSON.parse(model.table)
    if (!content) return
    const {taus, alphas, most, outcomes, chosen, method, notice} = content
    if (!cells) {
      const made = grid(content, (cell, byPointer) => {
        model.send_msg(cell)
        // On a phone the run is below the map.
        if (byPointer && matchMedia("(max-width: 860px)").matches) status.scrollIntoView({behavior: "smooth"})
      })
      frame.append(made[0])
      cells = made[1]
    }
    const done = outcomes.length === cells.length, fewest = Math.min(...outcomes.filter(Number.isInteger))
    cells.forEach((cell, i) => {
      const outcome = outcomes[i], tau = taus[i % taus.length], alpha = alphas[Math.floor(i / taus.length)]
      const counted = Number.isInteger(outcome), best = done && outcome === fewest
      const share = counted ? Math.log(most / Math.max(outcome, 1)) / Math.log(most / 90) : 0
      cell.className = counted ? `${best ? "best" : ""} ${share > 0.74 ? "deep" : ""}` : outcome ?? ""
      cell.style.setProperty("--share", `${Math.round(100 * Math.min(share, 1))}%`)
      write(cell, counted ? String(outcome) : {slow: "–", unstable: "✕"}[outcome] ?? "")
      const words = counted ? `${outcome} steps${best ? ", the fewest" : ""}`
        : {slow: `not converged in ${most} steps`, unstable: "unstable"}[outcome] ?? "not yet computed"
      cell.setAttribute("aria-label", cell.title = `τ = ${tau}, α = ${alpha}: ${words}`)
      cell.setAttribute("aria-current", tau === chosen[0] && alpha === chosen[1])
    })
    if (!cells.some((cell) => cell.tabIndex === 0))
      (cells.find((cell) => cell.getAttribute("aria-current") === "true") ?? cells[0]).tabIndex = 0
    root.dataset.done = done
    write(title, `Steps to converge, ${method}`)
    write(slow, `over ${most} steps`)
    write(status, notice || (done ? "Click a cell to run it, or use the arrow keys and Enter." : "Running the solver for each cell…"))
  })
  return root
}
