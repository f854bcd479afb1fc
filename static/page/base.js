// What every script of the page shares. Each component's render function is a property of `becflow`.
const becflow = (window.becflow = {})

// The root's styles, remembered until the look changes: asking while the page is being changed forces a new layout.
{
  const known = new Map()
  becflow.styleOf = (name) => known.get(name) ??
    known.set(name, getComputedStyle(document.documentElement).getPropertyValue(name).trim()).get(name)

  becflow.repaint = () => {
    known.clear()
    window.dispatchEvent(new Event("becflow-look"))
    for (const view of Bokeh.index.query((view) => view.model.type === "Figure")) {
      view.invalidate_layout()
      view.request_repaint()
    }
  }

  // The type grows with the window.
  window.addEventListener("resize", () => {
    const size = known.get("font-size")
    if (size && size !== getComputedStyle(document.documentElement).fontSize) becflow.repaint()
  })
}

// An element from "tag.class.class". Strings among the children become text, never markup.
becflow.el = (name, attributes = {}, ...children) => {
  const [tag, ...classes] = name.split(".")
  const element = document.createElement(tag)
  element.classList.add(...classes)
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value)
    else if (value !== false && value != null) element.setAttribute(key, value)
  }
  element.append(...children)
  return element
}

becflow.write = (element, text) => {
  if (element.textContent !== text) element.textContent = text
}

// Rebuild an element's children only when `content` has changed, so that focus and open menus survive.
becflow.fill = (element, content, make) => {
  const signature = JSON.stringify(content)
  if (element.signature !== signature) element.replaceChildren(...make(content))
  element.signature = signature
}

becflow.offer = (select, choices, value) => {
  becflow.fill(select, choices, () => choices.map(([key, label]) => becflow.el("option", {value: key}, label)))
  if (select.value !== value) select.value = value
}

becflow.follow = (model, names, update) => {
  model.on(names, update)
  update()
}
