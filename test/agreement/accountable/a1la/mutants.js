import { client, forked, replicas, split } from '../cast.js'

const protocol = 'a1la'
const three = replicas('r1 r2 r3')

export default [
  {
    name: 'a majority one short',
    protocol,
    file: 'evidence/src/ledger/configuration.ts',
    find: '>= majority(group.length)',
    replace: '>= majority(group.length) - 1',
    violates: 'completeness',
    witness: { peers: [client('ann'), client('bob'), ...replicas('r1 r2')], network: split },
  },
  {
    name: 'a replica acks a proposal that lacks what it holds',
    protocol,
    file: 'agreement/src/accountable/ledger/ballot.ts',
    find: 'missing.length === 0 ?',
    replace: 'true ?',
    violates: 'accuracy',
    witness: { peers: [client('ann'), client('bob'), ...three] },
  },
  {
    name: 'a bad signature counts as guilt',
    protocol,
    printed: true,
    file: 'evidence/src/judge.ts',
    edits: [
      { find: 'throw new Rejection(`statement ${i + 1} ${statement}`)', replace: 'return statement' },
      {
        find: 'return convict(',
        replace: "return opened.find((each) => typeof each === 'string') ?? convict(",
      },
    ],
    violates: 'accuracy',
    witness: { peers: [client('ann'), client('bob'), ...three, ...replicas('liar', { behavior: 'frame' })] },
    seeds: 20,
  },
  {
    name: 'decisions go to replicas that ignore them',
    protocol,
    printed: true,
    file: 'agreement/src/accountable/a1la/machine.ts',
    find: "step.send('all', decisionMessage([outcome]))",
    replace: '',
    violates: 'completeness',
    witness: forked(),
  },
  {
    name: 'a client may have two values in a ledger',
    protocol,
    file: 'agreement/src/accountable/a1la/machine.ts',
    find: '{ entries: 1, bytes }',
    replace: '{ entries: 2, bytes }',
    violates: 'validity',
    witness: {
      peers: [
        client('liar', { behavior: { use: 'equivocate', to: 'r2' } }),
        client('ann', { start: 50 }),
        ...replicas('r1 r2'),
      ],
    },
  },
]
