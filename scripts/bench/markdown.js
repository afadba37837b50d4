import { spreadOf } from '#bench'
import { table } from '../pages.js'

export { table }

export function figure(value) {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 })
}

/** Of some figures, or of one field of some measurements. */
export function median(rounds, field) {
  return spreadOf(rounds.map((round) => (field ? round[field] : round))).median
}

export function spread(rounds, field) {
  const { median, min, max } = spreadOf(rounds.map((round) => (field ? round[field] : round)))
  return `${figure(median)} (${figure(min)}–${figure(max)})`
}

/** Each row is what is measured, its figure, one of `at least`, `at most` and `under`, the bound and the unit. */
export function targets(rows) {
  const holds = { 'at least': (a, b) => a >= b, 'at most': (a, b) => a <= b, under: (a, b) => a < b }
  return table(
    ['Measure', 'Result', 'Target', 'Verdict'],
    rows.map(([what, value, relation, bound, unit]) => [
      what,
      `${figure(value)} ${unit}`,
      `${relation} ${bound} ${unit}`,
      holds[relation](value, bound) ? 'met' : '**missed**',
    ]),
  )
}
