// A simulated run of the store, and a search of such runs, as a person reads them.
import { printable } from '#core'
import { type StoreExploration, type StoreRun, workBounds } from '#explore/store/index'
import { commandLine, plural, table, type Terminal } from '../terminal.js'
import { closingLine, searchedLines, storyOf } from './exploration.js'

const MEASURES = {
  longestStepMs: 'longest step, in simulated ms',
  unappliedBatches: 'unapplied batches of a lane',
  heldBytes: 'bytes held for answers',
} as const

function workLines(work: StoreExploration['work']): string[] {
  const measures = Object.keys(MEASURES) as (keyof typeof MEASURES)[]
  const rows = measures.map((measure) => [
    MEASURES[measure],
    `${work[measure]} of at most ${workBounds[measure]}`,
  ])
  return ['Most work at a correct replica', ...table(rows), '']
}

export function storeRunView({ spec, result }: StoreRun, terminal: Terminal): string[] {
  const listed = (items: readonly { readonly use: string; readonly replica: number }[]): string =>
    printable(items.map(({ use, replica }) => `${use} (p${replica + 1})`).join(', ')) || 'none'
  const { failure, events, milliseconds } = result
  const rows = [
    ['replicas', `${spec.peers}, f = ${spec.faults}`],
    ['calls', `${spec.sessions.flat().length} in ${plural(spec.sessions.length, 'session')}`],
    ['lies', listed(spec.lies.map(({ replica, behavior }) => ({ replica, use: behavior.use })))],
    ['abuses', listed(spec.abuses)],
    ['mishaps', listed(spec.mishaps)],
    ...(spec.newcomers
      ? [['members', `${plural(spec.changes?.length ?? 0, 'change')}, ${plural(spec.spares ?? 0, 'spare')}`]]
      : []),
    ['length', `${plural(events, 'event')} in ${milliseconds} simulated ms`],
  ]
  const verdict = !failure
    ? terminal.style('green', 'Every check held.')
    : failure.property === null
      ? terminal.style('yellow', printable(`Inconclusive: ${failure.text}`))
      : terminal.style('red', printable(`Violated ${failure.property}: ${failure.text}`))
  return [...table(rows), '', verdict]
}

export function storeExplorationView(
  exploration: StoreExploration,
  witness: { readonly run: StoreRun; readonly out: string } | undefined,
  terminal: Terminal,
): string[] {
  const searched = [...searchedLines(exploration, terminal), ...workLines(exploration.work)]
  if (exploration.failure === undefined || witness === undefined)
    return [...searched, closingLine(exploration, terminal)]
  return [
    ...searched,
    storyOf(exploration.failure, true),
    '',
    ...storeRunView(witness.run, terminal),
    printable(`Repeat it with: ${commandLine('replay', witness.out)}`),
  ]
}
