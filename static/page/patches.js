// Every use of BokehJS's and FilePond's internals and every change to the browser's own classes.
// Other scripts call only these. They hold for the versions of Bokeh and Panel that pyproject.toml allows;
// tests/browser/test_patches.py has a test for each. Needs base.js and frames.js.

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

// Bokeh lets attributes be set on a widget's outer element only, and a slider's handle has no name at all. So the
// `data-aria-…` attributes of app/components/widgets.py are handed on to the control that a screen reader meets.
document.addEventListener("DOMContentLoaded", () => {
  if (!Bokeh.Widgets) return  // an exported replay
  const view = Bokeh.require("models/widgets/control").ControlView.prototype
  const {after_render, connect_signals} = view
  function handOn() {
    const control = this.shadow_el.querySelector("input, select, button, [role=slider]")
    for (const name of ["label", "description", "invalid", "expanded", "valuetext", "current"]) {
      const value = this.model.html_attributes[`data-aria-${name}`]
      if (value) control?.setAttribute(`aria-${name}`, value)
      else control?.removeAttribute(`aria-${name}`)
    }
  }
  view.after_render = function () { after_render.call(this); handOn.call(this) }
  view.connect_signals = function () {
    connect_signals.call(this)
    this.connect(this.model.change, () => setTimeout(() => handOn.call(this)))  // some changes render the control anew
  }
})

// A widget hears of changes as soon as its view exists, but has no elements until the slowest of its neighbours is
// built too. A change then throws, and the rest of the server's message is lost. So it waits for the first drawing.
document.addEventListener("DOMContentLoaded", () => {
  if (!Bokeh.Widgets) return
  const view = Bokeh.require("models/widgets/control").ControlView.prototype
  const {connect, render} = view
  view.connect = function (signal, slot) {
    return connect.call(this, signal, (...parts) => {
      if (this.isDrawn) slot.apply(this, parts)
      else (this.early ??= []).push(() => slot.apply(this, parts))
    })
  }
  view.render = function () {
    render.call(this)
    this.isDrawn = true
    queueMicrotask(() => this.early?.splice(0).forEach((change) => change()))  // after the subclass has drawn its part
  }
})

// FilePond, which is behind Panel's uploader, asks for sixty animation frames a second from the moment it is loaded.
// It joins a painter if it finds one, and this one rests until there is an uploader to paint.
{
  let read, timer
  function paintOnceNeeded(write) {
    const paint = () => { timer ??= setInterval(() => { read(); write(performance.now()) }, 1000 / 60) }
    const create = window.FilePond?.create
    // A newer Panel loads it as a module, which cannot be changed. It is then painted from the start.
    if (!create || !Reflect.set(FilePond, "create", (...parts) => { paint(); return create(...parts) })) paint()
  }
  window.__framePainter = {
    readers: {push: (reader) => { read = reader }},
    writers: {push: (writer) => queueMicrotask(() => paintOnceNeeded(writer))},  // `create` is defined only after this
  }
}

// Bokeh draws images as blocks and has no option for it, but a density is a smooth field.
Object.defineProperty(CanvasRenderingContext2D.prototype, "imageSmoothingEnabled", {get: () => true, set() {}})

// Bokeh's public bundle can make neither an array with a shape nor a model; its API bundle would be one more to load.
becflow.bokehArray = (buffer, {dtype, shape}) => Bokeh.require("core/util/ndarray").ndarray(buffer, {dtype, shape})
becflow.bokehModel = (name) => new (Bokeh.require("base").default_resolver.get(name))()

// Bokeh gives a log axis up to ten labels, whatever it is asked for. This leaves a LogTicker five at most.
becflow.thinLogTicks = (ticker) => {
  const original = ticker.get_ticks_no_defaults.bind(ticker)
  ticker.get_ticks_no_defaults = (low, high, ...rest) => {
    const [first, last] = [Math.ceil(Math.log10(low) - 1e-6), Math.floor(Math.log10(high) + 1e-6)]
    if (!(last - first > 4 && last - first < 700)) return original(low, high, ...rest)
    const gap = Math.ceil((last - first) / 4.5)
    const powers = Array.from({length: last - first + 1}, (_, i) => first + i).filter((power) => power % gap === 0)
    return {major: powers.map((power) => Number(`1e${power}`)), minor: []}
  }
}

// Plots that arrive as JSON after the page has loaded. `Bokeh.embed.embed_item` would not give the models back.
becflow.bokehDocument = (json) => Bokeh.require("document").Document.from_json(JSON.parse(json))

window.WebSocket = class extends WebSocket {
  constructor(...parts) {
    super(...parts)
    if (parts[1]?.[0] !== "bokeh") return
    // Frames share Bokeh's websocket. This listener comes before that of BokehJS, which would not understand them.
    becflow.sendBesideBokeh = (word) => this.readyState === this.OPEN && this.send(word)
    this.addEventListener("message", (event) => {
      if (!becflow.isFrame(event.data)) return
      event.stopImmediatePropagation()
      becflow.takeFrame(event.data)
    })
    // When the websocket is refused, BokehJS tells only the console. The browser does not say why it was refused.
    let opened = false
    this.addEventListener("open", () => { opened = true })
    this.addEventListener("error", () => {
      const loading = document.getElementById("loading")
      if (opened || !loading) return
      loading.setAttribute("role", "alert")
      loading.style.cssText = "inset: 30% 0 auto; width: min(36em, 90%); margin: auto; color: var(--ink)"
      loading.textContent = "becflow could not connect to its server. If reloading does not help, tell whoever runs it: " +
        `start it with --allow-websocket-origin ${location.host} (or add that name to BOKEH_ALLOW_WS_ORIGIN), ` +
        "and let any proxy before it pass websockets."
    })
  }
}
