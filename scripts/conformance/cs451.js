// The example inputs of EPFL's Distributed Algorithms project, as three peers beside a fourth that equivocates.
import { join } from 'node:path'
import { run } from 'hasse'

const within = (small, large) => small.every((member) => large.includes(member))

export default async function cs451(vectorsDir) {
  const file = (k) => ({ cs451: join(vectorsDir, 'cs451', `lattice-agreement-${k}.config`) })
  const honest = [1, 2, 3].map((k) => ({ name: `p${k}`, proposals: file(k) }))
  const liar = { name: 'p4', proposals: file(1), behavior: 'equivocate' }
  const { verdict, accused, peers } = await run({ protocol: 'wts', peers: [...honest, liar] })
  const correct = peers.filter((peer) => peer.correct)
  const slots = correct[0].proposed.map((_, slot) => ({
    name: `cs451 slot ${slot + 1}`,
    ok: correct.every(({ proposed, decided: { [slot]: own } }) => {
      const isComparable = ({ decided: { [slot]: other } }) =>
        other && (within(own, other) || within(other, own))
      return own && within(proposed[slot], own) && correct.every(isComparable)
    }),
  }))
  return [
    ...slots,
    {
      name: 'cs451 on the mesh: ten slots, and all checks hold',
      ok: slots.length === 10 && verdict === 'holds',
    },
    { name: 'cs451 on the mesh: the liar alone is accused', ok: accused.join() === 'p4' },
  ]
}
