// Judges every evidence file against one roster, with the verifier that `hasse audit` runs.
import { quoted, type Roster } from '#core'
import { audit, isReceipt, verifyReceipt } from '#evidence'
import { EpochChain } from '#evidence/epochs/index'
import { badge, type Child, html, note } from './dom.js'
import { proofsOf } from './proofs.js'
import type { Source } from './sources.js'

export interface Findings {
  /** The roster in use, and a line or two for each file. */
  readonly verdicts: readonly Child[]
  readonly proofs: readonly Child[]
}

interface Finding {
  readonly passes: boolean
  readonly verdict: HTMLElement
  readonly proofs: readonly Child[]
}

export function outcome(...children: readonly Child[]): HTMLElement {
  return html('p', { class: 'outcome' }, ...children)
}

function refused(reason: string): HTMLElement {
  return outcome(badge('bad', 'refused'), ` ${reason}`)
}

/** What `interpret` makes of a file, or else the reason for refusing it. */
function interpreted<T extends object>(source: Source, interpret: (data: unknown) => T): T | string {
  if ('refusal' in source) return source.refusal
  try {
    return interpret(source.data)
  } catch (error) {
    return `${source.name}: ${error instanceof Error ? error.message : String(error)}`
  }
}

const VALUE_SHOWN = 2000

function verdict(...children: readonly Child[]): HTMLElement {
  return html('div', { class: 'verdict' }, ...children)
}

function receiptFinding(source: Source, heading: string, roster: unknown): Finding {
  const report = interpreted(source, (data) => verifyReceipt(data, roster))
  if (typeof report === 'string') return { passes: false, verdict: verdict(refused(report)), proofs: [] }
  const said = report.valid
    ? outcome(
        badge('good', 'valid'),
        ` A receipt as of cut ${report.cut.join()}: `,
        html('code', {}, quoted(report.read, VALUE_SHOWN)),
        ' reads as ',
        html('code', {}, quoted(report.value, VALUE_SHOWN)),
      )
    : outcome(badge('bad', 'invalid'), ` The receipt does not pass: ${report.reason}.`)
  return { passes: report.valid, verdict: verdict(note(heading), said), proofs: [] }
}

function findingOf(source: Source, label: string, roster: unknown, rosterName: string): Finding {
  const heading = `Verified in this browser: ${label}, against ${rosterName}.`
  if ('data' in source && isReceipt(source.data)) return receiptFinding(source, heading, roster)
  const audited = interpreted(source, (data) => {
    const report = audit(data, roster)
    return { report, proofs: proofsOf(report, data) }
  })
  if (typeof audited === 'string') return { passes: false, verdict: verdict(refused(audited)), proofs: [] }
  const { valid, accused } = audited.report
  const convicted = accused.length > 0 ? `Convicted: ${accused.join(', ')}.` : 'Nobody is convicted.'
  return {
    passes: valid,
    verdict: verdict(
      note(heading),
      valid
        ? outcome(convicted)
        : outcome(html('span', { class: 'bad' }, 'The evidence does not pass.'), ` ${convicted}`),
    ),
    proofs: audited.proofs,
  }
}

function tallyOf(findings: readonly Finding[]): HTMLElement {
  const failed = findings.filter(({ passes }) => !passes).length
  const tally = `${failed} of ${findings.length} files ${failed === 1 ? 'does' : 'do'} not pass.`
  return outcome(failed === 0 ? `All ${findings.length} files pass.` : html('span', { class: 'bad' }, tally))
}

function rosterLine(name: string, { cluster, members, simulated }: Roster): HTMLElement {
  return html(
    'p',
    { class: 'roster' },
    `Judging against ${name}: cluster `,
    html('code', {}, cluster),
    `, ${members.length} ${members.length === 1 ? 'member' : 'members'}.`,
    simulated === true &&
      ' This roster is simulated: its keys are public, so anyone could have signed with them.',
  )
}

/** Under a roster that is refused nothing is judged, since no other roster may stand in for it. */
export function findingsOf(rosterSource: Source, evidence: readonly Source[]): Findings {
  const roster = interpreted(rosterSource, (data) => ({ data, chain: EpochChain.parse(data) }))
  if (typeof roster === 'string') {
    const names = evidence.map(({ name }) => name).join(', ')
    const waiting = outcome(badge('unsure', 'not judged'), ` ${names}: choose another roster.`)
    return { verdicts: [refused(roster), evidence.length > 0 && waiting], proofs: [] }
  }
  const several = evidence.length > 1
  const findings = evidence.map((source, i) => {
    const label =
      several && evidence.some((other) => other !== source && other.name === source.name)
        ? `${source.name} (file ${i + 1})`
        : source.name
    return { label, ...findingOf(source, label, roster.data, rosterSource.name) }
  })
  return {
    verdicts: [
      rosterLine(rosterSource.name, roster.chain.roster),
      evidence.length === 0 &&
        outcome('The evidence is too large for this page. Choose evidence.json above.'),
      several && tallyOf(findings),
      ...findings.map(({ verdict }) => verdict),
    ],
    proofs: findings.flatMap(({ label, proofs }) => [
      several && proofs.some(Boolean) && html('h3', { class: 'file' }, label),
      ...proofs,
    ]),
  }
}
