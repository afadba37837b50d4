// Attacks on the proof that a peer belongs in a lower group. Each takes over the peer's own turns in a run's first
// agreement, and leaves it to echo and acknowledge for the others.
import {
  type Behavior,
  type BehaviorContext,
  defineBehavior,
  type Envelope,
  everyPeer,
  type PeerId,
  type PeerSet,
  type Signed,
} from '#core'
import { Group } from '../../shared/classifier-tree.js'
import { subjectOf } from './acceptor.js'
import type { ClassifierMessage, Subject, Write } from './messages.js'

export interface AnyRead {
  readonly type: 'read'
}

export type Sent<Proof, Read> = ClassifierMessage<Proof> | Read

/** An ack as a liar keeps it. */
export interface Heard {
  readonly from: PeerId
  readonly origins: PeerSet
  readonly signed: Signed | undefined
}

/** How a liar words, in one variant, the two things in which the variants differ. */
export interface Variant<Proof, Read extends AnyRead> {
  read(subject: Subject, writeAcks: readonly Heard[]): Read
  proofOf(readAcks: readonly Heard[]): Proof
}

export type VariantOf<Proof, Read extends AnyRead> = (
  context: BehaviorContext<Sent<Proof, Read>>,
) => Variant<Proof, Read>

/** What a smuggler does in place of its peer's own writes and reads. */
interface Plan<Proof> {
  start(): void
  /** After each of its reads, in a group whose lower child runs a round. */
  afterRead?(group: Group, readAcks: readonly Heard[]): void
  /** On another peer's write. */
  overhear?(write: Write<Proof>): void
}

interface AttackTools<Proof> {
  readonly root: Group
  /** Its own origin, alone. */
  readonly contraband: PeerSet
  readonly proofOf: (readAcks: readonly Heard[]) => Proof
  /** At most once in a round. */
  readonly write: (group: string, origins: PeerSet, proof: Proof | null) => void
  /** n acks that hold nothing, all signed by itself. */
  readonly madeUpAcks: (group: string) => Heard[]
}

const options = {
  after: { kind: 'duration', summary: 'how long it withholds its value', default: '60ms' },
} as const

/**
 * A smuggler discloses late, when the upper groups may have moved on, and then tries to bring its value into
 * the lower groups. If a correct peer there adopts it, that peer's decision is not below the upper ones.
 */
function smuggler<Proof, Read extends AnyRead>(
  variantOf: VariantOf<Proof, Read>,
  name: string,
  summary: string,
  planOf: (tools: AttackTools<Proof>) => Plan<Proof>,
): Behavior<Sent<Proof, Read>> {
  return defineBehavior<Sent<Proof, Read>, typeof options>({
    name,
    summary,
    options,
    create(context) {
      const { n, f, peers } = context
      const self = peers.indexOf(context.self)
      const root = Group.root(n - f, n)
      const variant = variantOf(context)
      const written = new Map<number, Subject>()
      /** By type and group. */
      const acks = new Map<string, Heard[]>()
      const plan = planOf({
        root,
        contraband: [self],
        proofOf: (readAcks) => variant.proofOf(readAcks),
        write(group, origins, proof) {
          if (group.length >= root.depth || written.has(group.length)) return
          written.set(group.length, subjectOf(self, group, origins))
          context.send(peers, {
            type: 'write',
            phase: 'send',
            origin: self,
            payload: { group, origins, proof },
          })
        },
        madeUpAcks(group) {
          const { signed } = context.sign({
            type: 'read-ack',
            ...subjectOf(self, group, [self]),
            origins: [],
          })
          return everyPeer(n).map((from) => ({ from, origins: [], signed }))
        },
      })

      function onAck(type: 'write-ack' | 'read-ack', path: string, ack: Heard): void {
        const [subject, group] = [written.get(path.length), root.find(path)]
        const heard = [...(acks.get(`${type}/${path}`) ?? []), ack]
        if (!subject || !group || !plan.afterRead || heard.length > n - f) return
        acks.set(`${type}/${path}`, heard)
        if (heard.length < n - f) return
        if (type === 'write-ack') context.send(peers, variant.read(subject, heard))
        else plan.afterRead(group, heard)
      }

      return {
        start: () => plan.start(),
        outgoing(envelope) {
          if (!isOwnRequest(envelope, self)) return [envelope]
          return envelope.message.type === 'disclosure' ? [{ ...envelope, delay: context.options.after }] : []
        },
        incoming(envelope) {
          const { from, instance, signed } = envelope
          const message: ClassifierMessage<Proof> | AnyRead = envelope.message
          if (instance) return [envelope]
          if (message.type === 'write' && message.phase === 'send') plan.overhear?.(message.payload)
          if (message.type !== 'write-ack' && message.type !== 'read-ack') return [envelope]
          const origins = message.type === 'read-ack' ? message.origins : []
          onAck(message.type, message.group, { from: peers.indexOf(from), origins, signed })
          return []
        },
      }
    },
  })
}

/** Whether a peer's message is for its own turn, and not a service to another. */
export function isOwnRequest(
  { message, instance }: Envelope<ClassifierMessage<unknown> | AnyRead>,
  self: PeerId,
): boolean {
  if (instance) return false
  return 'origin' in message ? message.origin === self : !('requester' in message)
}

export function smugglers<Proof, Read extends AnyRead>(
  variantOf: VariantOf<Proof, Read>,
): Behavior<Sent<Proof, Read>>[] {
  return [
    smuggler(
      variantOf,
      'false-group',
      'Claims the lower group in every round, however much it read',
      ({ contraband, write, proofOf }) => ({
        start: () => write('', contraband, null),
        afterRead: (group, acks) => write(group.lower.path, contraband, proofOf(acks)),
      }),
    ),
    smuggler(
      variantOf,
      'forged-proof',
      'Claims the lower group, with the values struck out of the acks that it got',
      ({ contraband, write, proofOf }) => ({
        start: () => write('', contraband, null),
        afterRead: (group, acks) =>
          write(group.lower.path, contraband, proofOf(acks.map((ack) => ({ ...ack, origins: [] })))),
      }),
    ),
    smuggler(
      variantOf,
      'borrowed-proof',
      'Claims the lower group with a proof copied from another peer’s write',
      ({ contraband, write }) => ({
        start: () => write('', contraband, null),
        overhear: ({ group, proof }) => proof !== null && write(group, contraband, proof),
      }),
    ),
    smuggler(
      variantOf,
      'swapped-values',
      'Earns the lower group by writing nothing and reading early, then writes its own value there',
      ({ contraband, write, proofOf }) => ({
        start: () => write('', [], null),
        afterRead: (group, acks) => write(group.lower.path, contraband, proofOf(acks)),
      }),
    ),
    smuggler(
      variantOf,
      'rush-rounds',
      'Writes in the lowest group of every round at once, and claims to have read nothing from everyone',
      ({ root, contraband, write, proofOf, madeUpAcks }) => ({
        start() {
          for (let group = root; !group.isLeaf; group = group.lower) {
            write(group.path, contraband, group.parent ? proofOf(madeUpAcks(group.parent.path)) : null)
          }
        },
      }),
    ),
  ]
}
