// Scenarios that the tests and the mutants of a1la and rala share.

export const client = (name, rest) => ({ name, role: 'client', ...rest })
export const replicas = (names, rest) => names.split(' ').map((name) => ({ name, role: 'replica', ...rest }))
export const spares = (names) => replicas(names, { role: 'spare' })

/** Each request is `{ add, remove, at }`. */
export const operator = (name, requests = [], rest = {}) =>
  client(name, {
    operator: true,
    operations: requests.map((request) => ({ op: 'reconfigure', ...request })),
    ...rest,
  })

/** Until 100 ms, ann and r1 are cut off from bob and r2. Everyone else hears both sides. */
export const split = {
  delay: 1,
  rules: [
    { from: ['ann', 'r1'], to: ['bob', 'r2'], before: 100, delay: 100 },
    { from: ['bob', 'r2'], to: ['ann', 'r1'], before: 100, delay: 100 },
  ],
}

/** The smallest fork: one liar among three replicas acks for both sides. */
export const forked = (ann = client('ann'), ...others) => ({
  peers: [ann, client('bob'), ...replicas('r1 r2'), ...replicas('liar', { behavior: 'fork' }), ...others],
  network: split,
})

/** Two operators who each remove one of the two replicas, at the same moment. */
export const lastTwoRemoved = {
  peers: [operator('ann', [{ remove: 'r1' }]), operator('bob', [{ remove: 'r2' }]), ...replicas('r1 r2')],
}
