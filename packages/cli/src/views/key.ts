import { printable } from '#core'
import { ForwardSecureKey, type KeyFile, type SecretKey, toHex } from '#crypto'
import { plural, table, type Terminal } from '../terminal.js'

/** All that may be shown of a key. `publicKey` and `keyDepth` are what a roster needs. */
export interface KeyReport {
  readonly scheme: KeyFile['scheme']
  readonly publicKey: string
  readonly keyDepth?: number
  readonly period?: number
  readonly lastPeriod?: number
  readonly warning?: string
}

export function keyReport(key: SecretKey): KeyReport {
  const publicKey = toHex(key.publicKey)
  if (!(key instanceof ForwardSecureKey)) return { scheme: 'ed25519', publicKey }
  const { depth: keyDepth, period, lastPeriod } = key
  const report = { scheme: 'forward-secure', publicKey, keyDepth, period, lastPeriod } as const
  const left = lastPeriod - period
  if (left > lastPeriod / 4) return report
  const state =
    left === 0 ? 'is in its last period, and cannot evolve again' : `has ${plural(left, 'period')} left`
  return { ...report, warning: `the key ${state}; make a new one and have it put on the roster` }
}

export function keyView(path: string, report: KeyReport, terminal: Terminal): string[] {
  const { scheme, publicKey, keyDepth, period = 0, lastPeriod = 0 } = report
  const rows = [
    ['scheme', scheme],
    ['public key', publicKey],
  ]
  if (keyDepth !== undefined)
    rows.push(['depth', String(keyDepth)], ['period', `${period} of 0 to ${lastPeriod}`])
  return [terminal.style('bold', printable(path)), ...table(rows)]
}
