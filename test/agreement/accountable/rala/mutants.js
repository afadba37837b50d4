import { client, forked, lastTwoRemoved, operator, replicas, spares } from '../cast.js'

const protocol = 'rala'
const accuser = 'agreement/src/accountable/ledger/accuser.ts'
const three = replicas('r1 r2 r3')
const twice = { proposals: [['a'], ['b']], times: [0, 400] }

export default [
  {
    name: 'accusations are adopted unchecked',
    protocol,
    printed: true,
    file: accuser,
    find: '|| !this.#judge.rule(proof).valid',
    replace: '',
    violates: 'accuracy',
    witness: { peers: [client('ann'), ...three, ...replicas('liar', { behavior: 'frame' })] },
  },
  {
    name: 'a proposal from the replica’s own configuration is dropped',
    protocol,
    printed: true,
    file: 'agreement/src/accountable/rala/machine.ts',
    find: 'covers(proposal.base, this.#succession.latest)',
    replace: '!covers(this.#succession.latest, proposal.base)',
    violates: 'liveness',
    witness: { peers: 3 },
  },
  {
    name: 'changes are made without regard to one another',
    protocol,
    printed: true,
    file: 'agreement/src/accountable/rala/requests.ts',
    find: 'removed: all.removed',
    replace: '',
    violates: 'liveness',
    witness: lastTwoRemoved,
    seeds: 20,
  },
  {
    name: 'only the proposed configuration needs a majority',
    protocol,
    file: 'evidence/src/ledger/configuration.ts',
    find: '(group) => group.length > 0',
    replace: '() => false',
    violates: 'completeness',
    witness: {
      peers: [
        operator('ann', [{ add: 's1', remove: 'r1' }]),
        client('bob', { start: 50 }),
        ...replicas('r1'),
        ...spares('s1'),
      ],
      network: { delay: 1, rules: [{ type: 'decision', delay: 200 }], reorder: true },
    },
  },
  {
    name: 'a replica does not save its ledger',
    protocol,
    file: 'agreement/src/accountable/ledger/ledger.ts',
    find: 'step.save(`ledger/${this.#entries.size}`, entry.signed)',
    replace: '',
    violates: 'accuracy',
    witness: {
      peers: [client('ann'), client('bob', { start: 50 }), ...replicas('r1')],
      network: { delay: 1, rules: [{ type: 'decision', delay: 200 }], reorder: true },
      restarts: [{ peer: 'r1', at: 20, down: 5 }],
    },
  },
  {
    name: 'accusations are not saved',
    protocol,
    file: accuser,
    find: 'step.save(`accusation/${this.#accusations.length}`, accusation)',
    replace: '',
    violates: 'accusation-stability',
    witness: { ...forked(client('ann', twice)), restarts: [{ peer: 'ann', at: 300, down: 5 }] },
  },
  {
    name: 'proofs are not passed on',
    protocol,
    file: accuser,
    find: ".send('all', accusation)",
    replace: '',
    violates: 'accusation-agreement',
    witness: { peers: [client('ann'), client('liar', { behavior: 'forge-ledger' }), ...three] },
  },
]
