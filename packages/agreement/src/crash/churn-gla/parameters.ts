// The constraints of section 5, in exact arithmetic: the paper's own values meet two of them with equality.
import { InputError, type OptionSpecs, quoted, type Setting } from '#core'
import { foundersOf } from '../../shared/members.js'

export const options = {
  churn: {
    kind: 'chance',
    default: 0,
    summary: 'α: the share of peers that may enter or leave within maxDelay',
  },
  crashes: { kind: 'chance', default: 0.21, summary: 'Δ: the share of present peers that may have crashed' },
  joinQuorum: {
    kind: 'chance',
    default: 0.79,
    summary: 'γ: the share of present peers that a newcomer hears from',
  },
  quorum: {
    kind: 'chance',
    default: 0.79,
    summary: 'β: the share of members that a store or collect hears from',
  },
  minPeers: { kind: 'count', default: 2, summary: 'the fewest peers that are ever present' },
  maxDelay: { kind: 'duration', default: '100ms', summary: 'D: the longest delay; only the checks know it' },
} as const satisfies OptionSpecs

export type ChurnSetting = Setting<typeof options>

const DIGITS = 6
const MILLION = 10 ** DIGITS

function millionths(share: number): number {
  return Math.round(share * MILLION)
}

/** The fewest peers that make up a share of a group. */
export function atLeast(share: number, size: number): number {
  return Math.ceil((millionths(share) * size) / MILLION)
}

export function atMost(share: number, size: number): number {
  return Math.floor((millionths(share) * size) / MILLION)
}

// No product below has more than eight shares as factors, so this many digits lose nothing.
const ONE = 10n ** BigInt(8 * DIGITS)

const exact = (share: number): bigint => (BigInt(millionths(share)) * ONE) / BigInt(MILLION)
const times = (...factors: bigint[]): bigint =>
  factors.reduce((product, factor) => (product * factor) / ONE, ONE)
const power = (base: bigint, exponent: number): bigint => times(...Array<bigint>(exponent).fill(base))
const shown = (top: bigint, bottom: bigint): number => Number((top * BigInt(MILLION)) / bottom) / MILLION

function checkShares({ churn, crashes, joinQuorum, quorum, minPeers }: ChurnSetting['options']): void {
  const [grown, shrunk] = [ONE + exact(churn), ONE - exact(churn)]
  /** The share of peers that outlast three delays. */
  const lasting = power(shrunk, 3) - times(exact(crashes), power(grown, 3))
  const overlap = times(ONE - lasting, power(grown, 5)) + power(grown, 6)
  const spread = times(power(shrunk, 3) - times(exact(crashes), power(grown, 2)), power(grown, 2) + ONE)
  const given = `churn ${churn} and crashes ${crashes}`
  if (lasting <= 0n || overlap * power(grown, 2) >= lasting * spread)
    throw new InputError(`no quorum is both safe and live with ${given}; lower one of them`)
  if (times(exact(quorum), power(grown, 2)) > lasting || exact(quorum) * spread <= overlap * ONE) {
    const range = `above ${shown(overlap, spread)} and at most ${shown(lasting, power(grown, 2))}`
    throw new InputError(`with ${given}, quorum must be ${range}, not ${quorum}`)
  }
  const margin = lasting + exact(joinQuorum) - power(grown, 3)
  if (times(exact(joinQuorum), power(grown, 3)) > lasting || margin <= 0n) {
    const range = `above ${shown(power(grown, 3) - lasting, ONE)} and at most ${shown(lasting, power(grown, 3))}`
    throw new InputError(`with ${given}, joinQuorum must be ${range}, not ${joinQuorum}`)
  }
  if (BigInt(minPeers) * margin < ONE)
    throw new InputError(
      `with ${given} and joinQuorum ${joinQuorum}, minPeers must be at least ${(ONE + margin - 1n) / margin}`,
    )
}

export function checkParameters({ f, members, options }: ChurnSetting): void {
  for (const name of ['churn', 'crashes', 'joinQuorum', 'quorum'] as const) {
    if (millionths(options[name]) / MILLION !== options[name])
      throw new InputError(`${name} has over ${DIGITS} decimal places`)
  }
  checkShares(options)
  const present = foundersOf({ members }).length
  if (present < options.minPeers)
    throw new InputError(`${present} present at the start is below minPeers, ${options.minPeers}`)
  const client = members.find(({ role }) => role === 'client')
  if (client && atMost(options.churn, present) === 0)
    throw new InputError(
      `the client ${quoted(client.name)} must enter before it can propose, and churn ${options.churn} lets nobody enter among ${present} peers`,
    )
  const tolerated = atMost(options.crashes, present)
  if (f > tolerated)
    throw new InputError(
      `with crashes ${options.crashes}, ${present} peers tolerate ${tolerated} faults, not ${f}; set faults`,
    )
}
