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

/** Files of which a terminal lists the lines. */
const LISTED_FILES = 12

function thoroughnessLines({ thoroughness, runs, failure }: Exploration): string[] {
  if (!thoroughness || failure || runs === 0) return []
  const { branches, steps, lateFinds, runsByFaults } = thoroughness
  const missed = Object.entries(branches?.missed ?? {}).map(
    ([file, lines]) => `  ${printable(file)}: ${lines.join(', ')}`,
  )
  const late = plural(Math.floor(runs / 10), 'run')
  return [
    '',
    `Runs by f: ${Object.entries(runsByFaults)
      .map(([f, count]) => `${count.toLocaleString('en')} at ${f}`)
      .join(', ')}.`,
    `Correct peers took ${plural(steps, 'different step')}. ` +
      (lateFinds > 0
        ? `Of the last ${late}, ${lateFinds} had a new one, so a longer search would see more.`
        : `The last ${late} had no new one.`),
    branches
      ? `Branches taken: ${branches.taken} of ${branches.total}.${missed.length > 0 ? ' The others are on these lines:' : ''}`
      : 'Branches were not watched: that needs an ES or TypeScript module outside node_modules.',
    ...missed.slice(0, LISTED_FILES),
    ...(missed.length > LISTED_FILES
      ? [`  and in ${plural(missed.length - LISTED_FILES, 'more file')}, which --json lists`]
      : []),
  ]
}

export function searchedLines(exploration: Exploration, terminal: Terminal): string[] {
  const { protocol, seed, shard, runs, seconds } = exploration
  const rate = seconds > 0 ? `, ${Number((runs / seconds).toPrecision(3)).toLocaleString('en')} a second` : ''
  const heading = `${printable(protocol)}, seed ${seed}${shard ? `, shard ${shard}` : ''}: ${plural(runs, 'run')} in ${seconds.toFixed(1)}s${rate}`
  return [
    terminal.style('bold', heading),
    ...pathLines(exploration, terminal),
    ...thoroughnessLines(exploration),
    '',
  ]
}

function explanationLines(
  { explanation = [] }: NonNullable<Exploration['failure']>,
  terminal: Terminal,
): string[] {
  const times = explanation.map(({ time }) => `${time.toFixed(1)}ms`)
  const width = Math.max(...times.map(({ length }) => length))
  const lines = explanation.map(({ text }, i) => `  ${(times[i] ?? '').padStart(width)}  ${text}`)
  return lines.length === 0 ? [] : ['', terminal.style('bold', 'How it came about'), ...lines, '']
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
    ...explanationLines(exploration.failure, terminal),
    printable(`Repeat it with: ${commandLine('replay', witness.out)}`),
  ]
}
