// The section on proofs: which roster and evidence are in use, and the controls that replace them.
import type { PageData } from '../model.js'
import { button, fill, html, section } from './dom.js'
import { findingsOf, outcome } from './findings.js'
import { type Kind, type Source, sourcesOf } from './sources.js'

const CAUTION =
  'A roster embedded in this page proves nothing by itself, since whoever made the page could have made its keys. ' +
  'Choose or drop a roster that you trust, and any evidence files or receipts; none of them leaves this browser. ' +
  'If you distrust the page too, run hasse audit.'

function namesOf(files: readonly { readonly name: string }[]): string {
  return files.map(({ name }) => name).join(', ')
}

function onlyRoster(rosters: readonly Source[]): Source | undefined {
  const name = namesOf(rosters)
  return rosters.length > 1 ? { name, refusal: `${name}: give one roster at a time` } : rosters[0]
}

function chooser(kind: Kind, label: string, take: (files: readonly File[], kind: Kind) => void): HTMLElement {
  const input = html('input', { type: 'file', accept: '.json', multiple: kind === 'evidence' && '' })
  input.addEventListener('change', () => {
    const files = [...(input.files ?? [])]
    // A browser reports no change when the same path is chosen again, though the file may have been edited.
    input.value = ''
    take(files, kind)
  })
  return html('label', {}, label, input)
}

export function accusationsOf(page: PageData): HTMLElement {
  const embedded: Source = { name: 'the roster in this page', data: page.roster }
  let roster: Source = embedded
  let evidence: readonly Source[] =
    page.evidence === undefined ? [] : [{ name: 'this run’s evidence', data: page.evidence }]
  /** Choices take effect in the order in which they were made, however long each takes to read. */
  let choices = Promise.resolve()

  const verdicts = html('div', { class: 'verdicts', 'aria-live': 'polite' })
  const proofs = html('div')
  const restore = button('Use the roster in this page', () =>
    enqueue(() => {
      roster = embedded
    }),
  )

  function draw(): void {
    const findings = findingsOf(roster, evidence)
    fill(verdicts, ...findings.verdicts)
    fill(proofs, ...findings.proofs)
    restore.hidden = roster === embedded
  }

  /** As many of the verdicts as fit in the window, from the first. */
  function reveal(): void {
    for (const element of [verdicts, verdicts.querySelector('.outcome')])
      element?.scrollIntoView({ block: 'nearest' })
  }

  function enqueue(choice: () => void | Promise<void>): void {
    choices = choices.then(choice).then(() => {
      draw()
      reveal()
    })
  }

  function take(files: readonly File[], kind?: Kind): void {
    if (files.length === 0) return
    enqueue(async () => {
      fill(verdicts, outcome(`Reading ${namesOf(files)}…`))
      fill(proofs)
      reveal()
      const sources = await sourcesOf(files, kind)
      roster = onlyRoster(sources.roster) ?? roster
      if (sources.evidence.length > 0) evidence = sources.evidence
    })
  }

  document.addEventListener('dragover', (event) => event.preventDefault())
  document.addEventListener('drop', (event) => {
    event.preventDefault()
    take([...(event.dataTransfer?.files ?? [])])
  })
  draw()
  const controls = [
    chooser('roster', 'Choose a roster', take),
    chooser('evidence', 'Choose evidence', take),
    restore,
  ]
  const zone = html('div', { class: 'drop' }, html('p', {}, CAUTION), ...controls)
  return section('accusations', 'Accusations', zone, verdicts, proofs)
}
