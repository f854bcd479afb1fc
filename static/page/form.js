// Native, labelled controls from a list of fields. See app/components/form.py.
{
  const {el, follow, offer, write} = becflow
  const NOTCHES = 200

  // A slider's notches map to values of two or three digits, evenly or by ratio.
  function scale({slider: [low, high], log, whole}) {
    const [forth, back] = log ? [Math.log, Math.exp] : [(x) => x, (x) => x]
    const span = forth(high) - forth(low)
    const grain = Math.max(whole ? 1 : 0, 10 ** Math.round(Math.log10((high - low) / NOTCHES)))
    return {
      notches: log ? NOTCHES / 4 : Math.round(span / grain),
      notch(value) { return (forth(Math.max(value, low)) - forth(low)) / span * this.notches },
      value(notch) {
        const exact = back(forth(low) + span * notch / this.notches)
        return String(Number(log ? exact.toPrecision(2) : (Math.round(exact / grain) * grain).toPrecision(6)))
      },
    }
  }

  function typed(id, send) {
    let mapping
    // Not on `change`, which a browser leaves out when a refused value is typed once more.
    const commit = () => { if (box.dirty) send(box.value); box.dirty = false }
    const box = el("input", {id, type: "text", autocomplete: "off", spellcheck: "false",
      oninput: () => (box.dirty = true), onblur: commit, onkeydown: ({key}) => key === "Enter" && commit()})
    const slider = el("input", {type: "range", min: 0,
      oninput: () => {
        slider.held = true
        box.value = mapping.value(slider.value)
        slider.setAttribute("aria-valuetext", box.value)
      },
      onchange: () => { slider.held = false; send(mapping.value(slider.value)) }})
    return [[slider, box], (field, error) => {
      slider.hidden = !field.slider
      box.placeholder = field.automatic ? `auto ${field.automatic}` : field.automatic === "" ? "auto" : ""
      box.setAttribute("aria-invalid", Boolean(error))
      if (slider.held) return
      if (!error && !box.dirty) box.value = field.value
      if (!field.slider) return
      mapping = scale(field)
      const value = field.value || field.automatic || String(field.slider[0])
      slider.max = mapping.notches
      slider.value = mapping.notch(Number(value))
      slider.setAttribute("aria-label", `${field.spoken || field.label} slider`)
      slider.setAttribute("aria-valuetext", value)
    }]
  }

  const kinds = {
    text: typed,
    select(id, send) {
      const select = el("select", {id, onchange: () => send(select.value)})
      return [[select], (field) => offer(select, field.choices, field.value)]
    },
    switch(id, send) {
      const box = el("input", {id, type: "checkbox", onchange: () => send(box.checked)})
      return [[box], (field) => (box.checked = field.value)]
    },
    button(id, send) {
      const button = el("button", {id, type: "button", onclick: () => send(true)})
      return [[button], (field) => write(button, field.label)]
    },
    heading() {
      const heading = el("h2")
      return [[heading], (field) => { write(heading, field.label); heading.dataset.side = field.value }]
    },
  }

  function row({name, kind}, send) {
    const [controls, update] = kinds[kind](name, send)
    const label = el("label", {for: name})
    const message = el("p.refusal", {id: `${name}-error`, role: "alert"})
    const labelled = kind !== "button" && kind !== "heading"
    const element = el(`div.field.field-${kind}`, {"data-name": name}, ...(labelled ? [label] : []), ...controls, message)
    controls.at(-1).setAttribute("aria-errormessage", message.id)
    element.update = (field, error) => {
      write(label, field.label)
      write(message, error ?? "")
      element.title = field.doc
      controls.at(-1).setAttribute("aria-description", field.doc)
      if (field.spoken) controls.at(-1).setAttribute("aria-label", field.spoken)
      update(field, error)
    }
    return element
  }

  // Put `children` in `parent` without moving those already in place, which would lose the focus.
  function arrange(parent, children) {
    for (const child of [...parent.children]) if (!children.includes(child)) child.remove()
    children.forEach((child, i) => parent.children[i] === child || parent.insertBefore(child, parent.children[i] ?? null))
  }

  becflow.form = ({model}) => {
    const root = el("div.fields")
    const made = new Map()
    const once = (key, make) => made.get(key) ?? made.set(key, make()).get(key)
    follow(model, "spec", () => {
      const {fields, errors} = JSON.parse(model.spec)
      const top = [], folds = new Map()
      for (const field of fields) {
        const {name, kind, fold} = field
        const element = once(`${kind} ${name}`, () => row(field, (value) => model.send_msg({name, value})))
        element.update(field, errors[name])
        if (!fold) { top.push(element); continue }
        const details = once(`fold ${fold}`, () => el("details", {}, el("summary", {}, fold), el("div.fields")))
        if (!folds.has(details)) { folds.set(details, []); top.push(details) }
        folds.get(details).push(element)
        if (errors[name]) details.open = true
      }
      arrange(root, top)
      for (const [details, rows] of folds) arrange(details.lastChild, rows)
    })
    return root
  }

  becflow.text = ({model}) => {
    const paragraph = el("p")
    follow(model, ["text", "kind"], () => {
      paragraph.className = `text is-${model.kind}`
      paragraph.setAttribute("role", {error: "alert", note: "status", title: "heading"}[model.kind])
      write(paragraph, model.text)
    })
    return paragraph
  }

  becflow.fold = ({model}) => {
    const details = el("details", {ontoggle: () => details.open && model.send_msg("open")},
      el("summary", {}, model.title), model.get_child("body"))
    return details
  }
}
