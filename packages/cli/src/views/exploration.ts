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

export function explorationView(
  exploration: Exploration,
  witness: { readonly outcome: Outcome; readonly out: string } | undefined,
  terminal: Terminal,
): string[] {
  const { protocol, seed, runs, seconds, verdict, failure } = exploration
  const searched = [
    terminal.style(
      'bold',
      `${printable(protocol)}, seed ${seed}: ${plural(runs, 'run')} in ${seconds.toFixed(1)}s`,
    ),
    ...pathLines(exploration, terminal),
    '',
  ]
  if (failure === undefined || witness === undefined) {
    const closing =
      verdict === 'holds'
        ? terminal.style('green', 'Every run held.')
        : terminal.style('yellow', 'Inconclusive: every run held, but the search was stopped early.')
    return [...searched, closing]
  }
  const what = failure.property === null ? 'was inconclusive' : `violated ${failure.property}`
  const story =
    witness.outcome.result.verdict === 'holds'
      ? `It did not recur with real signatures, as below. It was: ${failure.text}`
      : `With ${plural(failure.simplifications, 'part')} taken out, it is this run:`
  return [
    ...searched,
    printable(`The last run ${what}. ${story}`),
    '',
    ...runView(witness.outcome, witness.out, terminal),
    printable(`Repeat it with: ${commandLine('replay', witness.out)}`),
  ]
}
