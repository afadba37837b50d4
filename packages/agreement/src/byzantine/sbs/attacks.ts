import {
  type Behavior,
  type BehaviorContext,
  byzantineQuorum,
  type Contribution,
  defineBehavior,
  everyPeer,
  peerSet,
} from '#core'
import { addressOf, falseAcks } from '../wts/attacks.js'
import type { SafetyProof, SbsMessage } from './messages.js'
import { inquiryOf, verdictOn } from './safety-proof.js'

type Verdicts = SafetyProof['verdicts']

/** One of the two values that a liar tries to make safe, and the peers that it asks about it. */
interface Side {
  readonly part: Contribution
  readonly audience: readonly string[]
  proof: SafetyProof
}

/** A way to pass a side's verdicts off as a proof. */
interface Forgery {
  readonly how: string
  /** How many of a side's peers are shown it. By default, all. */
  readonly shownTo?: number
  forge(own: SafetyProof, other: SafetyProof, n: number): SafetyProof
}

/** By the name of the attack that uses each. */
const forgeries: Readonly<Record<string, Forgery>> = {
  'private-proof': { how: 'its real verdicts, shown to one peer only', shownTo: 1, forge: (own) => own },
  'short-proof': { how: 'the verdicts that it has, however few', forge: (own) => own },
  'padded-proof': {
    how: 'its own verdict repeated',
    forge: (own, _, n) => ({ ...own, verdicts: everyPeer(n).flatMap(() => own.verdicts.slice(0, 1)) }),
  },
  'forged-proof': {
    how: 'its own signature under every name',
    forge: (own, _, n) => ({
      ...own,
      verdicts: everyPeer(n).flatMap((signer) => renamed(own.verdicts, signer)),
    }),
  },
  'borrowed-proof': {
    how: 'the proof of whichever value has more verdicts',
    forge: (own, other) => (other.verdicts.length > own.verdicts.length ? other : own),
  },
  'borrowed-verdicts': {
    how: 'the verdicts on whichever value has more',
    forge: (own, other) =>
      other.verdicts.length > own.verdicts.length ? { ...own, verdicts: other.verdicts } : own,
  },
}

function renamed(verdicts: Verdicts, signer: number): Verdicts {
  return verdicts
    .slice(0, 1)
    .map(({ endorsement }) => ({ contested: [], endorsement: { ...endorsement, signer } }))
}

function sideOf(context: BehaviorContext<SbsMessage>, parity: number): Side {
  const { peers, self, n, lattice, accomplices } = context
  const origin = peers.indexOf(self)
  const part = { origin, value: lattice.example(n + 1 + 2 * origin + parity) }
  const correct = peers.filter((peer) => peer !== self && !accomplices.includes(peer))
  const inquiry = inquiryOf(n, origin, [part])
  const { endorsement } = context.sign(verdictOn(inquiry, []))
  return {
    part,
    audience: [...correct.filter((_, i) => i % 2 === parity), ...(parity === 0 ? accomplices : [])],
    proof: { ...inquiry, verdicts: [{ contested: [], endorsement }] },
  }
}

const falseProofs = Object.entries(forgeries).map(([name, forgery]) =>
  defineBehavior<SbsMessage>({
    name,
    summary: `Asks each half of the peers about a value of its own, and then proposes it with ${forgery.how}`,
    options: {},
    create(context) {
      const sides = [sideOf(context, 0), sideOf(context, 1)] as const
      let awaited = sides[0].audience.length + sides[1].audience.length - context.accomplices.length

      function show({ part, audience, proof }: Side, other: Side): void {
        const forged = forgery.forge(proof, other.proof, context.n)
        const verdicts = forged.verdicts.slice(0, byzantineQuorum(context.n, context.f))
        const proven = { values: [part.value], proofs: [{ ...forged, verdicts }] }
        context.send(audience.slice(0, forgery.shownTo), {
          type: 'request',
          attempt: 0,
          origins: [part.origin],
          ...proven,
        })
      }

      return {
        start() {
          for (const { part, audience } of sides) {
            const init = context.sign({ type: 'init', value: part.value })
            context.send(audience, { type: 'safe-request', inits: [init.signed] })
          }
        },
        // It stays an acceptor, and is a proposer only as above.
        input: () => [],
        incoming(envelope) {
          const { from, message } = envelope
          const side = sides.find(({ audience }) => audience.includes(from))
          if (message.type !== 'safe-ack' || side === undefined) return [envelope]
          const verdict = { contested: [], endorsement: message.verdict }
          side.proof = { ...side.proof, verdicts: [...side.proof.verdicts, verdict] }
          if (!context.accomplices.includes(from) && --awaited === 0) {
            show(sides[0], sides[1])
            show(sides[1], sides[0])
          }
          return []
        },
      }
    },
  }),
)

/** An attack in which the peer answers each safe-request with a verdict that contests the values that it picks. */
function falseVerdicts(name: string, summary: string, contests: boolean): Behavior<SbsMessage> {
  return defineBehavior<SbsMessage>({
    name,
    summary,
    options: {},
    create: (context) => ({
      incoming(envelope) {
        const { from, message } = envelope
        if (message.type !== 'safe-request') return [envelope]
        const parts = message.inits.flatMap((signed) => {
          const said = context.open(signed)
          return said?.message.type === 'init' ? [{ origin: said.from, value: said.message.value }] : []
        })
        const inquiry = inquiryOf(context.n, context.peers.indexOf(from), parts)
        const contested = contests ? peerSet(parts.map(({ origin }) => origin)) : []
        const verdict = context.sign(verdictOn(inquiry, contested)).endorsement
        context.send(from, { type: 'safe-ack', rivals: contests ? message.inits : [], verdict })
        return []
      },
    }),
  })
}

const endlessNacks = defineBehavior<SbsMessage>({
  name: 'endless-nacks',
  summary: 'Nacks every request with the same values under proofs that look new',
  options: {},
  create: (context) => ({
    incoming(envelope) {
      const { from, message } = envelope
      if (message.type !== 'request') return [envelope]
      const { origins, values } = message
      const proofs = message.proofs.map((proof) => ({
        ...proof,
        verdicts: context.random.shuffled(proof.verdicts),
      }))
      context.send(from, {
        type: 'nack',
        ...addressOf(context.peers, from, message),
        origins,
        values,
        proofs,
      })
      return []
    },
  }),
})

export const attacks = [
  falseAcks<SbsMessage>(),
  endlessNacks,
  falseVerdicts('false-conflicts', 'Contests every value, offering the value itself as its rival', true),
  falseVerdicts('hidden-conflicts', 'Contests no value, whatever rivals it has seen', false),
  ...falseProofs,
]
