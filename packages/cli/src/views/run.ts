// A run as a person reads it: who proposed what, the chain of decisions, the checks and the accused.
import { equalData, printable, quoted } from '#core'
import { type Check, describeConduct, type Outcome, type PeerResult, type Result } from '#lab'
import type { Json, Lattice } from '#lattice'
import { commandLine, plural, table, type Terminal } from '../terminal.js'

const CELL_LENGTH = 44
const CHAIN_LENGTH = 8
const INSTANCES_SHOWN = 10
const CALLS_SHOWN = 24
const MILESTONES_SHOWN = 24

function heading({ protocol, runtime, peers, n, f, seed }: Result): string {
  const place = peers.some(({ pid }) => pid)
    ? `on the mesh: ${n} ${n === 1 ? 'process' : 'processes'}`
    : `${runtime === 'mesh' ? 'in a mesh’s order' : 'in the simulator'}: ${plural(n, 'peer')}`
  return `${printable(protocol)} ${place}, f = ${f}, seed ${seed}`
}

function conductCell(peer: PeerResult): string {
  return printable([describeConduct(peer), peer.role, peer.signal].filter(Boolean).join(', '))
}

function valuesCell(values: readonly Json[], which: 'first' | 'last', total?: number): string {
  const present = values.filter((value) => value !== null)
  const value = which === 'first' ? present[0] : present.at(-1)
  if (value === undefined) return '-'
  return present.length === 1
    ? quoted(value, CELL_LENGTH)
    : `${quoted(value, CELL_LENGTH - 12)} (${which} of ${total ?? present.length})`
}

function peerLines({ peers }: Result, terminal: Terminal): string[] {
  const hasValues = peers.some(({ proposed }) => proposed.length > 0)
  const row = (name: string, pid: string, conduct: string, ...values: string[]): string[] => [
    name,
    ...(peers.some((peer) => peer.pid) ? [pid] : []),
    conduct,
    ...(hasValues ? values : []),
  ]
  return table([
    row('peer', 'pid', 'behaviour', 'proposed', 'decided').map((cell) => terminal.style('dim', cell)),
    ...peers.map((peer) =>
      row(
        printable(peer.name),
        String(peer.pid),
        conductCell(peer),
        valuesCell(peer.proposed, 'first'),
        valuesCell(peer.decided, 'last', peer.increments?.length),
      ),
    ),
  ])
}

/** Distinct decisions from the least up. One that is not above the one before is marked as a fork. */
function chainLines(
  lattice: Lattice,
  decisions: readonly (readonly [name: string, value: Json])[],
): string[] {
  const links: { value: Json; names: Set<string> }[] = []
  const height = (a: Json, b: Json): number =>
    Number(lattice.leq(b, a)) - Number(lattice.leq(a, b)) || lattice.size(a) - lattice.size(b)
  for (const [name, value] of decisions.toSorted(([, a], [, b]) => height(a, b))) {
    const same = links.slice(-CHAIN_LENGTH).find((link) => equalData(link.value, value))
    if (same) same.names.add(name)
    else links.push({ value, names: new Set([name]) })
  }
  const rows = links.map(({ value, names }, i) => {
    const below = links[i - 1]
    const mark = below === undefined ? ' ' : lattice.leq(below.value, value) ? '<' : 'fork'
    return [mark, quoted(value, 72), printable([...names].join(', '))]
  })
  const skipped = rows.length - CHAIN_LENGTH
  return table(
    skipped > 0 ? [['', `… ${plural(skipped, 'smaller decision')}`], ...rows.slice(skipped)] : rows,
  )
}

function decisionLines({ plan, result }: Outcome): string[] {
  const correct = result.peers.filter((peer) => peer.correct)
  const section = (title: string, pick: (decided: readonly Json[]) => readonly Json[]): string[] => {
    const decisions = correct.flatMap(({ name, decided }) =>
      pick(decided).flatMap((value) => (value === null ? [] : [[name, value] as const])),
    )
    return decisions.length === 0 ? [] : ['', title, ...chainLines(plan.setting.lattice, decisions)]
  }
  const some = correct.some(({ increments }) => increments) ? 'a sample of ' : ''
  if (plan.instances === 1)
    return section(`Chain of ${some}the correct peers’ decisions`, (decided) => decided)
  const shown = Array.from({ length: Math.min(plan.instances, INSTANCES_SHOWN) }, (_, i) =>
    section(`Chain of instance ${i}`, (decided) => decided.slice(i, i + 1)),
  )
  const rest = plan.instances - shown.length
  return [...shown.flat(), ...(rest > 0 ? ['', `… and ${plural(rest, 'more instance')}`] : [])]
}

function listing(title: string, rows: readonly (readonly string[])[], limit: number): string[] {
  if (rows.length === 0) return []
  const rest = rows.length > limit ? [`  … and ${rows.length - limit} more in result.json`] : []
  return ['', title, ...table(rows.slice(0, limit)), ...rest]
}

function callLines({ peers }: Result): string[] {
  const calls = peers.flatMap(({ name, calls = [] }) => calls.map((call) => ({ name, ...call })))
  const rows = calls
    .sort((a, b) => a.invoked - b.invoked)
    .map(({ name, invoked, operation, result }) => [
      `${Math.round(invoked)}ms`,
      printable(name),
      quoted(operation, CELL_LENGTH),
      result === undefined ? 'unfinished' : `→ ${quoted(result, CELL_LENGTH)}`,
    ])
  return listing('Operations', rows, CALLS_SHOWN)
}

/** Each once, as the first peer to get there saw it. */
function milestoneLines({ milestones }: Result): string[] {
  const rows = new Map<string, string[]>()
  for (const { time, peer, label, detail } of milestones) {
    const key = JSON.stringify([label, detail])
    const row = [
      `${Math.round(time)}ms`,
      printable(peer),
      printable(label),
      detail === null ? '' : quoted(detail, 90),
    ]
    if (!rows.has(key)) rows.set(key, row)
  }
  return listing('Milestones', [...rows.values()], MILESTONES_SHOWN)
}

function checkLines(
  { property, holds, witnesses = [] }: Check,
  { bounds }: Result,
  terminal: Terminal,
): string[] {
  const mark =
    holds === null
      ? terminal.style('yellow', '? unknown ')
      : holds
        ? terminal.style('green', '✓ holds   ')
        : terminal.style('red', '✗ violated')
  const figures = bounds.map(({ measure, measured, limit }) => `${measure} ${measured} of at most ${limit}`)
  const note = property === 'bounds' ? terminal.style('dim', `: ${printable(figures.join(', '))}`) : ''
  const details = witnesses.flatMap(({ text }) => text.split('\n').map((line) => `      ${printable(line)}`))
  return [`  ${mark}  ${printable(property)}${note}`, ...details]
}

function costLine({ stats }: Result): string {
  const { messages, bytes, signatures, rounds, delays, latency } = stats
  const size = bytes < 10_000 ? plural(bytes, 'byte') : `${Math.round(bytes / 1024).toLocaleString('en')} KiB`
  const steps =
    rounds === undefined
      ? delays !== undefined && delays >= 1 && plural(delays, 'message delay')
      : plural(rounds, 'round')
  const wait = `longest wait ${Math.round(latency)}ms${steps ? ` (${steps})` : ''}`
  return `Correct peers spent ${plural(messages, 'message')}, ${size} and ${plural(signatures, 'signature')}; ${wait}.`
}

function verdictLine({ verdict, reason = '', checks }: Result, terminal: Terminal): string {
  if (verdict === 'holds') return terminal.style('green', 'Verdict: holds.')
  if (verdict === 'inconclusive')
    return terminal.style('yellow', `Verdict: inconclusive: ${printable(reason)}.`)
  const failed = checks.filter(({ holds }) => holds === false).map(({ property }) => property)
  return terminal.style('red', `Verdict: violated: ${printable(failed.join(', '))}.`)
}

function accusationLines({ result, proofs }: Outcome, out: string | undefined): string[] {
  const unproven = result.faults.map(({ peer, fault }) => `${peer} (${fault})`)
  const accused = proofs.map(({ accused, kind }) => `${accused} (${kind})`)
  const [invitation, ...command] =
    out === undefined ? [''] : [' Verify the proof with:', `  ${commandLine('audit', out)}`]
  return [
    ...(unproven.length > 0 ? [`Seen misbehaving: ${unproven.join(', ')}.`] : []),
    ...(accused.length > 0 ? [`Accused: ${accused.join(', ')}.${invitation}`, ...command] : []),
  ].map(printable)
}

/** `out` is the folder that holds the run, if one does. */
function pluginLines({ plugins = [], warnings = [] }: Result, terminal: Terminal): string[] {
  if (plugins.length === 0) return []
  const rows = plugins.map(({ peer, name, ...counts }) => [
    printable(peer),
    printable(name),
    ...Object.values(counts).map((count) => count.toLocaleString('en')),
  ])
  const header = ['peer', 'plugin', 'saw', 'changed', 'dropped', 'sent'].map((cell) =>
    terminal.style('dim', cell),
  )
  return [
    '',
    ...table([header, ...rows]),
    ...warnings.map((warning) => terminal.style('yellow', printable(`Warning: ${warning}.`))),
  ]
}

export function runView(outcome: Outcome, out: string | undefined, terminal: Terminal): string[] {
  const { result } = outcome
  return [
    terminal.style('bold', heading(result)),
    '',
    ...peerLines(result, terminal),
    ...decisionLines(outcome),
    ...callLines(result),
    ...milestoneLines(result),
    ...pluginLines(result, terminal),
    '',
    'Checks',
    ...result.checks.flatMap((check) => checkLines(check, result, terminal)),
    '',
    costLine(result),
    ...(out === undefined ? [] : [printable(`The run is in ${out}; open report.html there to see it.`)]),
    ...accusationLines(outcome, out),
    '',
    verdictLine(result, terminal),
  ]
}
