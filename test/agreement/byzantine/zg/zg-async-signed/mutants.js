// The classifier's code is shared with zg-async. Its mutants are here, where the clusters are smaller.
import { holding } from '../../../../kit/holding.js'
import { withLiars } from '../../../../kit/mutant.js'

const MACHINE = 'agreement/src/byzantine/zg/machine.ts'
const ACCEPTOR = 'agreement/src/byzantine/zg/acceptor.ts'
const SIGNED = 'agreement/src/byzantine/zg/zg-async-signed/machine.ts'

const isReady = (message, type) => message.type === type && message.phase === 'ready'

/** With f = 1, each peer starts without the value of the next. */
export const differentStarts = (n) => ({
  peers: n,
  network: holding(
    ({ to, message }) => isReady(message, 'disclosure') && message.origin === (to + 1) % n && 200,
  ),
})

const ambushed = (scheduler) => ({ delay: 1, reorder: true, scheduler })
export const smuggling = (n, use) => ({
  ...withLiars(n, 1, { use, after: 200 }),
  network: ambushed('late-smuggler'),
})
const threeQuorums = (ambush) => ({ ...withLiars(10, 3, 'hollow-acks'), network: ambushed(ambush) })

/** p1 and p2 start from different values, and the write of each is slow to reach the other. */
const twoHalves = {
  ...withLiars(4, 1, 'hollow-acks'),
  network: holding(({ from, to, message }) => {
    if (isReady(message, 'disclosure')) return message.origin === [3, 2][to] && 100
    if (message.type === 'read-ack') return from !== 3 && 300
    return isReady(message, 'write') && to < 2 && message.origin !== to && 200
  }),
}

const liarWho = (outgoing) => withLiars(4, 1, { name: 'inline', create: () => ({ outgoing }) })
const jittery = { delay: 1, jitter: 30, reorder: true }

export default [
  {
    name: 'lg f rounds',
    printed: true,
    file: MACHINE,
    find: 'Group.root(n - f, n)',
    replace: 'Group.root(n - f + 1, n)',
    violates: 'comparability',
    witness: differentStarts(4),
  },
  {
    name: 'a peer starts without its own value',
    printed: true,
    file: MACHINE,
    find: '&& this.#disclosed.includes(self)',
    replace: '',
    violates: 'inclusivity',
    witness: {
      peers: 4,
      network: holding(({ message }) => message.type === 'disclosure' && message.origin === 0 && 200),
    },
  },
  {
    name: 'a read is answered before the reader’s write has arrived',
    printed: true,
    file: ACCEPTOR,
    edits: [
      { find: 'read(reader: PeerId)', replace: 'read(reader, claimed)' },
      { find: 'this.#writes.get(reader)?.subject', replace: 'this.#writes.get(reader)?.subject ?? claimed' },
      { file: SIGNED, find: '.read(reader)', replace: '.read(reader, { requester: reader, group, write })' },
    ],
    violates: 'comparability',
    witness: threeQuorums('late-pivot'),
  },
  {
    name: 'a write is judged before the previous one has been delivered',
    printed: true,
    file: MACHINE,
    find: 'this.#recheck(group.length + 1, step)',
    replace: '',
    violates: 'termination',
    witness: {
      ...withLiars(7, 2, {
        name: 'first-round-only',
        create: () => ({
          outgoing: (envelope) => {
            const { type, origin, payload } = envelope.message
            return origin >= 5 || (type === 'write' && payload.group !== '') ? [] : [envelope]
          },
        }),
      }),
      network: holding(
        ({ to, message }) => isReady(message, 'write') && message.origin === 0 && to === 1 && 200,
      ),
    },
  },
  {
    name: 'a proof is held to the lower group’s own threshold',
    printed: true,
    file: MACHINE,
    find: 'reading.length <= parent.threshold',
    replace: 'reading.length <= group.threshold',
    violates: 'termination',
    witness: { ...withLiars(7, 1, 'silent'), network: jittery },
  },
  {
    name: 'a signed ack names neither its requester nor the write',
    printed: true,
    file: ACCEPTOR,
    edits: [
      {
        find: '{ requester, group, write: digestOf(origins) }',
        replace: '{ requester: 0, group, write: digestOf([]) }',
      },
      { file: MACHINE, find: 'ack.requester !== this.context.self', replace: 'false' },
      { file: SIGNED, find: 'requester: reader', replace: 'requester: 0' },
    ],
    violates: 'comparability',
    witness: smuggling(10, 'borrowed-proof'),
  },
  {
    name: 'a quorum of acks one short',
    file: MACHINE,
    edits: [
      { find: 'turn.answers.size < n - f', replace: 'turn.answers.size < n - f - 1' },
      {
        find: 'answers.length < n - f',
        replace: "answers.length < n - f - (turn.awaited === 'read-ack' ? 1 : 0)",
      },
    ],
    violates: 'comparability',
    witness: twoHalves,
  },
  {
    name: 'a proof counts signatures, not signers',
    file: SIGNED,
    find: 'signers.size < n - f',
    replace: 'proof.length < n - f',
    violates: 'comparability',
    witness: smuggling(10, 'rush-rounds'),
  },
  {
    name: 'the signatures in a proof go unchecked',
    file: SIGNED,
    find: 'return genuine ?',
    replace: 'return true ?',
    violates: 'comparability',
    witness: smuggling(10, 'forged-proof'),
  },
  {
    name: 'a proof may show any number of values',
    file: MACHINE,
    find: '&& reading.length <= parent.threshold',
    replace: '',
    violates: 'comparability',
    witness: smuggling(10, 'false-group'),
  },
  {
    name: 'a lower peer may change its set',
    file: MACHINE,
    find: '|| !equalData(previous.origins, origins)',
    replace: '',
    violates: 'comparability',
    witness: smuggling(10, 'swapped-values'),
  },
  {
    name: 'an upper peer does not write back',
    file: MACHINE,
    find: "turn.awaited = 'write-back-ack'",
    replace: 'return this.#enter(group.upper, seen, null, step)',
    violates: 'comparability',
    witness: threeQuorums('early-pivot'),
  },
  {
    name: 'a first write may name undisclosed values',
    file: MACHINE,
    find: 'return isSubset(origins, this.#disclosed)',
    replace: 'return true',
    violates: 'termination',
    witness: withLiars(4, 1, 'undisclosed-values'),
  },
  {
    name: 'an upper write may name values that the parent group never saw',
    file: MACHINE,
    find: 'isSubset(origins, acceptor.acceptedIn(parent.path))',
    replace: 'true',
    violates: 'termination',
    witness: { ...withLiars(10, 1, 'undisclosed-values'), network: jittery },
    seeds: 10,
  },
  {
    name: 'an ack may name values that nobody wrote',
    file: MACHINE,
    find: 'isSubset(origins, accepted)',
    replace: 'true',
    violates: 'termination',
    witness: { ...withLiars(4, 1, 'undisclosed-values'), network: jittery },
    seeds: 10,
  },
  {
    name: 'an ack for another write is counted',
    file: MACHINE,
    find: '|| ack.write !== turn.subject.write',
    replace: '',
    violates: 'accuracy',
    witness: {
      ...liarWho((envelope) => [
        'write' in envelope.message
          ? { ...envelope, message: { ...envelope.message, write: '0'.repeat(64) } }
          : envelope,
      ]),
      network: jittery,
    },
    seeds: 10,
  },
  {
    name: 'an inadmissible value is echoed',
    file: MACHINE,
    find: 'new ReliableBroadcast({ n, f, self, admits })',
    replace: 'new ReliableBroadcast({ n, f, self })',
    violates: 'non-triviality',
    witness: {
      admit: { maxSize: 1 },
      ...withLiars(4, 1, { use: 'equivocate', value: ['x', 'y'], to: ['p1', 'p2', 'p3'] }),
      network: jittery,
    },
    seeds: 10,
  },
].map((mutant) => ({ protocol: 'zg-async-signed', ...mutant }))
