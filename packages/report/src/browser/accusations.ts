// Proofs, verified here in the browser by the verifier that `hasse audit` runs.
import { decodeStatement, InputError, isList, isRecord, readable } from '#core'
import { fromHex } from '#crypto'
import { audit, type AuditReport, evidenceLimits } from '#evidence'
import { decodeText, parseJson } from '#files/parse'
import type { PageData } from '../model.js'
import { type Side, sideBySide } from './difference.js'
import { badge, type Child, fill, html, note, section } from './dom.js'

const PROOFS_SHOWN = 50
const STATEMENTS_SHOWN = 4

type Kind = 'roster' | 'evidence'

interface Source {
  /** Absent for what the page carries. */
  readonly name?: string
  readonly data: unknown
}

function listIn(data: unknown, key: string): readonly unknown[] {
  const list = isRecord(data) ? data[key] : undefined
  return isList(list) ? list : []
}

function sideOf(entry: unknown, index: number): Side {
  const title = `Statement ${index + 1}`
  try {
    const { message, ...place } = decodeStatement(fromHex((entry as { bytes: string }).bytes))
    const body = Object.entries(message).map(([key, part]) => [`.${key}`, readable(part)] as const)
    return { title, fields: { ...place, ...Object.fromEntries(body) } }
  } catch {
    return { title, fields: { unreadable: true } }
  }
}

function findingsOf(
  { proofs, accused, valid, simulated, configurations = [] }: AuditReport,
  evidence: unknown,
): Child[] {
  const entries = listIn(evidence, 'proofs')
  const cards = proofs
    .slice(0, PROOFS_SHOWN)
    .map((proof, i) =>
      html(
        'article',
        { class: 'panel proof' },
        html(
          'h3',
          {},
          proof.valid ? badge('good', 'valid') : badge('bad', 'invalid'),
          ` ${proof.kind ?? '?'}, against ${proof.accused ?? '?'}`,
        ),
        html('p', {}, proof.reason),
        sideBySide(listIn(entries[i], 'statements').slice(0, STATEMENTS_SHOWN).map(sideOf)),
      ),
    )
  const outcome = accused.length > 0 ? `Convicted: ${accused.join(', ')}.` : 'Nobody is convicted.'
  return [
    html('p', { class: 'outcome' }, valid ? outcome : `The evidence does not pass. ${outcome}`),
    simulated &&
      proofs.length > 0 &&
      note('This roster is simulated: its keys are public, so anyone could have signed with them.'),
    ...configurations.map((step) =>
      html('p', {}, step.valid ? badge('good', 'certified') : badge('bad', 'invalid'), ` ${step.reason}`),
    ),
    ...cards,
    proofs.length > PROOFS_SHOWN &&
      note(`${proofs.length - PROOFS_SHOWN} more proofs were verified and are not drawn.`),
  ]
}

async function sourceOf(file: File): Promise<Source> {
  if (file.size > evidenceLimits.fileBytes)
    throw new InputError(`${file.name} is over the limit of ${evidenceLimits.fileBytes / 2 ** 20} MiB`)
  return {
    name: file.name,
    data: parseJson(file.name, decodeText(file.name, new Uint8Array(await file.arrayBuffer()))),
  }
}

export function accusationsOf({ roster, evidence }: PageData): HTMLElement {
  const sources: Record<Kind, Source> = { roster: { data: roster }, evidence: { data: evidence } }
  const findings = html('div', { 'aria-live': 'polite' })
  const refuse = (error: unknown): void =>
    fill(
      findings,
      html(
        'p',
        { class: 'outcome' },
        badge('bad', 'refused'),
        ` ${error instanceof Error ? error.message : ''}`,
      ),
    )

  function verify(): void {
    if (sources.evidence.data === undefined)
      return fill(findings, note('The evidence is too large for this page. Choose evidence.json below.'))
    const used = `Verified in this browser: ${sources.evidence.name ?? 'this run’s evidence'}, against ${sources.roster.name ?? 'the roster in this page'}.`
    try {
      fill(
        findings,
        note(used),
        ...findingsOf(audit(sources.evidence.data, sources.roster.data), sources.evidence.data),
      )
    } catch (error) {
      refuse(error)
    }
  }

  /** A dropped file is told by what it holds. */
  async function take(files: Iterable<File>, kind?: Kind): Promise<void> {
    for (const source of await Promise.all([...files].map(sourceOf))) {
      sources[kind ?? (listIn(source.data, 'members').length > 0 ? 'roster' : 'evidence')] = source
    }
    verify()
  }

  const chooser = (kind: Kind, label: string): HTMLElement => {
    const input = html('input', { type: 'file', accept: '.json' })
    input.addEventListener('change', () => void take(input.files ?? [], kind).catch(refuse))
    return html('label', {}, label, input)
  }
  const caution =
    'A roster embedded in this page proves nothing by itself, since whoever made the page could have made its keys. ' +
    'Choose or drop a roster that you trust, and any evidence file; neither leaves this browser. ' +
    'If you distrust the page too, run hasse audit.'
  const zone = html(
    'div',
    { class: 'drop' },
    html('p', {}, caution),
    chooser('roster', 'Roster '),
    chooser('evidence', 'Evidence '),
  )
  document.addEventListener('dragover', (event) => event.preventDefault())
  document.addEventListener('drop', (event) => {
    event.preventDefault()
    void take(event.dataTransfer?.files ?? []).catch(refuse)
    findings.scrollIntoView({ block: 'nearest' })
  })
  verify()
  return section('accusations', 'Accusations', findings, zone)
}
