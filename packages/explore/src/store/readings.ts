// What correct replicas have answered, whoever asked. Equal cuts must give equal values, and ledgers keep their total.
import { isRecord, quoted } from '#core'
import { type Cut, heightsOf } from '#evidence/gsbs/index'
import type { ObjectName } from '#objects'
import type { Findings } from './findings.js'

/** Every invalid update that hostile callers send has this as its value, where it has any. */
export const INVALID = 'invalid'

/** Lanes that are empty do not count, since later epochs add more. */
function keyOf(cut: Cut): string {
  return cut.flatMap(({ height, hash }) => (height > 0 ? `${height}:${hash}` : [])).join()
}

export class Readings {
  /** Those that correct replicas have decided, in the order in which they were first answered with. */
  readonly cuts: (readonly number[])[] = []
  /** By ledger, what it was opened with. */
  readonly totals = new Map<string, number>()
  readonly #accepted = new Set<string>()
  readonly #values = new Map<string, { readonly replica: string; readonly text: string }>()

  constructor(private readonly findings: Findings) {}

  /** A correct replica has accepted this cut, or closed an epoch with it. Every decision is among those. */
  accepted(cut: Cut): void {
    this.#accepted.add(keyOf(cut))
  }

  checkSnapshot(replica: string, cut: Cut): void {
    if (keyOf(cut) !== '' && !this.#accepted.has(keyOf(cut)))
      this.findings.violate(
        'integrity',
        `${replica} has a snapshot of ${heightsOf(cut).join()}, which was never decided`,
      )
  }

  decided(cut: readonly number[]): void {
    if (this.cuts.at(-1)?.join() !== cut.join()) this.cuts.push(cut)
  }

  add(replica: string, cut: readonly number[], { type, name, ...rest }: ObjectName, value: unknown): void {
    const part = JSON.stringify(rest)
    const isWhole = part === '{}'
    const place = `${type} ${name}${isWhole ? '' : ` under ${part}`} at cut ${cut.join().replace(/(,0)+$/, '')}`
    const text = JSON.stringify(value)
    if (text.includes(`"${INVALID}"`))
      this.findings.violate('exactly-once', `${place} holds an invalid update at ${replica}`)
    const first = this.#values.get(place)
    if (!first) this.#values.set(place, { replica, text })
    else if (first.text !== text) {
      const values = `${quoted(first.text, 200)} from ${first.replica}, and ${quoted(text, 200)} from ${replica}`
      this.findings.violate('agreement', `${place} reads as ${values}`)
    }
    if (type !== 'ledger' || !isWhole || !isRecord(value)) return
    const balances = Object.values(value).map(Number)
    const [total, opened] = [balances.reduce((sum, balance) => sum + balance, 0), this.totals.get(name)]
    if (balances.length > 0 && (total !== opened || balances.some((balance) => balance < 0)))
      this.findings.violate(
        'conservation',
        `${place} was opened with ${String(opened)}, and ${replica} has ${text}`,
      )
  }
}
