// Plays an exported run. The payload is gzip of: a length, that much JSON, and the frames' bytes.
const packed = Uint8Array.from(atob(document.getElementById("payload").textContent), (letter) => letter.charCodeAt(0))
const payload = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"))).arrayBuffer()
const end = 4 + new DataView(payload).getUint32(0)
const {figures, frames} = JSON.parse(new TextDecoder().decode(payload.slice(4, end)))
const {shared, moments} = becflow.unpack(frames, payload.slice(end))

const button = document.getElementById("play")
let index = 0, timer = null

function show(next) {
  index = next
  stage.draw({...shared, ...moments[index], replay: [index, moments.length]})
}

function pause() {
  clearTimeout(timer)
  timer = null
  button.textContent = "Play"
}

function play() {
  if (index === moments.length - 1) return pause()
  button.textContent = "Pause"
  const seconds = Math.min(Math.max(moments[index + 1].played - moments[index].played, 0.06), 0.4)
  timer = setTimeout(() => { show(index + 1); play() }, 1000 * seconds)
}

const stage = becflow.makeStage(figures, (action, value) => {
  if (action !== "replay") return
  pause()
  show(value)
})
document.querySelector("main").append(stage)
button.onclick = () => {
  if (timer) return pause()
  if (index === moments.length - 1) show(0)
  play()
}
show(0)
