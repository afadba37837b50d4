// Which properties a protocol's runs are judged by. None of them shares any logic with a protocol.
import type { History, Property, Protocol } from '#core'
import { accuracy } from './accuracy.js'
import { comparability, longLived, oneShot, responsiveness } from './agreement.js'
import { nonTriviality } from './non-triviality.js'

function standardOf(protocol: Protocol): Property[] {
  if (protocol.proposes === false) return [responsiveness, accuracy]
  const { inclusivity, stability, termination } = protocol.lifetime === 'one-shot' ? oneShot : longLived
  return [comparability, inclusivity, nonTriviality(protocol), stability, termination, accuracy]
}

/** A protocol may replace any standard property but accuracy. */
export function propertiesOf(protocol: Protocol): readonly Property[] {
  const standard = standardOf(protocol)
  const chosen = protocol.properties?.(standard) ?? standard
  return chosen.includes(accuracy) ? chosen : [...chosen, accuracy]
}

/** Whether all that should happen in the end has happened. */
export function isFulfilled(properties: readonly Property[], history: History): boolean {
  return properties.every(
    (property) => !property.liveness || property.violations(history)[Symbol.iterator]().next().done,
  )
}
