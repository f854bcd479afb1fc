// A lesson's column of text. See app/views/learn/reader.py. Its HTML comes from Markdown with raw HTML switched off.
const {el, fill, follow, write} = becflow

// On a phone the scene is below the text, so a button that runs it has to bring it into sight.
function revealScene(from) {
  if (!matchMedia("(max-width: 860px)").matches) return
  const top = from.getBoundingClientRect().bottom + scrollY
  scrollTo({top, behavior: matchMedia("(prefers-reduced-motion)").matches ? "instant" : "smooth"})
}

export function render({model}) {
  const send = (action, value = null) => model.send_msg({action, value})
  const menu = el("div.chooser", {}, model.get_child("menu"))
  const question = el("div.prose.question", {role: "heading", "aria-level": 2, tabindex: -1})
  const scenes = el("nav.scenes", {"aria-label": "Scenes"})
  const [text, task, answer] = ["text", "task", "answer"].map((name) => el(`div.prose.${name}`))
  const fold = el("details", {}, el("summary", {}, "Show the answer"), answer)
  const exercise = el("section.exercise", {}, el("h3", {}, "Exercise"), task, fold)
  const fault = el("p.fault", {role: "alert"}), warning = el("p.remark", {role: "status"})
  let onward, place
  const next = el("button.next", {onclick: () => { question.focus({preventScroll: true}); send(...onward) }})
  const root = el("article.reader", {onclick: ({target}) => {
    const trial = target.closest("[data-trial]")
    if (!trial) return
    send("trial", Number(trial.dataset.trial))
    revealScene(root)
  }},
  menu, fault, warning, question, scenes, text,
  model.get_child("controls"), exercise, next, model.get_child("extras"),
  el("button.file", {title: "A text file that you can change and serve as your own lesson", onclick: () => send("file")},
    "Save this lesson's file"))

  follow(model, "content", () => {
    const content = JSON.parse(model.content), {lessons, lesson, scene = 0, scenes: titles = []} = content
    write(warning, content.warning)
    warning.hidden = !content.warning
    write(fault, content.fault ? `This lesson cannot be shown. The others are not affected.\n\n${content.fault}` : "")
    fault.hidden = !content.fault
    for (const [element, html] of [[question, content.question], [text, content.text], [task, content.exercise],
      [answer, content.answer]]) element.innerHTML = html ?? ""
    exercise.hidden = !content.exercise
    fold.open = false

    fill(scenes, titles, () => titles.map((title, i) => el("button", {onclick: () => send("scene", i)}, title)))
    for (const [i, button] of [...scenes.children].entries()) button.setAttribute("aria-current", i === scene && "step")
    scenes.hidden = titles.length < 2

    const following = lessons[lessons.findIndex(([name]) => name === lesson) + 1]
    const more = scene + 1 < titles.length
    onward = more ? ["scene", scene + 1] : ["lesson", following?.[0]]
    write(next, more ? `Next: ${titles[scene + 1]} →` : `Next lesson: ${following?.[1]} →`)
    next.hidden = !more && !following
    if (place && place !== `${lesson} ${scene}`) menu.scrollIntoView({block: "end"})
    place = `${lesson} ${scene}`
  })
  return root
}
