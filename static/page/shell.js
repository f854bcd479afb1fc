// The header, the banner, dialogs, keys and the address bar. See app/shell/page.py.
{
  const {el, fill, follow, write} = becflow
  const KEYS = {" ": "run", p: "run", s: "step", r: "reset", k: "kick"}

  function save(filename, blob) {
    const href = URL.createObjectURL(blob)
    el("a", {href, download: filename}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60_000)
  }

  function dialog(root, title, content, ...actions) {
    const box = el("dialog", {"aria-label": title, onclose: () => box.remove()}, el("h2", {}, title), content,
      el("div.actions", {}, ...actions, el("button", {onclick: () => box.close()}, "Close")))
    root.append(box)
    box.showModal()
    return box
  }

  async function copy(root, title, text, remark = "") {
    const area = el("textarea", {readonly: true, rows: 6, "aria-label": title}, text)
    const status = el("p.text.is-note", {role: "status"}, remark)
    dialog(root, title, el("div", {}, area, status))
    area.select()
    // The clipboard API exists only on https and localhost, and a lab's server is often neither.
    const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false) || document.execCommand("copy")
    write(status, `${copied ? "Copied to the clipboard." : "Select the text and copy it."} ${remark}`)
  }

  // Whether the focus was placed by a click. Space then runs and pauses, as the visitor is not steering by keyboard.
  let clicked = false
  document.addEventListener("pointerdown", () => (clicked = true), true)
  document.addEventListener("keydown", ({key}) => key === "Tab" && (clicked = false), true)

  // A closed menu would take a letter as the start of one of its entries.
  function command(event) {
    const target = event.composedPath()[0], name = KEYS[event.key.toLowerCase()]
    if (event.ctrlKey || event.metaKey || event.altKey || target.closest?.("dialog")) return null
    if (target.matches?.("textarea, input:not([type=range], [type=checkbox]), [contenteditable]")) return null
    if (event.key === " " && !clicked && target.matches?.("button, select, summary, a, input[type=checkbox]")) return null
    return name
  }

  // The second click of a double click would stop what the first has started.
  document.addEventListener("click", (event) => {
    if (event.detail > 1 && event.composedPath().some((part) => part.matches?.(".run, .once"))) event.stopPropagation()
  }, true)

  becflow.shell = ({model}) => {
    const send = (action, value = null) => model.send_msg({action, value})
    const tabs = model.views.map(([name, label]) =>
      el("button", {"data-view": name, onclick: () => send("view", name)}, label))
    const dark = el("button", {title: "Light or dark colours", onclick: () => send("theme")}, "Dark")
    const projector = el("button", {title: "Large type, for the back of the room", onclick: () => send("projector")},
      "Projector")
    const menu = el("details.menu", {ontoggle: () => menu.open && send("menu")},
      el("summary", {}, "Save / Open"), el("div.popover", {}, model.get_child("menu")))
    const notices = el("div")
    const banner = el("div.banner", {role: "alert"}, notices, el("button", {onclick: () => send("dismiss")}, "Dismiss"))
    const root = el("div.shell", {},
      el("header", {},
        el("h1", {}, el("img", {src: document.querySelector("link[rel=icon]").href, alt: ""}), "becflow"),
        el("nav", {"aria-label": "Views"}, ...tabs),
        el("div.actions", {},
          el("button", {title: "A link that restores this view and every setting", onclick: () => send("share")}, "Share"),
          menu, projector, dark, ...(model.logout_link ? [el("a", {href: model.logout_link}, "Log out")] : []))),
      model.get_child("connection"), banner, el("main", {}, model.get_child("body")))

    follow(model, "view", () => tabs.forEach((tab) =>
      tab.setAttribute("aria-current", tab.dataset.view === model.view ? "page" : "false")))
    follow(model, "notices", () => {
      fill(notices, model.notices, (texts) => texts.map((text) => el("p", {}, text)))
      banner.hidden = !model.notices.length
    })
    follow(model, ["theme", "projector"], () => {
      const look = document.documentElement.dataset
      const changed = look.theme !== model.theme || look.projector !== String(model.projector)
      Object.assign(look, {theme: model.theme, projector: model.projector})
      dark.setAttribute("aria-pressed", model.theme === "dark")
      projector.setAttribute("aria-pressed", model.projector)
      if (changed) becflow.repaint()
    })
    const address = () => location.origin + location.pathname + (model.query && `?${model.query}`)
    // Each change of view is an entry in the browser's history, and each entry follows its view's settings.
    let returningTo = null
    follow(model, ["view", "query"], () => queueMicrotask(() => {
      if (returningTo && returningTo !== model.view) return
      const isNew = !returningTo && history.state?.view && history.state.view !== model.view
      history[isNew ? "pushState" : "replaceState"]({...history.state, view: model.view}, "", address())
      returningTo = null
    }))
    window.addEventListener("popstate", ({state}) => {
      if (!state?.view) return
      returningTo = state.view === model.view ? null : state.view
      if (!returningTo) history.replaceState(state, "", address())
      send("view", state.view)
    })
    model.on("view", () => (menu.open = false))

    model.on("msg:custom", ([action, ...parts]) => ({
      close: () => (menu.open = false),
      download: (filename, data, type) => save(filename, new Blob([data], {type})),
      copy: (title, text, remark) => copy(root, title, text, remark),
      share: (remark) => copy(root, "Link to this page", address(), remark),
      image(title, data, filename) {
        const blob = new Blob([data], {type: "image/png"}), src = URL.createObjectURL(blob)
        dialog(root, title, el("img", {src, alt: title}), el("button.primary", {onclick: () => save(filename, blob)}, "Save PNG"))
          .addEventListener("close", () => URL.revokeObjectURL(src))
      },
    })[action](...parts))

    document.addEventListener("keydown", (event) => {
      if (event.key === "Escape") menu.open = false
      const name = command(event)
      if (!name) return
      if (!model.keys.includes(name)) {
        // Let Space scroll, and keep the key from the control that was clicked last.
        if (clicked) event.composedPath()[0].blur?.()
        if (clicked && event.key !== " ") event.preventDefault()
        return
      }
      event.preventDefault()
      if (!event.repeat || name === "step") send("key", name)
    })
    document.addEventListener("pointerdown", (event) => event.composedPath().includes(menu) || (menu.open = false))
    document.getElementById("loading")?.remove()
    return root
  }
}
