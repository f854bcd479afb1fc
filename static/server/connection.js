// Keeps a page tied to its run on the server. Runs once the document is ready.
// A cut is mended by reloading, as the server then builds the page afresh from the state that it kept.

const COOKIE = "becflow-return"
const PROBE = "becflow-probe"

function setCookie(value, seconds) {
  const secure = location.protocol === "https:" ? "; Secure" : ""
  document.cookie = `${COOKIE}=${encodeURIComponent(value)}; Max-Age=${seconds}; SameSite=Strict${secure}`
}

function banner(text, withLink) {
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
}

async function askServer(token) {
  try {
    const reply = await fetch(`${location.pathname}?${PROBE}=${token}`,
                              {cache: "no-store", redirect: "manual", signal: AbortSignal.timeout(5000)})
    if (reply.type === "opaqueredirect") return "gone"  // to the login page: the server no longer knows us
    return /^becflow:(kept|gone)/.exec(await reply.text())?.[1]
  } catch {
    return undefined
  }
}

async function recover(token) {
  // The socket also closes when the visitor leaves; give that a moment to happen.
  await new Promise((resolve) => setTimeout(resolve, 500))
  banner("The connection to the server is lost. Trying again…", false)
  for (let tries = 0; ; tries++) {
    const answer = await askServer(token)
    if (answer === "kept") return location.reload()
    if (answer === "gone") {
      return banner("The server was restarted, or the connection was away too long, so your run has ended.", true)
    }
    if (tries === 3) banner("The server cannot be reached; it may be restarting. Still trying.", true)
    await new Promise((resolve) => setTimeout(resolve, tries < 30 ? 1000 : 5000))
  }
}

export default ({counter, token}) => {
  // The request of a reload leaves between these two events, so no other tab ever sends this cookie.
  addEventListener("beforeunload", () => setCookie(token + location.search, 5))
  addEventListener("pagehide", () => setCookie("", 0))
  addEventListener("pageshow", (event) => event.persisted && location.reload())
  setCookie("", 0)

  let lost = false
  counter.document.on_event("connection_lost", () => {
    if (!lost) recover(token)
    lost = true
  })
  counter.properties.notice.change.connect(() => banner(counter.notice, false))
  requestAnimationFrame(() => { counter.painted = counter.sent })
}
