// What every script of the page shares. Each component's render function is a property of `becflow`.
const becflow = (window.becflow = {})

// Bokeh puts every component in a shadow root, which no outer style enters. One shared sheet, adopted by each root
// as it is made, themes them all, and spares the server sending a copy with every component.
{
  const sheet = new CSSStyleSheet()
  sheet.replaceSync(document.getElementById("becflow-styles").textContent)
  const attach = Element.prototype.attachShadow
  Element.prototype.attachShadow = function (options) {
    const root = attach.call(this, options)
    root.adoptedStyleSheets = [sheet]
    return root
  }
}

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

// Bokeh rewrites its style sheets in every paint, and asks for computed styles hundreds of times in between.
// Each question then recomputes the page's styles, which took most of the browser's time.
document.addEventListener("DOMContentLoaded", () => {
  const rem = () => parseFloat(becflow.styleOf("font-size"))
  Bokeh.require("core/visuals/visual").VisualProperties.prototype._get_css_value = function (name) {
    // In px, as Bokeh remembers text sizes by the font's name, and a rem changes with the window.
    const value = becflow.styleOf(this.css_prefix + name)
    return value.endsWith("rem") ? `${parseFloat(value) * rem()}px` : value
  }
  Object.defineProperty(Bokeh.require("models/plots/plot_canvas").PlotView.prototype, "base_font_size", {get: rem})
  Bokeh.require("core/dom").InlineStyleSheet.prototype._update = function (css) { becflow.write(this.el, css) }
})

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
