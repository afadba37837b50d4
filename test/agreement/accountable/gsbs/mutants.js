const stream = (k) => [[`a${k}`], [`b${k}`], [`c${k}`]]

/** Four peers with three proposals each, of which p4 has the behaviour. */
function witness(behavior, extra) {
  const peers = [1, 2, 3, 4].map((k) => ({
    name: `p${k}`,
    proposals: stream(k),
    ...(k === 4 && { behavior }),
  }))
  return { peers, network: { delay: 1, jitter: 20 }, ...extra }
}

/** Follows each batch with a rival. */
const secondThoughts = {
  name: 'second-thoughts',
  create: () => ({
    outgoing: (envelope) =>
      envelope.message.type === 'batch'
        ? [envelope, { ...envelope, message: { ...envelope.message, payload: [['rival']] } }]
        : [envelope],
  }),
}

export default [
  {
    name: 'the quorum of accepts is one short',
    file: 'engine.ts',
    find: 'new Accepts(context.n, quorum)',
    replace: 'new Accepts(context.n, quorum - 1)',
    violates: 'comparability',
    witness: witness(),
  },
  {
    name: 'a peer vouches twice at one height',
    file: 'signing-state.ts',
    find: 'return height > itemAt(this.#vouched, lane).height',
    replace: 'return height >= itemAt(this.#vouched, lane).height',
    violates: 'accuracy',
    witness: witness(secondThoughts),
  },
  {
    name: 'a restart forgets the vouches for other lanes',
    file: 'signing-state.ts',
    find: 'this.archive.set(step, `vouched/${lane}`, tip)',
    replace: 'if (lane === this.#lane) this.archive.set(step, `vouched/${lane}`, tip)',
    violates: 'termination',
    witness: witness(undefined, { restarts: [{ peer: 'p1', at: 25, down: 1 }] }),
  },
  {
    name: 'a fetched batch is not checked against the decided hash',
    file: 'backlog.ts',
    find: 'header.hash !== descent.missing.hash) return void',
    replace: 'false) return void',
    // The forgery is stored, and then fails the check that every read of a batch makes.
    violates: 'robustness',
    witness: witness('withhold-batches'),
  },
  {
    name: 'nobody asks for a certificate that only one peer saw',
    file: 'engine.ts',
    find: 'if (ahead.length > 0)',
    replace: 'if (false)',
    violates: 'termination',
    witness: witness('lone-certificate'),
  },
  {
    name: 'the decision under a batch is taken on trust',
    file: 'engine.ts',
    find: 'if (this.validity.isDecision(decision))',
    replace: 'if (true)',
    violates: 'termination',
    witness: witness('forge-basis'),
  },
].map(({ file, ...mutant }) => ({
  protocol: 'gsbs',
  file: `agreement/src/accountable/gsbs/${file}`,
  seeds: 100,
  ...mutant,
}))
