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

/** Each row names two medians, and gives the first divided by the second. */
export function ratios(rows) {
  return table(
    ['Measure', 'Ratio'],
    rows.map(([what, ratio]) => [what, figure(ratio)]),
  )
}
