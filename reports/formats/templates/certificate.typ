// The certificate's layout. All that it says comes from reports/content.py, as strings.
#let run = json(bytes(sys.inputs.content))
#let (ink, soft, rule, wash) = ("#1c2430", "#5b6675", "#d9dee5", "#f4f6f9").map(rgb)
#let tones = (
  pass: ("#1e6b34", "#e4f2e7"),
  fail: ("#b3261e", "#fbe7e5"),
  error: ("#6a3aa8", "#efe7fa"),
  inconclusive: ("#8a5a00", "#fdf1d6"),
)
#let colours(verdict) = tones.at(verdict.trim(" †"), default: ("#4d5663", "#e9ecf0")).map(rgb)
#let small(body) = text(7pt, fill: soft, body)
#let shorten(words, most) = {
  let letters = words.replace("\n", " ").clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { letters.join() }
}

#set document(
  title: run.title + " " + run.serial,
  keywords: if run.digest == "" { () } else { "polbench-digest-" + run.digest },
)
#set text(font: "DejaVu Sans", size: 8.5pt, fill: ink, ligatures: false, hyphenate: false)
#set par(spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 20mm, bottom: 22mm),
  header: context if counter(page).get().first() > 1 {
    small[#run.title #h(1em) #shorten(run.serial, 30) #h(1fr) #run.started #h(1em) *#upper(run.verdict)* #run.reservations]
  },
  footer: context small[
    #line(length: 100%, stroke: 0.4pt + rule)
    #if run.digest == "" [*No digest: the run folder does not match its seal.*] else [
      SHA-256 digest #text(font: "DejaVu Sans Mono", fill: ink, run.digest)
    ]
    #h(1fr) Page #counter(page).display() of #counter(page).final().first()
    #if run.simulated [\ *Simulated bench: no radar was measured.*]
  ],
  foreground: if run.simulated {
    rotate(-50deg, text(80pt, weight: "bold", fill: rgb("#1c24300d"))[SIMULATED])
  },
)
// A long word may break anywhere rather than leave the page.
#show regex("\S{24,}"): word => {
  if word.text == run.digest { word } else { word.text.clusters().map(box).join() }
}
#show heading: it => block(
  width: 100%, above: 16pt, below: 7pt, inset: (bottom: 4pt), sticky: true,
  stroke: (bottom: 0.9pt + ink), text(10.5pt, it.body),
)

#let cell-of(words, kind) = {
  if kind == "n" { return words.replace("-", "−").replace(" ", "\u{a0}") }
  if kind == "t" { return words }
  text(fill: colours(words).first(), weight: "bold", size: 0.9em, upper(words).replace(" ", "\u{a0}"))
}

// Columns share the room by their content. Where it is short, text gives way and numbers do not.
#let columns-of(it, room) = {
  let widths = it.kinds.enumerate().map(((x, kind)) => {
    let rows = it.rows.filter(row => row.len() == it.kinds.len() or x + 1 < row.len())
    let cells = it.headings.at(x).split() + rows.map(row => cell-of(row.at(x), kind))
    calc.min(150pt, calc.max(0pt, ..cells.map(cell => measure(cell).width))) + text.size
  })
  let firm = widths.zip(it.kinds).filter(((_, kind)) => kind != "t").map(pair => pair.first())
  let short = widths.sum() > room and firm.sum(default: 0pt) < 0.7 * room
  widths.zip(it.kinds).map(((width, kind)) => if short and kind != "t" { width } else { width.pt() * 1fr })
}

#let data(it, size: 7.5pt, pad: 3pt, titled: true) = {
  set text(size)
  let count = it.kinds.len()
  let marked = it.kinds.position(kind => kind == "v")
  let title = if titled and it.title != "" {
    (table.cell(colspan: count, align: left, fill: none, stroke: none, inset: (x: 0pt), strong(it.title)),)
  }
  layout(room => table(
    columns: columns-of(it, room.width),
    align: (x, _) => if it.kinds.at(x) == "n" { right } else { left },
    inset: (x: size / 2.4, y: pad),
    stroke: (_, _) => (bottom: 0.4pt + rule),
    table.header(
      ..title,
      ..it.headings.map(words => table.cell(fill: wash, text(0.92em, fill: soft, words.split().map(box).join(" ")))),
    ),
    ..for row in it.rows {
      let verdict = if marked == none { "" } else { row.at(marked).trim(" †") }
      let fill = if verdict in ("fail", "inconclusive") { colours(verdict).last() }
      for (x, words) in row.enumerate() {
        (if x + 1 == row.len() and x + 1 < count {
          table.cell(colspan: count - x, align: left, fill: fill, text(fill: soft, words))
        } else {
          table.cell(fill: fill, breakable: false, cell-of(words, it.kinds.at(x)))
        },)
      }
    },
  ))
  if it.note != "" { block(above: 5pt, small(it.note)) }
}

#let pairs(items) = grid(
  columns: (auto, 1fr, auto, 1fr), column-gutter: 9pt, row-gutter: 6.5pt,
  ..for (name, value) in items { (text(fill: soft, name), value) },
)

#text(8pt, fill: soft, tracking: 0.06em, upper(run.subject))
#block(above: 7pt, below: 12pt, text(21pt, weight: "bold", run.title))

#let (tone, tint) = colours(run.verdict)
#block(width: 100%, fill: tint, stroke: (left: 5pt + tone), inset: (x: 14pt, y: 10pt), grid(
  columns: (auto, 1fr), column-gutter: 16pt, align: horizon,
  text(19pt, weight: "bold", fill: tone, upper(run.verdict)),
  {
    strong(run.headline)
    if run.reservations != "" [\ #text(fill: tone, strong(upper(run.reservations)))]
    for line in run.reason.split("\n").chunks(8).first() {
      if line != "" [\ #shorten(line, 600)]
    }
  },
))

#let notices = run.notices + if json(bytes(sys.inputs.lacking)) {
  ("Characters that no font on this computer has are written as their Unicode numbers: [U+…].",)
}
// However many there are, they belong on the first page.
#if notices.len() > 0 {
  block(width: 100%, fill: rgb("#fdf1d6"), stroke: 0.5pt + rgb("#e3c171"), inset: 8pt, layout(room => {
    let set-in(size) = text(size, list(..notices))
    let fits(size) = measure(set-in(size), width: room.width).height < 165mm
    set-in((8.5pt, 7pt, 6pt).find(fits) + if not fits(6pt) { 5pt })
  }))
}

#block(above: 12pt, pairs(run.facts))

= Results
#data(run.summary, pad: 3.6pt)
#block(above: 7pt, small[*Decision rule.* #run.rule])

#let section(it) = if it != none {
  block(breakable: it.rows.len() > 20, above: 16pt, [#heading(it.title) #data(it, titled: false)])
}
#for it in run.tables + (run.equipment,) { section(it) }

#block(breakable: false, above: 20pt, grid(
  columns: (1fr, 1fr), column-gutter: 28pt,
  ..("Tested by", "Approved by").map(role => {
    strong(role)
    grid(
      columns: (2fr, 1fr), column-gutter: 10pt, inset: (top: 3pt), stroke: (top: 0.5pt + ink),
      grid.cell(colspan: 2, stroke: none, v(22pt)),
      small[Name and signature], small[Date],
    )
  }),
))

#section(run.results)
#if run.conditions.len() > 0 [
  = Conditions
  #pairs(run.conditions)
]
#for it in run.survey { section(it) }

#for (index, it) in run.procedures.enumerate() {
  let picture(svg) = image(bytes(svg), format: "svg", width: 100%, alt: it.title)
  if it.sweeps.any(one => one.rows.len() > 12) { pagebreak(weak: true) }
  block(breakable: false, above: 18pt, {
    heading[#(index + 1). #it.title #h(1fr) #cell-of(it.verdict, "v")]
    if it.method != "" { par(text(fill: soft)[*Method.* #it.method]) }
    for words in it.findings { par(strong(words)) }
    if it.figures.len() > 0 { picture(it.figures.first()) }
  })
  for svg in it.figures.slice(calc.min(1, it.figures.len())) { picture(svg) }
  for words in it.remarks { par(words) }
  for one in it.tables { data(one, size: 7pt) }
  let narrow = it.sweeps.all(one => one.kinds.len() <= 7)
  for row in it.sweeps.chunks(if narrow { 2 } else { 1 }) {
    block(breakable: row.any(one => one.rows.len() > 12), grid(
      columns: (1fr,) * row.len(), column-gutter: 12pt,
      ..row.map(data.with(size: 6.2pt, pad: 2.2pt)),
    ))
  }
  if it.checks != none {
    block(breakable: it.checks.rows.len() > 15, data(it.checks, size: 7pt, pad: 2.5pt))
  }
  if it.budget != none { block(breakable: false, width: 60%, data(it.budget, size: 7pt, pad: 2.5pt)) }
}

#align(center, block(above: 14pt, small[End of the #lower(run.title)]))
