// The log lines that another replica can cause at will. Each kind is bounded, and what is left out is counted.
import type { Logger } from 'pino'
import { serverLimits } from './limits.js'

export class PeerLog {
  /** Asked for in this window. Faults are counted apart, so that a link which flaps cannot hide them. */
  #lines = { states: 0, faults: 0 }
  /** The faults that were left out, by name. */
  readonly #unwritten = new Map<string, number>()
  #up = false
  #window: NodeJS.Timeout | undefined

  constructor(
    private readonly logger: Logger,
    private readonly peer: string,
  ) {}

  state(up: boolean): void {
    this.#up = up
    if (this.#admits('states')) this.logger.info({ peer: this.peer }, up ? 'link up' : 'link down')
  }

  fault(fault: string): void {
    if (this.#admits('faults')) this.logger.warn({ peer: this.peer, fault }, 'a replica broke the protocol')
    else this.#unwritten.set(fault, (this.#unwritten.get(fault) ?? 0) + 1)
  }

  /** Ends the window. The last line that was written may no longer be true of the link, so this gives its state. */
  flush(): void {
    const { peer } = this
    const over = (count: number): number => Math.max(0, count - serverLimits.peerLogLines)
    const lines = over(this.#lines.states) + over(this.#lines.faults)
    if (lines > 0) {
      this.logger.warn(
        { peer, lines, up: this.#up, faults: Object.fromEntries(this.#unwritten) },
        `left out ${lines} of the lines about ${peer}; its link is now ${this.#up ? 'up' : 'down'}`,
      )
    }
    clearTimeout(this.#window)
    this.#window = undefined
    this.#lines = { states: 0, faults: 0 }
    this.#unwritten.clear()
  }

  #admits(kind: 'states' | 'faults'): boolean {
    this.#window ??= setTimeout(() => this.flush(), serverLimits.peerLogMs).unref()
    return ++this.#lines[kind] <= serverLimits.peerLogLines
  }
}
