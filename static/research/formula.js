// A formula's box and the potential's picture. See app/views/own_problem/formula.py.
export function render({model}) {
  const send = (action, value = null) => model.send_msg({action, value})
  let pause, inUse
  const use = () => {
    clearTimeout(pause)
    send("use", box.value)
  }
  const box = el("textarea", {id: "formula", rows: 2, spellcheck: "false", autocomplete: "off", autocapitalize: "off",
    placeholder: "0.5 r^2 + 4 exp(-(x-1)^2 - y^2)", "aria-describedby": "message",
    oninput() {
      clearTimeout(pause)
      pause = setTimeout(() => send("type", box.value), 450)
    },
    onkeydown(event) {
      if (event.key !== "Enter") return
      event.preventDefault()
      use()
    }})
  const target = el("select", {"aria-label": "Whose potential", hidden: true, onchange: () => send("target", target.value)})
  const message = el("p", {id: "message", role: "status"}), help = el("p.text.is-note"), picture = portrait(model)
  const root = el("div.formula", {}, el("label", {for: "formula"}, "Potential as a formula, V ="), target, box,
    el("div.field", {}, el("button", {onclick: use}, "Use this formula")), message, picture,
    el("details", {}, el("summary", {}, "What a formula may hold"), help))
  connect(model, {
    formula(formula) {
      // What is being typed stays, until the potential in use has changed.
      if (inUse !== (inUse = formula.target + formula.text)) box.value = formula.text
      offer(target, [["potential", "First component"], ["potential_2", "Second component"]], formula.target)
      target.hidden = !formula.mixture
      write(help, formula.help)
    },
    message({text, kind}) {
      message.className = `text is-${kind}`
      message.replaceChildren(...text.split(/(▸.?)/).map((part, i) => i % 2 ? el("mark", {}, part) : part))
      box.setAttribute("aria-invalid", kind === "error")
      picture.classList.toggle("stale", kind === "error")
    },
    portrait: picture.draw,
  })
  return root
}
