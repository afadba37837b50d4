// A search as a person reads it: how far it got, and the smallest failing run.
import { printable } from '#core'
import type { Exploration } from '#explore'
import type { Outcome } from '#lab'
import { commandLine, plural, table, type Terminal } from '../terminal.js'
import { runView } from './run.js'

function pathLines({ paths }: Exploration, terminal: Terminal): string[] {
  const rows = Object.entries(paths).map(([path, runs]) => [
    printable(path),
    runs > 0 ? plural(runs, 'run') : terminal.style('yellow', 'never'),
  ])
  return rows.length === 0 ? [] : ['', 'Rare paths reached', ...table(rows)]
}

export function searchedLines(exploration: Exploration, terminal: Terminal): string[] {
  const { protocol, seed, runs, seconds } = exploration
  const heading = `${printable(protocol)}, seed ${seed}: ${plural(runs, 'run')} in ${seconds.toFixed(1)}s`
  return [terminal.style('bold', heading), ...pathLines(exploration, terminal), '']
}

/** For a search that found no failure. */
export function closingLine({ verdict }: Exploration, terminal: Terminal): string {
  return verdict === 'holds'
    ? terminal.style('green', 'Every run held.')
    : terminal.style('yellow', 'Inconclusive: every run held, but the search was stopped early.')
}

export function storyOf(failure: NonNullable<Exploration['failure']>, recurs: boolean): string {
  const what = failure.property === null ? 'was inconclusive' : `violated ${failure.property}`
  const story = recurs
    ? `With ${plural(failure.simplifications, 'part')} taken out, it is this run:`
    : `It did not recur with real signatures, as below. It was: ${failure.text}`
  return printable(`The last run ${what}. ${story}`)
}

export function explorationView(
  exploration: Exploration,
  witness: { readonly outcome: Outcome; readonly out: string } | undefined,
  terminal: Terminal,
): string[] {
  const searched = searchedLines(exploration, terminal)
  if (exploration.failure === undefined || witness === undefined)
    return [...searched, closingLine(exploration, terminal)]
  return [
    ...searched,
    storyOf(exploration.failure, witness.outcome.result.verdict !== 'holds'),
    '',
    ...runView(witness.outcome, witness.out, terminal),
    printable(`Repeat it with: ${commandLine('replay', witness.out)}`),
  ]
}
