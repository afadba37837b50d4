// Attacks on the signed variants. Each forgery hides the liar's value from the correct peers' groups, gets
// something that looks like a seen-all proof for it, and shows that to one correct peer in the last epoch.
import type { Behavior, BehaviorContext, Envelope, Filler, Hooks, PeerId } from '#core'
import type { Entry, GradecastMessage } from '#gradecast'
import type { ProvenClaim, SeenAllProof, SignedMessage } from './messages.js'
import { SignatureLog, type Subject } from './signature-log.js'
import {
  type Move,
  ownValue,
  type Tactic,
  TacticRunner,
  tactics,
  type Target,
  toVictim,
  type Turn,
  unproved,
} from './tactics.js'

type Message<D> = SignedMessage<D> | Filler

interface SignedMove extends Move {
  /** By default, whichever genuine proofs the liar has. */
  readonly proofs?: (log: SignatureLog) => readonly SeenAllProof[]
}

function forgery(
  name: string,
  summary: string,
  prepare: (turn: Turn, move: Move) => SignedMove | undefined,
  present: (proof: SeenAllProof, turn: Turn) => SeenAllProof = (proof) => proof,
): Tactic<SignedMove> {
  return {
    name,
    summary,
    disclose: (view) => ({ aim: unproved(view) }),
    claim(turn) {
      const move = ownValue(turn)
      if (!turn.isLast) return prepare(turn, move)
      const proofs = (log: SignatureLog): SeenAllProof[] =>
        log.latestOf(turn.splitter.self).map((proof) => present(proof, turn))
      return { ...move, aim: toVictim(turn, turn.f + 1), proofs }
    },
  }
}

/** With f correct votes, no correct peer delivers, and the liars are one signature short of a proof. */
function fallShort({ f }: Turn, move: Move): Move {
  return { ...move, aim: { votes: f + 1, favoured: [] } }
}

const forgeries = [
  forgery(
    'bare-claim',
    'Gradecasts its value without proofs, to have it signed but not counted',
    (_, move) => ({
      ...move,
      proofs: () => [],
    }),
  ),
  forgery(
    'borrowed-proof',
    'Shows a proof from another group or an earlier epoch',
    ({ n, groupFor }, move) =>
      groupFor(n).path === move.group.path ? undefined : { ...move, group: groupFor(n) },
  ),
  forgery(
    'early-proof',
    'Has its value signed for a group one epoch before that group forms, when nobody counts it',
    ({ splitter }, { group, origins }) =>
      // The proof is for the last epoch but one, so this is the last but two.
      group.depth === 3 ? { group: group.child(group.sideFor(splitter.correct.length)), origins } : undefined,
  ),
  forgery('short-proof', 'Shows a proof with too few signatures', fallShort),
  forgery('padded-proof', 'Repeats a signature to fill a proof', fallShort, (proof, { n, f }) => ({
    ...proof,
    certificate: [...proof.certificate, ...proof.certificate].slice(0, n - f),
  })),
]

function hooksOf<D>(
  context: BehaviorContext<Message<D>>,
  target: Target<D>,
  tactic: Tactic<SignedMove>,
): Hooks<Message<D>> {
  const liar = new TacticRunner<D, ProvenClaim, SignedMove>(context, target, tactic)
  const logs = new Map<number, SignatureLog>()

  function logOf({ instance = 0 }: Envelope<Message<D>>, renew = false): SignatureLog {
    const known = renew ? undefined : logs.get(instance)
    const log =
      known ?? new SignatureLog(context.n - context.f, (seen) => context.sign(seen, instance).endorsement)
    logs.set(instance, log)
    return log
  }

  function twist(envelope: Envelope<Message<D>>): Message<D> {
    const { message } = envelope
    const log = logOf(envelope, message.type === 'disclosure' && message.phase === 'send')
    const dress = ({ group, origins, proofs }: SignedMove): ProvenClaim => ({
      group: group.path,
      origins,
      proofs: proofs?.(log) ?? log.proofsFor(group, origins),
    })
    switch (message.type) {
      case 'disclosure':
        return endorsed({ ...message, entries: liar.disclosures(envelope, message) }, log, disclosureOf)
      case 'claim':
        return endorsed(
          { ...message, entries: liar.claims(envelope, message, dress) },
          log,
          (_, claim) => claim,
        )
      default:
        return message
    }
  }

  return {
    told: (_, data) => liar.told(data),
    outgoing: (envelope) => [{ ...envelope, message: twist(envelope) }],
    incoming(envelope) {
      const { message } = envelope
      const log = logOf(envelope)
      if (message.type === 'disclosure') {
        for (const entry of message.entries) log.record(message.round, entry, disclosureOf(entry.leader))
      } else if (message.type === 'claim') {
        for (const entry of message.entries) log.record(message.round, entry, entry.payload)
      }
      return [envelope]
    },
  }
}

function disclosureOf(leader: PeerId): Subject {
  return { group: null, origins: [leader] }
}

function endorsed<T extends string, P>(
  message: GradecastMessage<T, P>,
  log: SignatureLog,
  subject: (leader: PeerId, payload: P) => Subject,
): GradecastMessage<T, P> {
  const endorse = ({ leader, payload, endorsement }: Entry<P>): Entry<P> => ({
    leader,
    payload,
    endorsement: endorsement ?? log.endorse(message.round, leader, subject(leader, payload)),
  })
  return message.phase === 'vote' ? { ...message, entries: message.entries.map(endorse) } : message
}

export function signedAttacks<D>(target: Target<D>): Behavior<Message<D>>[] {
  return [...tactics, ...forgeries].map((tactic) => ({
    name: tactic.name,
    summary: tactic.summary,
    options: {},
    create: (context) => hooksOf(context, target, tactic),
  }))
}
