import { type BehaviorContext, defineBehavior, digestOf, everyPeer, itemAt } from '#core'
import { type Cut, emptyCut, isWithin, joinCuts } from './cut.js'
import type { Batch, GwtsMessage } from './messages.js'

type AttackContext = BehaviorContext<GwtsMessage>

function roundOf(message: GwtsMessage): number {
  return message.type === 'disclosure' ? message.payload.round : 'round' in message ? message.round : 0
}

function isOwnBatch({ peers, self }: AttackContext, message: GwtsMessage): boolean {
  return message.type === 'disclosure' && peers[message.origin] === self
}

/** Plays the liar's whole part in the broadcast of one of its batches. */
function disclose(context: AttackContext, index: number, payload: Batch): void {
  const origin = context.peers.indexOf(context.self)
  for (const phase of ['send', 'echo', 'ready'] as const) {
    context.send(context.peers, { type: 'disclosure', index, phase, origin, payload })
  }
}

/** A lattice's examples may grow with their number, so the far rounds share one. */
function freshBatch({ lattice, n, peers, self }: AttackContext, round: number): Batch {
  return { round, values: [lattice.example((Math.min(round, 100) + 1) * n + peers.indexOf(self) + 1)] }
}

const rushRounds = defineBehavior<GwtsMessage>({
  name: 'rush-rounds',
  summary: 'Discloses, requests and acks in rounds that have not begun, near and very far',
  options: {},
  create: (context) => ({
    input: () => [],
    outgoing: (envelope) => (isOwnBatch(context, envelope.message) ? [] : [envelope]),
    start() {
      const { peers, n } = context
      const origin = peers.indexOf(context.self)
      for (const [index, round] of [...Array(12).keys(), 1e3, 1e6, Number.MAX_SAFE_INTEGER].entries()) {
        disclose(context, index, freshBatch(context, Math.min(round, 1e6)))
        context.send(peers, { type: 'request', round, attempt: 0, cut: emptyCut(n) })
        context.send(peers, { type: 'ack', round, phase: 'send', origin, payload: emptyCut(n) })
      }
    },
  }),
})

const quickCommits = defineBehavior<GwtsMessage>({
  name: 'quick-commits',
  summary: 'Proposes the least that acceptors will ack, ahead of each round, to end it before others propose',
  options: {},
  create(context) {
    let [cut, round, attempt] = [emptyCut(context.n), 0, 0]
    const request = (): void =>
      context.send(context.peers, { type: 'request', round, attempt: attempt++, cut })
    return {
      start: request,
      outgoing: (envelope) => (envelope.message.type === 'request' ? [] : [envelope]),
      incoming(envelope) {
        const { message } = envelope
        // A request for each nack, new or not, would draw n more nacks, and so on until the run chokes.
        if (message.type === 'nack' && !isWithin(message.cut, cut)) {
          cut = joinCuts(cut, message.cut)
          request()
        } else if (
          message.type === 'ack' &&
          message.phase === 'ready' &&
          message.round === round &&
          round < 30
        ) {
          round++
          request()
        }
        return [envelope]
      },
    }
  },
})

const lateDisclosures = defineBehavior<GwtsMessage>({
  name: 'late-disclosures',
  summary: 'Discloses nothing for some rounds, then releases their batches and proposes them one by one',
  options: {},
  create(context) {
    const origin = context.peers.indexOf(context.self)
    let [released, attempt] = [0, 0]
    return {
      input: () => [],
      outgoing: (envelope) =>
        isOwnBatch(context, envelope.message) || envelope.message.type === 'request' ? [] : [envelope],
      incoming(envelope) {
        const { from, message } = envelope
        if (roundOf(message) >= released + 4 && released < 12) {
          for (const end = released + 4; released < end; released++) {
            disclose(context, released, freshBatch(context, released))
          }
        }
        // Liars that took up each other's requests would multiply them without end.
        const isLiars = context.accomplices.includes(from)
        if (message.type === 'request' && !isLiars && itemAt(message.cut, origin) < released) {
          const cut = grown(message.cut, origin)
          const proposer = context.peers.indexOf(from)
          context.send(from, { type: 'nack', proposer, request: digestOf(message), cut })
          context.send(context.peers, { ...message, attempt: attempt++, cut })
        }
        return [envelope]
      },
    }
  },
})

function grown(cut: Cut, origin: number): Cut {
  return cut.with(origin, itemAt(cut, origin) + 1)
}

const endlessNacks = defineBehavior<GwtsMessage>({
  name: 'endless-nacks',
  summary:
    'Discloses nothing, and answers each request with an empty nack and with a batch that does not exist',
  options: {},
  create(context) {
    const { peers, self, accomplices } = context
    return {
      outgoing: (envelope) =>
        isOwnBatch(context, envelope.message) || envelope.message.type === 'request' ? [] : [envelope],
      incoming(envelope) {
        const { from, message } = envelope
        if (message.type !== 'request' || accomplices.includes(from)) return [envelope]
        const undisclosed = grown(message.cut, peers.indexOf(self))
        for (const cut of [message.cut, undisclosed]) {
          context.send(from, { type: 'nack', proposer: peers.indexOf(from), request: digestOf(message), cut })
        }
        context.send(peers, { ...message, cut: undisclosed })
        return []
      },
    }
  },
})

const falseAcks = defineBehavior<GwtsMessage>({
  name: 'false-acks',
  summary: 'Acks every request, whatever it has accepted, and repeats it n times as a request of its own',
  options: {},
  create(context) {
    const { peers, n, accomplices } = context
    const origin = peers.indexOf(context.self)
    let attempt = 0
    return {
      outgoing: (envelope) =>
        envelope.message.type === 'ack' && envelope.message.origin === origin ? [] : [envelope],
      incoming(envelope) {
        const { from, message } = envelope
        if (message.type !== 'request' || accomplices.includes(from)) return [envelope]
        context.send(peers, {
          type: 'ack',
          round: message.round,
          phase: 'send',
          origin,
          payload: message.cut,
        })
        everyPeer(n).forEach(() => context.send(from, { ...message, attempt: attempt++ }))
        return []
      },
    }
  },
})

export const attacks = [rushRounds, quickCommits, lateDisclosures, endlessNacks, falseAcks]
