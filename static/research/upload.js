// Sends a file in the pieces that the server asks for. See app/components/upload.py.
export function render({model}) {
  const {el, follow, write} = window.becflow
  let file, ticket = 0
  const announce = () => file && model.send_msg({ticket: ++ticket, name: file.name, size: file.size})
  const input = el("input", {type: "file", hidden: true, accept: model.accept, onchange() {
    file = input.files[0] ?? file
    input.value = ""  // so that the same file can be chosen again
    announce()
  }})
  const message = el("p", {role: "status"})
  follow(model, ["message", "kind"], () => {
    message.className = `text is-${model.kind}`
    write(message, model.message)
  })
  model.on("msg:custom", ([action, asked, start, end]) => {
    if (action === "repeat") announce()
    if (action === "finish") document.dispatchEvent(new KeyboardEvent("keydown", {key: "Escape"}))
    if (action !== "piece" || asked !== ticket) return
    const reader = new FileReader()
    reader.onloadend = () => model.send_msg({ticket: asked, piece: reader.result?.split(",").at(-1) ?? ""})
    reader.readAsDataURL(file.slice(start, end))
  })
  return el("div", {}, el("div.field", {}, el("button", {onclick: () => input.click()}, model.label)), input, message)
}
