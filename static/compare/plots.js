// Puts a frame's pictures and curves into the layers that HoloViews built. See app/plotting/figures.py.
{
  const rem = () => parseFloat(becflow.styleOf("font-size"))
  const colour = (name) => becflow.styleOf(`--${name}`) || name
  const DASHES = {solid: [], dashed: [3.2, 1.8], dotted: [1, 1.6], dashdot: [4, 1.6, 1, 1.6]}

  // A frame is JSON in which each array is a reference into one block of bytes.
  becflow.unpack = (text, bytes) => JSON.parse(text, (_, value) => {
    if (!value?.dtype) return value
    return becflow.bokehArray(bytes.slice(value.start, value.end), {dtype: value.dtype, shape: value.shape})
  })

  const named = (figure, name) => figure.renderers.find((renderer) => renderer.name === name)

  function put(renderer, data) {
    const visible = Object.values(data)[0].length > 0
    if (visible) renderer.data_source.setv({data}, {check_eq: false})
    renderer.setv({visible})
  }

  // The figure comes with one Curve, and gets a copy of it for each further line.
  function putLines(figure, lines) {
    const curves = figure.renderers.filter(({name}) => name === "line"), [first] = curves
    const more = lines.slice(curves.length).map(() => {
      const curve = becflow.bokehModel("GlyphRenderer"), glyph = becflow.bokehModel(first.glyph.type)
      glyph.setv({x: first.glyph.x, y: first.glyph.y, line_join: first.glyph.line_join})
      curve.setv({name: "line", glyph, data_source: becflow.bokehModel("ColumnDataSource"),
        selection_glyph: null, nonselection_glyph: null, muted_glyph: null})
      return curve
    })
    ;[...curves, ...more].forEach((curve, i) => {
      if (!lines[i]) return put(curve, {x: []})
      const {x, y, dash} = lines[i], width = lines[i].width * rem() / 13
      curve.glyph.setv({line_color: colour(lines[i].colour), line_width: width,
        line_dash: DASHES[dash].map((length) => Math.round(length * width))})
      put(curve, {x, y})
    })
    if (more.length) figure.renderers = [...figure.renderers, ...more]
  }

  function putLabels(figure, labels) {
    const column = (key) => labels.map((label) => label[key]), renderer = named(figure, "labels")
    renderer.glyph.setv({text_font_size: `${0.85 * rem()}px`})
    put(renderer, {x: column("x"), y: column("y"), text: column("text"), text_align: column("align"),
      text_baseline: column("baseline"), text_color: column("colour").map(colour)})
  }

  // A density travels as 256 levels, and is held in its own units.
  function inRealUnits(levels, [low, high]) {
    const values = new Float32Array(levels.length), step = (high - low) / 255
    for (let i = 0; i < levels.length; i++) values[i] = low + levels[i] * step
    return becflow.bokehArray(values.buffer, {dtype: "float32", shape: levels.shape})
  }

  // Ranges follow the data until the viewer zooms, and again once the zoom is reset or the plot shows something else.
  becflow.zoomed = (figure) => [figure.x_range, figure.y_range].some((range) =>
    range.home && (range.start !== range.home.start || range.end !== range.home.end))

  becflow.unzoom = (figure) => [figure.x_range, figure.y_range].forEach((range) => range.home && range.setv(range.home))

  function frame(figure, subject, [x0, x1, y0, y1]) {
    const follows = figure.subject !== subject || !becflow.zoomed(figure)
    figure.subject = subject
    figure.x_range.home = {start: x0, end: x1}
    figure.y_range.home = {start: y0, end: y1}
    if (follows) becflow.unzoom(figure)
  }

  becflow.drawPicture = (figure, picture, {subject, window, profile, ground, marker, limits}) => {
    const {image, box: [x, y, dw, dh]} = picture
    const holding = (image) => image ? {image: [image], x: [x], y: [y], dw: [dw], dh: [dh]} : {image: []}
    const density = named(figure, "density"), vortices = named(figure, "vortices")
    density.glyph.color_mapper.setv({low: limits[0], high: limits[1]})
    put(density, holding(image?.dtype === "uint8" && inRealUnits(image, limits)))
    put(named(figure, "coloured"), holding(image?.dtype === "uint32" && image))
    putLines(figure, picture.lines)
    putLabels(figure, picture.labels)
    const {markers} = picture, size = rem() * Math.min(Math.max(4.5 / Math.sqrt(markers.length), 0.4), 1)
    vortices.glyph.setv({line_color: marker, size})
    put(vortices, {x: markers.map(([x]) => x), y: markers.map(([, y]) => y),
      marker: markers.map(([, , charge]) => charge > 0 ? "circle" : "square")})
    // Equal margins across and down keep the picture square.
    const margin = Math.round(2.3 * rem()), rim = Math.round(0.5 * rem())
    figure.setv({background_fill_color: ground, min_border_left: margin, min_border_right: rim,
      min_border_bottom: margin - rim, min_border_top: 2 * rim})
    figure.center.forEach((grid) => grid.setv({visible: profile}))
    frame(figure, subject, window)
  }

  function setScale(figure, log) {
    if (Boolean(figure.log) === log) return
    figure.log = log
    const make = becflow.bokehModel
    const ticker = make(log ? "LogTicker" : "BasicTicker")
    ticker.desired_num_ticks = 4
    if (log) becflow.thinLogTicks(ticker)
    figure.y_range.setv({start: 1, end: 10})
    figure.setv({y_scale: make(log ? "LogScale" : "LinearScale")})
    figure.left[0].setv({ticker, formatter: make(log ? "LogTickFormatter" : "BasicTickFormatter")})
    figure.center.find((grid) => grid.dimension === 1).setv({ticker})
  }

  becflow.drawChart = (figure, chart, cursor) => {
    const [, , low, high] = chart.window
    const upright = cursor == null ? [] : [{x: [cursor, cursor], y: [low, high], colour: "ink", dash: "solid", width: 1.5}]
    setScale(figure, chart.log)
    putLines(figure, [...chart.lines, ...upright])
    putLabels(figure, chart.labels)
    named(figure, "labels").glyph.setv({background_fill_color: colour("card"), background_fill_alpha: 0.75})
    figure.setv({min_border_left: Math.round(3.8 * rem()), min_border_right: Math.round(1.2 * rem())})
    figure.below[0].setv({axis_label: chart.axis})
    frame(figure, `${chart.name} ${chart.axis}`, chart.window)
  }
}
