import { against } from '../wts/mutants.js'

const proof = 'agreement/src/byzantine/sbs/safety-proof.ts'

export default [
  {
    name: 'the first request leaves from inside the loop over the safety set',
    printed: true,
    find: 'this.#deciding.begin(originsOf(cleared))',
    replace: 'this.#deciding.begin(originsOf(cleared).slice(0, 1))',
    violates: 'inclusivity',
    witness: { peers: 4 },
  },
  {
    name: 'proposals are compared by (value, proof)',
    printed: true,
    edits: [
      {
        find: 'const genuine = new Set<SafetyProof>()',
        replace: `const genuine = new Set<SafetyProof>()
          const isNew = proofs.some((proof) => !this.#proofs.some((known) => equalData(known, proof)))
          message = { ...message, hasNewProof: isNew && proofs.every((proof) => isGenuine(proof, this.#context)) }`,
      },
      {
        file: 'agreement/src/byzantine/wts/deciding.ts',
        find: 'isSubset(reply.origins, proposal.origins)',
        replace: 'isSubset(reply.origins, proposal.origins) && !reply.hasNewProof',
      },
    ],
    violates: 'bounds',
    witness: against('endless-nacks'),
  },
  {
    name: 'a proof’s quorum is one short',
    file: proof,
    find: 'signers.size >= byzantineQuorum(n, f)',
    replace: 'signers.size >= byzantineQuorum(n, f) - 1',
    violates: 'non-triviality',
    witness: against('short-proof'),
  },
  {
    name: 'a proof may repeat a signer',
    file: proof,
    find: 'signers.size >=',
    replace: 'proof.verdicts.length >=',
    violates: 'non-triviality',
    witness: against('padded-proof'),
  },
  {
    name: 'a proof’s signatures are not checked',
    file: proof,
    find: 'notary.endorses(endorsement, verdictOn(proof, contested))',
    replace: 'true',
    violates: 'non-triviality',
    witness: against('forged-proof'),
  },
  {
    name: 'a proof covers any value of an origin',
    file: proof,
    find: 'digests[origin] === digestOf(value)',
    replace: 'digests[origin] !== null',
    violates: 'non-triviality',
    witness: against('borrowed-proof'),
  },
  {
    name: 'a verdict does not name what it answers',
    edits: [{ file: proof, find: 'request: digestOf(digests)', replace: 'request: digestOf(null)' }],
    violates: 'non-triviality',
    witness: against('borrowed-verdicts'),
  },
  {
    name: 'a peer passes on only the proof that it gathered itself',
    find: 'return { ...message, values, proofs }',
    replace:
      'return { ...message, values, proofs: proofs.filter(({ proposer }) => proposer === this.#context.self) }',
    violates: 'accuracy',
    witness: against('private-proof'),
  },
  {
    name: 'a contested value counts as safe',
    file: proof,
    find: '!contested.includes(origin)',
    replace: 'true',
    violates: 'non-triviality',
    witness: against('equivocate'),
  },
  {
    name: 'an acceptor forgets the values that it was asked about',
    find: '(this.#candidates[init.origin] ??= init)',
    replace: 'init',
    violates: 'non-triviality',
    witness: against('equivocate'),
  },
  {
    name: 'a conflict is believed without a rival',
    find: 'conflicts(rival, inquiry))',
    replace: 'true)',
    violates: 'inclusivity',
    witness: against('false-conflicts'),
  },
].map((mutant) => ({
  protocol: 'sbs',
  file: 'agreement/src/byzantine/sbs/machine.ts',
  seeds: 500,
  ...mutant,
}))
