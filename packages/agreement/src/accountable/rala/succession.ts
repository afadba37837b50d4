import type { Context } from '#core'
import {
  type Certificate,
  type Configuration,
  configurationOf,
  evidenceLimits,
  FIRST,
  followsFrom,
  merged,
} from '#evidence'
import type { Ledger, LedgerStep, SignedEntry } from '../ledger/ledger.js'

type Link = Certificate<SignedEntry>

export function saveCertificate(key: string, certificate: Link, step: LedgerStep): void {
  step.save(key, { ...certificate, entries: certificate.entries.map(({ id }) => id) })
}

export function loadCertificate(key: string, load: Context['load'], ledger: Ledger): Link | undefined {
  const saved = load(key) as Certificate<string> | undefined
  return saved && { ...saved, entries: ledger.select(saved.entries) }
}

/** The decided configurations that a peer knows of, each with the certificate that shows it to others. */
export class Succession {
  readonly #links: Link[] = []
  readonly #configurations: Configuration[] = []
  #latest = FIRST

  constructor(load: Context['load'], ledger: Ledger) {
    for (let link; (link = loadCertificate(`succession/${this.#links.length}`, load, ledger));)
      this.#push(link)
  }

  /** Each follows from those before it. */
  get links(): readonly Link[] {
    return this.#links
  }

  /** The merge of them all, which after a fork is one that nobody has decided yet. */
  get latest(): Configuration {
    return this.#latest
  }

  /** Keeps those of a valid decision's certificates that show a new configuration. */
  adopt(certificates: readonly Link[], step: LedgerStep): void {
    for (const link of certificates) {
      if (followsFrom(configurationOf(link.entries), this.#configurations)) continue
      // A decision must have room for the whole chain and one more.
      if (this.#links.length === evidenceLimits.certificates - 1) return
      saveCertificate(`succession/${this.#links.length}`, link, step)
      this.#push(link)
    }
  }

  #push(link: Link): void {
    this.#links.push(link)
    this.#configurations.push(configurationOf(link.entries))
    this.#latest = merged(this.#configurations)
  }
}
