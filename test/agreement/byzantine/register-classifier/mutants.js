// The draft's lg f rounds have no mutant: the collects of round 0 form a chain, so no later round can break it.
import { holding } from '../../../kit/holding.js'
import { withLiars } from '../../../kit/mutant.js'

const MACHINE = 'agreement/src/byzantine/register-classifier/machine.ts'
const REGISTERS = 'agreement/src/byzantine/register-classifier/registers.ts'

/** p1 lacks p4's value and p2 lacks p3's, and the liar backs both views. */
const twoViews = {
  ...withLiars(4, 1, 'pliant-reports'),
  network: holding(
    ({ to, message: { type, phase, origin } }) =>
      type === 'disclosure' && phase === 'ready' && origin === [3, 2][to] && 200,
  ),
}

export default [
  {
    // As printed: one series of collect numbers for all rounds, and any n−f equal reports end a collect.
    name: 'a report names no round',
    printed: true,
    file: MACHINE,
    edits: [
      {
        file: 'agreement/src/byzantine/register-classifier/messages.ts',
        find: 'MAX_COLLECTS = 2',
        replace: 'MAX_COLLECTS = 3',
      },
      { find: 'self, round }', replace: 'self, round, collects: (this.collects ??= Array(n).fill(0)) }' },
      { file: REGISTERS, find: 'everyPeer(setting.n).map(() => 0)', replace: 'setting.collects' },
      { find: '++turn.collect', replace: '++turn.collect + turn.round' },
      { find: 'self, collect)', replace: 'self, collect + round)' },
      {
        find: 'registers.record(origin, payload)',
        replace: 'for (const each of this.#registers) each.record(origin, payload)',
      },
      { file: REGISTERS, find: 'writers.includes(collector) &&', replace: '' },
    ],
    violates: 'inclusivity',
    // p4's collect of round 0 is answered by what the others report of round 1.
    witness: {
      peers: 4,
      network: holding(({ to, message: { type, origin, round } }) => {
        if (type === 'disclosure') return origin === 3 && 100
        return type === 'write' ? 200 : type === 'report' && round === 0 && to === 3 && 400
      }),
    },
  },
  {
    name: 'a collect ends one report short',
    file: REGISTERS,
    find: 'reporters.size !== n - f',
    replace: 'reporters.size !== n - f - 1',
    violates: 'comparability',
    witness: twoViews,
  },
  {
    name: 'a collect counts reports, not reporters',
    file: REGISTERS,
    edits: [
      { find: '|| reporters.has(reporter)', replace: '' },
      { find: 'reporters.add(reporter)', replace: 'reporters.add(reporters.size)' },
    ],
    violates: 'comparability',
    witness: twoViews,
  },
  {
    name: 'round 0 is collected before n−f values are in',
    file: REGISTERS,
    find: 'round > 0 || this.#writers.length >= n - f',
    replace: 'true',
    violates: 'termination',
    witness: {
      peers: 4,
      network: holding(({ message }) => message.type === 'disclosure' && message.origin > 1 && 100),
    },
  },
  {
    name: 'an inadmissible value is stored (F0)',
    file: MACHINE,
    find: 'new ReliableBroadcast({ n, f, self, admits })',
    replace: 'new ReliableBroadcast({ n, f, self })',
    violates: 'non-triviality',
    witness: {
      admit: { maxSize: 1 },
      ...withLiars(4, 1, { use: 'equivocate', value: ['x', 'y'], to: ['p1', 'p2', 'p3'] }),
    },
  },
  {
    name: 'a first write need not have been collected (F1)',
    file: MACHINE,
    find: 'origins.length >= n - f && wasRead',
    replace: 'origins.length >= n - f',
    violates: 'robustness',
    witness: withLiars(4, 1, 'undisclosed-values'),
  },
  {
    name: 'a lower peer may change its set (F2)',
    file: MACHINE,
    find: 'equalData(origins, previous.origins) &&',
    replace: '',
    violates: 'robustness',
    witness: { peers: [...withLiars(6, 1, 'inflated-writes').peers, { name: 'p7', behavior: 'silent' }] },
  },
].map((mutant) => ({ protocol: 'register-classifier', ...mutant }))
