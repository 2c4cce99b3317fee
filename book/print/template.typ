// The article, its supplement, or the supplement to a reader's study file.
#import "style.typ": *
#import "tables.typ": data-table

#let released = {
  let (year, month, day) = facts.released.split("-").map(int)
  datetime(year: year, month: month, day: day)
}
// The supplement's sections have Roman numerals, since S1 is one of its tables.
#let section-numbers = (book: "1.1", supplement: "I.1")
#let edition = {
  "Version " + facts.version + ", " + released.display("[day padding:none] [month repr:long] [year]")
  if facts.doi != "" { ", doi:" + facts.doi }
}

#let capitals(words, fill: muted) = text(
  font: sans, size: 8pt, weight: "semibold", tracking: 0.09em, fill: fill, upper(words),
)

#let running-head = text(
  font: sans, size: 8.5pt, fill: muted, facts.title + h(1fr) + if is-supplement { "Supplement" },
)

#let book(body) = {
  set document(
    title: if is-supplement { "Supplement to: " } + facts.title,
    author: facts.byline,
    date: released,
    keywords: facts.keywords,
    description: edition,
  )
  set page(
    paper: "a4",
    margin: margin,
    header: running-head,
    footer: context align(center, text(font: sans, size: 9pt, fill: muted, counter(page).display())),
  )
  set text(font: serif, size: 10.3pt, fill: ink, lang: "en", region: "gb")
  set par(justify: true, leading: 0.68em, spacing: 1.1em)
  set strong(delta: 200)
  set figure(placement: if facts.is_own { none } else { auto })
  set place(clearance: 1.8em)
  set list(indent: 0.6em, spacing: 0.85em)
  set enum(indent: 0.6em, spacing: 0.85em)
  show link: set text(fill: accent)
  show math.equation: set text(font: "New Computer Modern Math", weight: 450)

  set heading(numbering: (..n) => if n.pos().len() <= 2 {
    numbering(section-numbers.at(sys.inputs.document), ..n)
  })
  show heading.where(level: 1, body: [References]): set heading(numbering: none)
  show heading: set text(font: sans, weight: "semibold", hyphenate: false)
  show heading: set par(justify: false)
  let title(it, size, above, below) = block(sticky: true, above: above, below: below, {
    set text(size: size)
    if it.numbering != none and it.level <= 2 {
      text(fill: accent, counter(heading).display(it.numbering)) + h(0.6em)
    }
    it.body
  })
  // Text flows on past a waiting exhibit, which would otherwise leave the rest of its page blank.
  // Only the references wait for all of them.
  show heading.where(level: 1): it => {
    if it.body == [References] { place.flush() }
    title(it, 15pt, 26pt, 12pt)
  }
  show heading.where(level: 2): it => title(it, 11.5pt, 17pt, 8pt)
  show heading.where(level: 3): it => title(it, 10.3pt, 13pt, 7pt)

  show raw: set text(font: "DejaVu Sans Mono")
  show raw.where(block: true): it => {
    set text(size: 7.6pt)
    set par(justify: false, leading: 0.6em)
    block(width: 100%, fill: wash, inset: 8pt, spacing: 10pt, breakable: it.lines.len() > 12, it)
  }

  // Tables written in Markdown; tables.typ sets the tables of results.
  set table(inset: (x: 5pt, y: 4.5pt), stroke: (_, i) => (
    top: if i == 0 { 0.8pt + ink } else { hairline },
    bottom: 0.8pt + ink,
  ))
  show figure.where(kind: table): set figure(placement: none)
  show figure.where(kind: table): set block(breakable: true)
  show figure.where(kind: table): it => {
    set text(font: sans, size: 9pt)
    set par(justify: false)
    show table.cell: set align(left)
    show table.cell.where(y: 0): set text(weight: "semibold")
    block(above: 1.4em, below: 1.4em, width: 100%, it.body)
  }
  body
}

#let cover(abstract) = page(header: none, footer: none, margin: (x: 30mm, top: 30mm, bottom: 24mm), {
  set par(justify: false)
  let kind = if facts.is_own { "A simulation study" } else if is-supplement { "Supplement to" } else { "Replication study" }
  capitals(kind, fill: accent)
  block(above: 16pt, below: 18pt, text(size: if facts.is_own { 24pt } else { 32pt }, weight: "semibold", facts.short-title))
  if not facts.is_own { text(size: 14.5pt)[An independent replication, and a third way for logistic regression in small or sparse data sets] }
  block(above: 22pt, text(font: sans, size: 11pt, facts.byline))
  block(above: 26pt, below: 18pt, line(length: 100%, stroke: 0.8pt + accent))
  if not is-supplement {
    text(font: sans, weight: "semibold", size: 11.5pt)[Abstract]
    block({
      set par(justify: true)
      abstract
    })
  }
  if is-supplement or facts.is_own {
    set text(font: sans)
    v(12pt)
    show outline.entry: it => block(above: 8pt, link(it.element.location(), {
      set text(fill: ink)
      box(width: 2.4em, text(fill: muted, it.prefix())) + it.inner()
    }))
    set outline.entry(fill: text(fill: muted, repeat(gap: 0.35em)[.]))
    outline(title: none, depth: 1)
  }
  v(1fr)
  text(font: sans, size: 8.5pt, fill: muted)[
    #edition. #if not facts.is_own [
      Text and figures CC BY 4.0, code MIT. The notebooks, the program and all results are
      #if facts.url == "" [on the site that offers this PDF] else [at #link(facts.url)].
    ]
  ]
})

// The first sentence of a caption, which is also the exhibit's entry in the list.
#let listed(title) = [#metadata(title)<exhibit>] + title

#let list-of-exhibits = page({
  heading(numbering: none, outlined: false)[Figures and tables]
  set text(font: sans, size: 9pt)
  set par(justify: false, leading: 0.5em)
  let entry(it) = (it.value, str(it.location().page())).map(part => link(it.location(), text(fill: ink, part)))
  context grid(
    columns: (1fr, 2.5em), align: (left, right + bottom), row-gutter: 0.75em,
    ..query(<exhibit>).sorted(key: it => it.location().page()).map(entry).flatten(),
  )
})

#let title-page(abstract) = cover(abstract) + if is-supplement { list-of-exhibits }

#let unnumbered(body) = {
  set heading(numbering: none)
  set figure(placement: none)
  body
}

// The build asks for the page of each <place>, and hands the answers to the other document.
#let anchor(name, _) = [#metadata(none)#label(name)] + context [#metadata((name, here().page()))<place>]

// A link into the other PDF. The number of an exhibit or an equation already says where it is.
#let elsewhere(document, name, section, body) = {
  let pages = json(bytes(sys.inputs.at(document, default: "[]"))).to-dict()
  link(document + ".pdf#page=" + str(pages.at(name, default: 1)), body)
  if name.match(regex("--(figure|table|equation)-")) == none {
    let where = if document == "book" { "article" } else { document }
    [ (#where, section~#numbering(section-numbers.at(document), section))]
  }
}

#let equation(number, body) = block(width: 100%, breakable: false, grid(
  columns: (1fr, auto), align: horizon, body, number,
))

#let picture(path, alt, legend) = figure(kind: image, block(width: 100%, context {
  let natural = measure(image(path))
  let scale = calc.min(1, text-width / natural.width, 200mm / natural.height)
  align(center, image(path, alt: alt, width: natural.width * scale))
  block(above: 0.9em, caption(legend))
}))

#let aside(body) = block(
  width: 100%, fill: wash, stroke: (left: 1.5pt + accent), inset: (x: 11pt, y: 10pt),
  breakable: false, text(size: 9.6pt, body),
)

#let run-in(body) = block(sticky: true, below: 0.8em, text(font: sans, weight: "semibold", body))

// Words that introduce an equation or a command stay on its page.
#let lead-in(body) = block(sticky: true, width: 100%, par(body))

#let reference(body) = block(below: 0.85em, breakable: false, {
  set text(size: 9.4pt)
  set par(justify: false, leading: 0.55em)
  pad(left: 1.5em, {
    set par(first-line-indent: (amount: -1.5em, all: true))
    body
  })
})

#let horizontalrule = line(length: 100%, stroke: hairline)
