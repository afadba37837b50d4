const protocol = 'ck-transfer'
const pay = (at) => ({ at, op: 'transfer', to: 'p1', amount: 4 })
const read = (at) => ({ at, op: 'read' })
const against = (behavior) => ({
  peers: [
    { name: 'p1', operations: [read(2000), read(6000)] },
    { name: 'p2' },
    { name: 'p3', operations: [pay(0), pay(4000)], behavior },
  ],
  network: { delay: 1 },
})

export default [
  {
    name: 'an owner may rewrite its list of payments',
    protocol,
    printed: true,
    file: 'constructions/src/registers/ck-transfer/machine.ts',
    find: 'deliveries.length === seq &&',
    replace: '',
    violates: 'byzantine-linearizability',
    witness: against('drop-payment'),
  },
  {
    name: 'a payment needs no funds',
    protocol,
    file: 'constructions/src/registers/ck-transfer/balances.ts',
    find: '|| amount > itemAt(balances, from)',
    replace: '',
    violates: 'byzantine-linearizability',
    witness: against('overdraw'),
  },
]
