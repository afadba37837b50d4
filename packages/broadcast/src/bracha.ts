// Reliable broadcast (Bracha, "Asynchronous Byzantine Agreement Protocols"), asynchronous, for n > 3f.
// A correct origin's payload is delivered by every correct peer. Whatever a faulty origin does, correct peers
// deliver at most one payload from it, all the same one, and if one of them delivers then all do.
import { byzantineQuorum, type Field, type Fields, type PeerId, Step, Tally } from '#core'

export interface BroadcastMessage<P> {
  readonly phase: 'send' | 'echo' | 'ready'
  readonly origin: PeerId
  readonly payload: P
}

export interface Delivery<P> {
  readonly origin: PeerId
  readonly payload: P
}

export interface BroadcastSetting<P> {
  readonly n: number
  readonly f: number
  readonly self: PeerId
  /**
   * Whether a payload could ever be broadcast, which all peers must judge alike. A message with any other is a
   * fault and is not kept, or a liar could store a packet's worth here with each vote.
   */
  readonly admits?: (payload: P) => boolean
  /**
   * Whether this peer may vouch for a payload yet. Anything delivered has passed this test at a correct peer.
   * A refused payload is kept, and `recheck` asks again.
   */
  readonly mayEcho?: (origin: PeerId, payload: P) => boolean
}

export type BroadcastStep<P> = Step<BroadcastMessage<P>, Delivery<P>>

/** The fields that a protocol's message needs in order to carry a broadcast. */
export function broadcastFields<P>(
  is: Fields,
  payload: Field<P>,
): { [K in keyof BroadcastMessage<P>]: Field<BroadcastMessage<P>[K]> } {
  return { phase: is.oneOf('send', 'echo', 'ready'), origin: is.peer, payload }
}

/** A correct peer sends one message in each phase of each origin's broadcast. */
export function broadcastSlot({ phase, origin }: BroadcastMessage<unknown>): string {
  return `${phase}/${origin}`
}

class Progress<P> {
  readonly echoes = new Tally<P>()
  readonly readies = new Tally<P>()
  /** The first payload that the origin sent. */
  offer: { readonly payload: P } | undefined
  echoed = false
  readied = false
}

/** One broadcast from each peer. A protocol that needs more keeps one of these for each round or tag. */
export class ReliableBroadcast<P> {
  /** By origin. The votes of a broadcast that is over are forgotten. */
  readonly #progress: (Progress<P> | 'delivered' | undefined)[] = []
  #standing: BroadcastMessage<P>[] = []

  constructor(private readonly setting: BroadcastSetting<P>) {}

  /** At most once. */
  broadcast(payload: P): BroadcastStep<P> {
    return this.#say({ phase: 'send', origin: this.setting.self, payload }, new Step())
  }

  receive(from: PeerId, { phase, origin, payload }: BroadcastMessage<P>): BroadcastStep<P> {
    const { n, f } = this.setting
    const step: BroadcastStep<P> = new Step()
    if (phase === 'send' && from !== origin) return step.blame(from, 'broadcast-for-another')
    // A peer that has delivered has sent its ready, and the readies that it saw bring all others along.
    const progress = (this.#progress[origin] ??= new Progress())
    if (progress === 'delivered') return step
    if (this.setting.admits?.(payload) === false) return step.blame(from, 'inadmissible-value')
    switch (phase) {
      case 'send':
        progress.offer ??= { payload }
        this.#echo(origin, progress, step)
        break
      case 'echo': {
        const echoes = progress.echoes.vote(from, payload) ?? 0
        if (echoes >= byzantineQuorum(n, f)) this.#ready(origin, payload, progress, step)
        break
      }
      case 'ready': {
        const readies = progress.readies.vote(from, payload) ?? 0
        if (readies >= f + 1) this.#ready(origin, payload, progress, step)
        // f+1 of these are correct, which is enough to make every correct peer ready.
        if (readies >= 2 * f + 1) {
          this.#progress[origin] = 'delivered'
          this.#standing = this.#standing.filter((said) => said.origin !== origin || said.phase === 'ready')
          step.output({ origin, payload })
        }
      }
    }
    return step
  }

  /** Call this when `mayEcho` may have come to allow a payload that it refused. */
  recheck(): BroadcastStep<P> {
    const step: BroadcastStep<P> = new Step()
    this.#progress.forEach((progress, origin) => {
      if (progress instanceof Progress) this.#echo(origin, progress, step)
    })
    return step
  }

  /** What to send again to a peer that may have lost messages. Of a delivered broadcast, the ready is enough. */
  standing(): readonly BroadcastMessage<P>[] {
    return this.#standing
  }

  #echo(origin: PeerId, progress: Progress<P>, step: BroadcastStep<P>): void {
    const { offer, echoed } = progress
    if (offer === undefined || echoed || this.setting.mayEcho?.(origin, offer.payload) === false) return
    progress.echoed = true
    this.#say({ phase: 'echo', origin, payload: offer.payload }, step)
  }

  #ready(origin: PeerId, payload: P, progress: Progress<P>, step: BroadcastStep<P>): void {
    if (progress.readied) return
    progress.readied = true
    this.#say({ phase: 'ready', origin, payload }, step)
  }

  #say(message: BroadcastMessage<P>, step: BroadcastStep<P>): BroadcastStep<P> {
    this.#standing.push(message)
    return step.send('all', message)
  }
}
