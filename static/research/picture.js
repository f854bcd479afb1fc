// Fills a HoloViews plot from packed frames. See app/components/picture.py.
export function render({model}) {
  const {el, fill, write, unpack, drawPicture, zoomed, unzoom, legendParts, bokehDocument} = window.becflow
  const plots = bokehDocument(model.figures)
  const [figure, ...others] = plots.roots()
  others.forEach((other) => plots.remove_root(other))
  // On a touch screen a drag has to scroll the page.
  if (matchMedia("(pointer: coarse)").matches) figure.toolbar.setv({active_drag: null})

  const plot = el("div"), across = el("i.across"), up = el("i.up"), legend = el("div.legend")
  const picture = el("div.picture", {role: "img"}, plot, across, up)
  const reset = el("button.unzoom", {hidden: true, onclick: () => unzoom(figure)}, "Reset zoom")
  const root = el("div.portrait.empty", {}, el("div.room", {}, el("div.scene", {}, picture, legend)), reset)
  for (const range of [figure.x_range, figure.y_range])
    range.change.connect(() => queueMicrotask(() => (reset.hidden = !zoomed(figure))))
  // Bokeh measures a plot as it makes it, so wait until its place is in the page.
  setTimeout(() => Bokeh.embed.add_document_standalone(plots, plot, [plot]))

  let frame = {}
  function draw() {
    const {backdrop} = frame
    root.classList.toggle("empty", !backdrop)
    if (!backdrop) return
    root.classList.toggle("profile", backdrop.profile)
    picture.setAttribute("aria-label", backdrop.title)
    write(across, backdrop.axes[0])
    write(up, backdrop.axes[1])
    fill(legend, backdrop.legend, legendParts)
    drawPicture(figure, frame.picture, backdrop)
  }
  model.on("msg:custom", ([text, bytes]) => {
    frame = unpack(text, bytes)
    draw()
  })
  window.addEventListener("becflow-look", draw)
  model.send_msg("ready")
  return root
}
