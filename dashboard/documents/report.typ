// The layout of a PDF report. All its words come from report.json, as strings.
#let report = json("report.json")
#let (ink, grey, rule, accent) = (rgb("#1c2530"), rgb("#55606d"), rgb("#d5dae1"), rgb("#1b5fa8"))
#let has-summary = report.findings.len() > 0

#set document(title: report.title, author: report.agency)
#set text(font: ("Libertinus Serif", "DejaVu Sans", "Noto Sans CJK JP"), size: 11pt, fill: ink)
#set page(
  paper: report.paper,
  margin: (x: 2cm, top: 2.2cm, bottom: 2.3cm),
  header: context if counter(page).get().first() > 1 {
    set text(8.5pt, fill: grey)
    grid(columns: (1fr, 1fr), align: (left, right), gutter: 1em, report.agency, report.title)
  },
  footer: context {
    set text(8.5pt, fill: grey)
    grid(columns: (1fr, auto), gutter: 2em, report.warnings, [Page #counter(page).display("1 of 1", both: true)])
  },
)
#show heading.where(level: 1): set text(15pt, fill: accent)
#show heading.where(level: 1): set block(above: 1.6em, below: 0.8em)
#show heading.where(level: 2): set text(11.5pt)

#let caption(words) = text(9.5pt, weight: "bold", words)
#let aside(words, colour) = block(width: 100%, inset: 7pt, fill: colour.lighten(90%), stroke: (left: 2pt + colour), words)

// A word too long for its cell may break anywhere, so that nothing is cut or overprinted.
#let cell(words) = words.replace(regex("\\S{19,}"), found => found.text.clusters().join(sym.zws))

#let whole-table(part) = layout(room => {
  let (header, ..rows) = part.rows
  // Each column gets its longest word, and what is left is shared by how much more each would like.
  let widths(size) = range(header.len()).map(column => {
    let width(words, weight) = measure(text(size, weight: weight, words)).width
    let longest(cells) = cells.sorted(key: each => -each.len()).slice(0, calc.min(4, cells.len()))
    let cells = rows.map(row => row.at(column))
    let words(each) = each.split(regex("\\s")).map(word => word.clusters().slice(0, calc.min(18, word.clusters().len())).join(default: ""))
    let whole = calc.max(0pt, ..longest(cells).map(each => width(each, "regular")))
    let least = calc.max(
      ..words(header.at(column)).map(each => width(each, "bold")),
      ..longest(cells.map(words).flatten()).map(each => width(each, "regular")),
      if part.flush_right.at(column) { whole } else { 0pt },
    )
    (least: least + 8.5pt, most: calc.max(least, whole, width(header.at(column), "bold") / 2) + 9pt)
  })
  let size = (9.5pt, 8.5pt, 7.5pt, 6.5pt).find(size => widths(size).map(each => each.least).sum() < 0.93 * room.width)
  let size = if size == none { 5.5pt } else { size }
  let wanted = widths(size)
  let (least, most) = (wanted.map(each => each.least).sum(), wanted.map(each => each.most).sum())
  let share = calc.clamp((room.width - least) / (most - least), 0, 1)
  set text(size, number-width: "tabular")
  let made = table(
    columns: wanted.map(each => (each.least + share * (each.most - each.least)).pt() * 1fr),
    align: (x, y) => if part.flush_right.at(x) { right } else { left } + if y == 0 { bottom } else { top },
    inset: (x: 4pt, y: 3.6pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.8pt + ink } else { 0.4pt + rule }),
    table.header(..header.map(each => strong(cell(each)))),
    ..rows.flatten().map(each => table.cell(breakable: each.len() > 600, cell(each))),
  )
  let is-long = rows.len() > 14 or measure(made, width: room.width).height > 9cm
  block(breakable: is-long, { block(sticky: true, below: 0.5em, caption(part.text)); made })
})

#let opening = {
  grid(
    columns: (1fr, auto),
    align: (left + horizon, right),
    gutter: 1em,
    text(13pt, fill: grey, report.agency),
    if report.has_logo { box(image("logo.png", width: 4.5cm, height: 1.7cm, fit: "contain", alt: report.agency)) },
  )
  block(below: 0.9em, text(if has-summary { 25pt } else { 17pt }, weight: "bold", par(leading: 0.4em, report.title)))
  text(if has-summary { 12pt } else { 10pt }, fill: grey, report.subtitle)
  line(length: 100%, stroke: 1pt + accent)
}

#let summary(size) = {
  opening
  if report.key_figures.len() > 0 {
    grid(
      columns: report.key_figures.len() * (1fr,),
      gutter: 8pt,
      inset: 9pt,
      fill: accent.lighten(92%),
      ..report.key_figures.map(((label, value)) => [#text(19pt, weight: "bold", value) \ #text(9.5pt, label)]),
    )
  }
  heading(outlined: false, report.summary)
  text(size, list(spacing: 1em, ..report.findings))
  if report.warnings != "" { aside(text(10pt, report.warnings), rgb("#ef8f2b")) }
}

// The summary keeps to one page. The contents share it if they fit, and else head the second.
#context if has-summary {
  let spare(size) = page.height - 4.5cm - measure(summary(size), width: page.width - 4cm).height
  let size = (12pt, 11pt, 10pt, 9pt).find(size => spare(size) > 0pt)
  let size = if size == none { 8pt } else { size }
  let entries = report.blocks.filter(part => part.kind == "heading").len()
  let has-room = spare(size) > 2cm + entries * 0.55cm
  summary(size)
  if not has-room { pagebreak() }
  outline(title: "Contents", depth: 1)
  if has-room { pagebreak() }
} else { opening }

#for (position, part) in report.blocks.enumerate() {
  let next = report.blocks.at(position + 1, default: (kind: ""))
  if part.kind == "heading" { heading(part.text) }
  if part.kind == "subheading" { heading(level: 2, part.text) }
  if part.kind == "paragraph" { block(sticky: next.kind in ("table", "figure"), par(part.text)) }
  if part.kind == "note" { aside(part.text, accent) }
  if part.kind == "lacking" { aside(text(10pt, emph(part.text)), grey) }
  if part.kind == "list" { list(..part.lines) }
  if part.kind == "small" { text(9.5pt, list(..part.lines)) }
  if part.kind == "table" { whole-table(part) }
  if part.kind == "figure" {
    block(breakable: false, { block(below: 0.5em, caption(part.text)); image(part.file, width: 100%, alt: part.text) })
  }
}
