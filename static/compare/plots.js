// Puts a frame's pictures and curves into the Bokeh figures that HoloViews built. See app/plotting/figures.py.
{
  const rem = () => parseFloat(becflow.styleOf("font-size"))
  const colour = (name) => becflow.styleOf(`--${name}`) || name
  const DASHES = {solid: [], dashed: [3.2, 1.8], dotted: [1, 1.6]}

  // A frame is JSON in which each array is a reference into one block of bytes.
  becflow.unpack = (text, bytes) => JSON.parse(text, (_, value) => {
    if (!value?.dtype) return value
    return becflow.bokehArray(bytes.slice(value.start, value.end), {dtype: value.dtype, shape: value.shape})
  })

  const named = (figure, name) => figure.renderers.find((renderer) => renderer.name === name)

  function put(figure, name, data) {
    const renderer = named(figure, name)
    const visible = Object.values(data)[0].length > 0
    if (visible) renderer.data_source.setv({data}, {check_eq: false})
    renderer.setv({visible})
  }

  function putLines(figure, lines) {
    const widths = lines.map((line) => line.width * rem() / 13)
    put(figure, "lines", {
      xs: lines.map((line) => line.x), ys: lines.map((line) => line.y), width: widths,
      colour: lines.map((line) => colour(line.colour)),
      dash: lines.map((line, i) => DASHES[line.dash].map((length) => Math.round(length * widths[i]))),
    })
  }

  function putLabels(figure, labels) {
    const column = (key) => labels.map((label) => label[key])
    put(figure, "labels", {
      x: column("x"), y: column("y"), text: column("text"), align: column("align"), baseline: column("baseline"),
      colour: column("colour").map(colour), size: labels.map(() => `${0.85 * rem()}px`),
    })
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

  becflow.drawPicture = (figure, picture, {subject, window, profile, ground, marker}) => {
    const {image, box: [x, y, dw, dh]} = picture
    const holds = (dtype) => image?.dtype === dtype ? {image: [image], x: [x], y: [y], dw: [dw], dh: [dh]} : {image: []}
    put(figure, "density", holds("uint8"))
    put(figure, "coloured", holds("uint32"))
    putLines(figure, picture.lines)
    putLabels(figure, picture.labels)
    const {markers} = picture, size = rem() * Math.min(Math.max(4.5 / Math.sqrt(markers.length), 0.4), 1)
    put(figure, "vortices", {
      x: markers.map(([x]) => x), y: markers.map(([, y]) => y), size: markers.map(() => size),
      marker: markers.map(([, , charge]) => charge > 0 ? "circle" : "square"),
    })
    named(figure, "vortices").glyph.setv({line_color: marker})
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

  becflow.drawChart = (figure, chart, axis, cursor) => {
    const [, , low, high] = chart.window
    const upright = cursor == null ? [] : [{x: [cursor, cursor], y: [low, high], colour: "ink", dash: "solid", width: 1.5}]
    setScale(figure, chart.log)
    putLines(figure, [...chart.lines, ...upright])
    putLabels(figure, chart.labels)
    named(figure, "labels").glyph.setv({background_fill_color: colour("card"), background_fill_alpha: 0.75})
    figure.setv({min_border_left: Math.round(3.8 * rem()), min_border_right: Math.round(1.2 * rem())})
    figure.below[0].setv({axis_label: axis})
    frame(figure, `${chart.name} ${axis}`, chart.window)
  }
}
