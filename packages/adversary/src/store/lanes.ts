// Attacks on what a lane costs the others. Each takes over its replica's lane, and seals a batch as soon as the last is
// decided. Otherwise the replica behaves, so nothing convicts it.
import { batchOn, gsbsLimits } from '#agreement/accountable/gsbs/index'
import {
  type Behavior,
  type BehaviorContext,
  byzantineQuorum,
  digestOf,
  type Endorsement,
  itemAt,
  type PeerId,
} from '#core'
import { ed25519Signer, sha256 } from '#crypto'
import { type CertifiedCut, type Cut, genesis } from '#evidence/gsbs/index'
import type { Json } from '#lattice'
import { signOperation } from '#objects'
import { apiLimits, batchLimits, payloadOf, type StoreMessage } from '#store'

const options = {
  bytes: { kind: 'count', default: gsbsLimits.payloadBytes, summary: 'the most that a batch holds' },
} as const

type Context = BehaviorContext<StoreMessage, typeof options>
type Fill = (height: number, bytes: number, context: Context) => Uint8Array

function laneAttack(name: string, summary: string, fill: Fill): Behavior<StoreMessage, typeof options> {
  return {
    name,
    summary,
    options,
    create(context) {
      const { self, peers, n, f } = context
      const [lane, others] = [peers.indexOf(self), peers.filter((peer) => peer !== self)]
      const accepts = new Map<string, Map<PeerId, Endorsement>>()
      let open: StoreMessage[] = []
      let sealed = 0

      function sealOn(basis: CertifiedCut): void {
        if (itemAt(basis.cut, lane).height < sealed) return
        const height = (sealed = itemAt(basis.cut, lane).height + 1)
        const payload = fill(height, Math.min(context.options.bytes, gsbsLimits.payloadBytes), context)
        const { hash } = batchOn(basis.cut, lane, payload).header
        open = [
          { type: 'batch', height, basis, payload },
          { type: 'vouch', lane, height, hash },
        ]
        accepts.clear()
        for (const message of open) context.send(others, message)
      }

      function onAccept(cut: Cut, endorsement: Endorsement | undefined): void {
        if (!endorsement || itemAt(cut, lane).height < sealed) return
        const signers = accepts.get(digestOf(cut)) ?? new Map<PeerId, Endorsement>()
        accepts.set(digestOf(cut), signers.set(endorsement.signer, endorsement))
        if (signers.size >= byzantineQuorum(n, f)) sealOn({ cut, certificate: [...signers.values()] })
      }

      return {
        start: () => sealOn(genesis(n)),
        incoming(envelope) {
          const { message, signed } = envelope
          if (message.type === 'accept' && signed) onAccept(message.cut, context.open(signed)?.endorsement)
          if (message.type === 'batch') sealOn(message.basis)
          if (message.type === 'backing') sealOn(message.decision)
          return [envelope]
        },
        outgoing(envelope) {
          const { to, message } = envelope
          if (message.type === 'batch' || (message.type === 'vouch' && message.lane === lane)) return []
          if (message.type === 'accept' && to === others[0])
            onAccept(message.cut, context.sign(message).endorsement)
          // A link has come up, or its other end has restarted.
          return message.type === 'recall'
            ? [envelope, ...open.map((each) => ({ ...envelope, message: each }))]
            : [envelope]
        },
      }
    },
  }
}

/** As many of `count` commands as fit. Each is told the room that it has. */
function filled(count: number, bytes: number, command: (index: number, room: number) => object): Uint8Array {
  const texts: string[] = []
  for (let left = bytes - 1; texts.length < count;) {
    const text = JSON.stringify(command(texts.length, Math.floor(bytes / count)))
    if ((left -= text.length + 1) < 0) break
    texts.push(text)
  }
  return payloadOf(texts)
}

const ENVELOPE_BYTES = 400
/** At most what a command has beside its value's. */
const ENVELOPE_PARTS = 12

/** JSON that takes the most time and memory for its length, within so many parts. */
function costly(room: number, parts: number): Json[] {
  const count = Math.max(0, Math.min(Math.floor(room / 3), parts - ENVELOPE_PARTS))
  return [new Array<Json>(count).fill({}), 'x'.repeat(Math.max(0, room - 3 * count))]
}

const owner = ed25519Signer(sha256(new Uint8Array()))

function appends(count: number, parts: number): Fill {
  return (height, bytes, context) => {
    const object = { type: 'log', name: `heavy-${height}` }
    const { cluster } = context.sign({ type: 'ask' }).statement
    return filled(count, Math.min(bytes, count * apiLimits.commandBytes), (i, room) => ({
      ...object,
      ...signOperation(owner, cluster, object, {
        op: 'append',
        seq: i + 1,
        value: costly(room - ENVELOPE_BYTES, parts),
      }),
    }))
  }
}

const { weight, signatureWeight, partsPerWeight, commandWeight } = batchLimits

const puts: Fill = (_, bytes, { random }) =>
  filled(weight, bytes, (__, room) => {
    const key = String(random.int(0, 2 ** 30))
    const value = costly(room - ENVELOPE_BYTES / 4, partsPerWeight)
    return { type: 'map', name: 'heavy', op: 'put', id: key, key, value }
  })

/** The first has all the parts that fit a command, and the others share the weight that it leaves. */
const adds: Fill = (height, bytes) => {
  const count = Math.ceil(bytes / apiLimits.commandBytes)
  const parts = Math.floor((weight - commandWeight) / (count - 1)) * partsPerWeight
  return filled(count, bytes, (i, room) => ({
    type: 'set',
    name: 'heavy',
    op: 'add',
    value: [height, i, ...costly(room - ENVELOPE_BYTES, i === 0 ? Infinity : parts)],
  }))
}

const COSTLIEST = [appends(weight / signatureWeight, partsPerWeight), puts, adds, appends(1, Infinity)]

export const laneAttacks = [
  laneAttack(
    'heavy-lane',
    'seals the costliest batches that get vouches: owners’ signatures, scattered puts and deeply parted values in turn',
    (height, ...rest) => itemAt(COSTLIEST, height % COSTLIEST.length)(height, ...rest),
  ),
  laneAttack(
    'overweight-lane',
    'fills each batch with owners’ signatures, far past a batch’s weight',
    (height, bytes, context) => appends(Math.ceil(bytes / ENVELOPE_BYTES), 0)(height, bytes, context),
  ),
  laneAttack('junk-lane', 'fills each batch with bytes that are no commands', (height, bytes) =>
    new Uint8Array(bytes).map((_, i) => Math.imul(height + i, 0x9e3779b1) >>> 24),
  ),
  laneAttack(
    'churn-lane',
    'seals small batches of one counter add and many malformed commands, to turn checkpoints over',
    (_, bytes) =>
      filled(weight, bytes, (i) => (i === 0 ? { type: 'counter', name: 'churn', op: 'add', value: 1 } : {})),
  ),
]
