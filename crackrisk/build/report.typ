// The look of report.pdf. pdf.py appends the pages; the front matter comes as sys.inputs.
#let front = sys.inputs
#let stamp = [crackrisk #front.version, fingerprint #raw(front.fingerprint)]

#set document(title: front.title, author: front.at("author", default: ()), date: none)
#set text(font: ("Libertinus Serif", "DejaVu Serif", "DejaVu Sans"), size: 10.5pt, lang: "en")
#set par(justify: true)
#set page(paper: "a4", margin: (x: 25mm, y: 24mm))
#show raw: set text(size: 0.98em)
#show raw.where(block: true): block.with(width: 100%, fill: luma(245), inset: 6pt)
#show heading: set par(justify: false)
#show heading: set block(above: 1.3em, below: 0.7em)
#show heading.where(level: 1): it => pagebreak(weak: true) + it + v(0.4em)

#let equation(number, body) = math.equation(
  block: true, numbering: if number != "" { _ => number }, body.body,
)

#let plot(path, number, caption) = block(breakable: false, above: 1.2em, below: 1.2em)[
  #image(path, width: 100%)
  #text(size: 9.5pt)[*#number* #caption]
]

#let data-table(caption, aligns, header, cells) = block(
  above: 1.2em, below: 1.2em, breakable: cells.len() > 12 * aligns.len(),
)[
  #block(sticky: true, below: 0.6em, text(size: 9.5pt, caption))
  #set text(size: 9pt, hyphenate: false)
  #set par(justify: false)
  #table(
    columns: aligns.len(), align: aligns, inset: (x: 5pt, y: 3.2pt),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt } else { 0.3pt + luma(200) }),
    table.header(..header.map(strong)), ..cells,
  )
]

#let warnings(..items) = block(
  width: 100%, inset: 8pt, fill: rgb("#fff4e5"), stroke: (left: 2pt + rgb("#d55e00")),
)[*Warnings* #list(..items.pos())]

#page(align(horizon)[
  #set par(justify: false)
  #text(size: 24pt, weight: "bold", hyphenate: false, front.title)
  #v(0.5em)
  #text(size: 13pt)[Fatigue crack growth: risk, life and inspection]
  #v(2em)
  #for key in ("author", "document", "revision") {
    if key in front [#upper(key.first())#key.slice(1): #front.at(key) \ ]
  }
  #v(2em)
  Computed with #stamp
])

#set page(footer: context text(size: 8.5pt)[
  #stamp #h(1fr) #counter(page).display("1 of 1", both: true)
])
#outline(depth: 1)
