// Keeps a tab tied to its run on the server, which knows the run by a token. See app/server/serving.py.
// The token is in the tab's session storage and in its history entries, never in the address, which people share.
// A cut is mended by reloading, as the server then builds the page afresh from the state that it kept.
window.becflowConnection = (() => {
  const COOKIE = "becflow-tabs", TAB = "becflow-tab", PROBE = "becflow-probe"
  const sleep = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds))
  const cookie = () => new RegExp(`(?:^|; )${COOKIE}=([^;]*)`).exec(document.cookie)?.[1] ?? ""
  let token, screen, isGone = false

  // `last` is the tab's latest token with its address. `left TOKEN` is true once the tab has left or lost that page,
  // and so never in a duplicate of a tab that shows it. A browser may refuse storage; a reload then starts afresh.
  function recall(name) {
    try { return JSON.parse(sessionStorage.getItem(`becflow ${name}`)) } catch { return null }
  }

  function note(name, value) {
    try { sessionStorage.setItem(`becflow ${name}`, JSON.stringify(value)) } catch { return }
  }

  function remember() {
    if (isGone) return
    note("last", {token, address: location.href})
    if (history.state?.becflow !== token) history.replaceState({...history.state, becflow: token}, "")
  }

  // An entry that a page of ours made leads back to its run. A link that was typed or pasted has no token.
  async function whichTab() {
    const last = recall("last") ?? {}, how = performance.getEntriesByType("navigation")[0]?.type
    const wanted = last.address === location.href ? last.token
      : history.state?.becflow ?? (how === "back_forward" && last.token)
    if (!wanted) return `new:${recall(`left ${last.token}`) ? last.token : ""}`
    // A busy browser may skip `pagehide` on the way to its error page, so a reload also counts if no tab objects.
    const hasLeft = recall(`left ${wanted}`) || (how === "reload" && !await isShownElsewhere(wanted))
    return `${hasLeft ? "return" : "copy"}:${wanted}`
  }

  function isShownElsewhere(wanted) {
    const channel = new BroadcastChannel(`becflow ${wanted}`)
    channel.postMessage("anyone?")
    return Promise.race([new Promise((resolve) => { channel.onmessage = resolve }), sleep(0.5)])
      .finally(() => channel.close())
  }

  // Fetched and written in place, so that the address and the history stay as they are.
  async function load(tab) {
    const address = `${location.pathname}?${TAB}=${cookie()}:${tab}&${location.search.slice(1)}`
    const reply = await fetch(address, {cache: "no-store", redirect: "manual"}).catch(() => null)
    if (reply?.type === "opaqueredirect") return location.reload()  // to the login page
    const page = await reply?.text().catch(() => null)
    if (!page) {
      banner("The server cannot be reached. Trying again…")
      return sleep(1).then(() => load(tab))
    }
    document.open()
    document.write(page)
    document.close()
  }

  function ask() {
    const first = !window.becflowHasAsked
    window.becflowHasAsked = true
    if (first) whichTab().then(load)
    else addEventListener("DOMContentLoaded", () => banner("Delete this site's cookies, then reload the page."))
  }

  function setCookie() {
    const value = cookie() || crypto.getRandomValues(new Uint32Array(3)).join("-")
    document.cookie = `${COOKIE}=${value}; SameSite=Lax${location.protocol === "https:" ? "; Secure" : ""}`
  }

  // The server is not ready to build the page yet.
  function wait(given) {
    setCookie()
    note("last", {token: given, address: location.href})
    note(`left ${given}`, true)
    sleep(0.4).then(() => load(`return:${given}`))
  }

  // In the head of the page itself.
  function arrive(given, screenId, hasEnded) {
    [token, screen] = [given, screenId]
    setCookie()
    note(`left ${token}`, false)
    remember()
    const channel = new BroadcastChannel(`becflow ${token}`)
    channel.onmessage = () => channel.postMessage("here")
    addEventListener("popstate", remember)
    document.addEventListener("visibilitychange", remember)  // a hidden tab may be discarded without another event
    addEventListener("pagehide", () => {
      channel.close()
      note("last", isGone ? {} : {token, address: location.href})
      note(`left ${token}`, !isGone)
    })
    addEventListener("pageshow", (event) => event.persisted && location.reload())
    if (hasEnded) addEventListener("DOMContentLoaded", () => {
      const bar = banner("This tab's run ended while it was away. The page starts again, with the same settings.")
      Object.assign(bar.style, {inset: "auto 0 0", pointerEvents: "none"})
      sleep(8).then(() => bar.remove())
    })
  }

  function banner(text, withLink = false) {
    document.getElementById("connection-banner")?.remove()
    const bar = document.createElement("div")
    bar.id = "connection-banner"
    bar.setAttribute("role", "alert")
    bar.style.cssText = "position:fixed;inset:0 0 auto;z-index:10000;padding:12px 16px;text-align:center;" +
      "background:#ffe9a8;color:#222;font:16px/1.4 system-ui,sans-serif;box-shadow:0 1px 6px #0005"
    bar.append(text)
    if (withLink) {
      const link = document.createElement("a")
      link.href = location.origin + location.pathname + location.search
      link.textContent = "Open this page's link"
      link.style.cssText = "color:#0b4a9e;font-weight:600"
      bar.append(" ", link, " to start again with the same settings.")
    }
    document.body.append(bar)
    return bar
  }

  const ENDINGS = {
    gone: "The server was restarted, or the connection was away too long, so your run has ended.",
    login: "You have logged out, or the server was restarted, so your run has ended.",
    moved: "Your run has moved to another tab.",
  }

  async function fate() {
    try {
      const reply = await fetch(`${location.pathname}?${PROBE}=${token}:${screen}`,
                                {cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(5000)})
      return reply.type === "opaqueredirect" ? "login" : /^becflow:(\w+)/.exec(await reply.text())?.[1]
    } catch {
      return undefined
    }
  }

  async function recover() {
    remember()
    note(`left ${token}`, true)
    await sleep(0.5)  // the socket also closes when the visitor leaves; give that a moment to happen
    banner("The connection to the server is lost. Trying again…")
    // Whatever says "running" must stop saying so, since nothing more will arrive on this page.
    document.documentElement.dataset.connection = "lost"
    dispatchEvent(new Event("becflow-lost"))
    for (let tries = 0; ; tries++) {
      const answer = await fate()
      if (answer === "kept") return location.reload()
      if (answer in ENDINGS) {
        isGone = true
        note(`left ${token}`, false)
        history.replaceState({...history.state, becflow: null}, "")
        return banner(ENDINGS[answer], true)
      }
      if (tries === 3) banner("The server cannot be reached; it may be restarting. Still trying.", true)
      await sleep(tries < 30 ? 1 : 5)
    }
  }

  // Once Bokeh's document is ready.
  function watch(bokehDocument) {
    let recovering
    bokehDocument.on_event("connection_lost", () => { recovering ??= recover() })
    becflow.onFrame("fault", (text) => banner(text))
    becflow.askForFrame()
  }

  return {ask, wait, arrive, watch}
})();
