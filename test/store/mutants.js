const call = (client, action, type, more) => ({ client, action, type, object: 0, ...more })
const plain = (prefers, timeout = 60_000) => ({ process: 0, prefers, timeout })
const verifying = { process: 0, timeout: 60_000 }
const alone = { peers: 1, faults: 0 }

const storage = [
  {
    name: 'a block of rows is not checked',
    file: 'store/src/storage/run.ts',
    find: "checksumOf(bytes).toString('hex') !== pointer.slice(CHECKSUM_AT, FILTER_AT)",
    replace: 'false',
  },
  {
    name: 'a record of the journal is not checked',
    file: 'store/src/storage/records.ts',
    find: '!checksumOf(bytes.subarray(CHECKED_FROM)).equals(bytes.subarray(MARKER_BYTES, CHECKED_FROM))',
    replace: 'false',
  },
  {
    name: 'the signing state has one copy',
    file: 'store/src/storage/signing-log.ts',
    find: "['a', 'b'].map(",
    replace: "['a'].map(",
  },
  {
    name: 'messages leave before the sync',
    file: 'store/src/participant.ts',
    find: 'journal.whenDurable(() => host.send(itemAt(owners, to).name, packet))',
    replace: '(journal.whenDurable(() => undefined), host.send(itemAt(owners, to).name, packet))',
  },
  {
    name: 'history is not synced',
    file: 'store/src/storage/history.ts',
    find: 'await this.disk.sync(nameOf(segment)) for (',
    replace: 'for (',
  },
  {
    name: 'the old signing log goes before the new one is synced',
    file: 'store/src/storage/signing-log.ts',
    find: 'if (begins) this.#copies = copiesOf(number)',
    replace:
      'if (begins) for (const name of disk.list()) if (NAME.test(name)) disk.remove(name)\nif (begins) this.#copies = copiesOf(number)',
  },
  {
    name: 'a read watches its object before it has begun',
    file: 'store/src/readings.ts',
    find: 'const job: Job<Text> =',
    replace: 'state.watch(read, () => shared.until)\nconst job: Job<Text> =',
    violates: 'integrity',
    witness: {
      ...alone,
      scale: 4096,
      sessions: [[call(0, 'update', 'set', { value: 0 })]],
      mishaps: [{ use: 'flip-rows', at: 200, replica: 0, lasts: 1 }],
    },
    seeds: 50,
  },
  {
    name: 'a lone replica writes a batch and its decision together',
    file: 'store/src/storage/journal.ts',
    find: 'this.isAlone &&',
    replace: 'false &&',
    violates: 'liveness',
    witness: {
      ...alone,
      sessions: [[call(0, 'update', 'set', { value: 0, pause: 50 })]],
      mishaps: [{ use: 'power-cut', at: 50, replica: 0, lasts: 1, after: 1 }],
    },
    seeds: 1000,
  },
]

const costs = [
  {
    name: 'a vouch does not wait for the lane’s last batch to be applied',
    file: 'store/src/admission.ts',
    find: 'await this.state.applied(lane, height - 1, signal)',
    replace: '',
  },
  {
    name: 'a whole gap is released in one step',
    file: 'objects/src/objects.ts',
    find: 'const first = released.pop() if (first !== undefined) type.resume?.(tables, first, release)',
    replace: 'while (released.length > 0) type.resume?.(tables, released.pop(), release)',
  },
  {
    name: 'a read is not sliced',
    file: 'store/src/readings.ts',
    find: 'throw replicaFull() yield',
    replace: 'throw replicaFull()',
  },
  {
    name: 'the replay for an earlier cut is not sliced',
    file: 'store/src/past.ts',
    find: 'isWanted)) { yield',
    replace: 'isWanted)) {',
  },
  {
    name: 'answers have no budget',
    file: 'store/src/text.ts',
    find: 'size > this.limits.pieceBytes &&',
    replace: 'false &&',
  },
  {
    name: 'checkpoints turn over under a verifying read',
    file: 'store/src/storage/row-store.ts',
    find: 'held.heldUntil = now + limits.holdMs',
    replace: '',
  },
]

const reads = [
  {
    name: 'a read waits for f+1 answers',
    file: 'store/src/barrier.ts',
    edits: [
      {
        find: 'this.membership.configuration.isQuorum(covered)',
        replace: 'covered.length > this.membership.configuration.f',
      },
      {
        find: '.size >= this.membership.configuration.quorum) isNews = true',
        replace: '.size > 0) isNews = true',
      },
    ],
    violates: 'linearizability',
    witness: {
      lies: [
        { replica: 3, behavior: { use: 'false-standing' } },
        { replica: 3, behavior: { use: 'omit', types: ['backing'] } },
      ],
      sessions: [[call(0, 'update', 'max', { value: 1, pause: 60, echoes: true })]],
      mishaps: [{ use: 'distance', at: 50, replica: 2, lasts: 400, after: 100 }],
    },
    seeds: 20,
  },
  {
    name: 'a read takes the answers to an earlier nonce',
    file: 'store/src/barrier.ts',
    find: 'number > round || answers.has(from)',
    replace: 'answers.has(from)',
  },
  {
    name: 'a read seals a batch',
    file: 'store/src/service.ts',
    find: 'wantsFresh) await this.parts.barrier.pass(signal)',
    replace: "wantsFresh) await this.commit([{ text: 'null', weight: 1 }], signal)",
    violates: 'read-only',
    witness: {},
  },
  {
    name: 'a read does not wait for released work',
    file: 'store/src/readings.ts',
    find: 'if (!awaited) return {',
    replace: 'if (true) return {',
  },
]

const objects = [
  {
    name: 'f endorsements are enough',
    file: 'objects/src/endorsement.ts',
    find: 'endorsers.length <= this.realm.f',
    replace: 'endorsers.length < this.realm.f',
  },
  {
    name: 'a stamp from the future applies',
    file: 'objects/src/objects.ts',
    find: 'clock > origin.clock',
    replace: 'false',
  },
  {
    name: 'a transfer may overdraw',
    file: 'objects/src/types/ledger.ts',
    find: 'left < 0',
    replace: 'false',
  },
]

const client = [
  {
    name: 'a verifying client believes f signatures',
    file: 'client/src/verifier.ts',
    find: 'backers(texts[i]) > this.#configuration.f',
    replace: 'backers(texts[i]) >= this.#configuration.f',
    violates: 'linearizability',
    witness: {
      lies: [{ replica: 3, behavior: { use: 'stale-answers' } }],
      clients: [verifying],
      sessions: [[call(0, 'read', 'max'), call(0, 'update', 'max', { value: 1 }), call(0, 'read', 'max')]],
    },
  },
  {
    name: 'a verifying client’s nonce never changes',
    file: 'client/src/verifier.ts',
    find: 'toHex(this.platform.randomBytes(16))',
    replace: "'0'.repeat(32)",
  },
  {
    name: 'an add that is sent again has no id',
    file: 'client/src/connection.ts',
    find: "KINDS.get(command.type) === 'counted' && command.id === undefined",
    replace: 'false',
    violates: 'exactly-once',
    witness: {
      clients: [plain(0)],
      sessions: [[call(0, 'update', 'counter', { value: 0, pause: 50 })]],
      mishaps: [{ use: 'lose-answers', at: 0, replica: 0, lasts: 500 }],
    },
  },
  {
    name: 'a write that is sent again has no stamp',
    file: 'client/src/connection.ts',
    find: "KINDS.get(type) === 'stamped' && at === undefined",
    replace: 'false',
  },
  {
    name: 'an owner’s unknown outcome is not settled',
    file: 'client/src/owner.ts',
    find: 'if (queue.unsettled) await scope.update(queue.unsettled)',
    replace: '',
  },
  {
    name: 'an owner signs without a reservation',
    file: 'client/src/owner.ts',
    find: 'isOpen && (await this.#reserve(seq, reserved))',
    replace: 'isOpen',
  },
]

const snapshots = [
  {
    name: 'a named cut’s certificate is not checked',
    file: 'store/src/snapshots/namings.ts',
    find: '.isDecision(naming.decision)',
    replace: '',
  },
  {
    name: 'a naming that comes too soon is skipped',
    file: 'store/src/snapshots/keeper.ts',
    find: 'const isDue = next !== undefined && next.at <= clock.now()',
    replace:
      'const isDue = next !== undefined && next.at <= clock.now()\nif (next && !isDue) this.#namings.begin(next.lane)',
  },
  {
    name: 'a snapshot is taken before released work has drained',
    file: 'store/src/snapshots/take.ts',
    find: "await draft.work('snapshots', drain(), {})",
    replace: '',
  },
  {
    name: 'a snapshot is not synced',
    file: 'store/src/snapshots/files.ts',
    find: 'if (bytes > before) await disk.sync(name)',
    replace: '',
  },
  {
    name: 'an offered snapshot’s certificate is not checked',
    file: 'store/src/snapshots/keeper.ts',
    find: '!known && !isCertified(membership.chain, snapshot)',
    replace: 'false',
  },
  {
    name: 'a chunk is not checked',
    file: 'store/src/snapshots/format.ts',
    find: 'return equalBytes(sha256(bytes),',
    replace: 'return bytes.length > 0 || equalBytes(sha256(bytes),',
  },
]

const epochs = [
  {
    name: 'a void change ends the epoch',
    file: 'store/src/epochs/approvals.ts',
    edits: [
      {
        find: 'isMember && !this.#wasMade(change, epoch) && flawOfChange(chain.current, change) === undefined',
        replace: 'isMember',
      },
      {
        find: 'dueChanges(rows, chain.current).length > 0',
        replace: 'openChanges(rows, chain.current, chain.current.configuration.quorum).length > 0',
      },
    ],
  },
  {
    name: 'a proof makes its holder seal',
    file: 'store/src/epochs/approvals.ts',
    find: 'onProof(): void {',
    replace: 'onProof(): void {\nif (this.parts.membership.isMember) this.parts.onDue()',
  },
  {
    name: 'a batch above the closing cut is taken for alive',
    file: 'store/src/lane.ts',
    find: 'this.#last.height > height',
    replace: 'false',
  },
  {
    name: 'what was signed in one epoch is remembered in the next',
    file: 'store/src/epochs/membership.ts',
    find: 'isEpochState(key) ?',
    replace: "isEpochState(key) && !key.includes('vouched') ?",
  },
  {
    name: 'a signature counts in a later key period',
    file: 'evidence/src/epochs/chain.ts',
    find: 'this.verifierOf(signer).verify(bytes, signature, epoch)',
    replace: '[epoch, epoch + 1].some((period) => this.verifierOf(signer).verify(bytes, signature, period))',
  },
  {
    name: 'rejoining takes a signature of the epoch',
    file: 'store/src/machine.ts',
    find: "const CHECKED_AT_ONCE = ['batch',",
    replace: "const CHECKED_AT_ONCE = ['recall', 'batch',",
  },
  {
    name: 'a sealed replica goes on accepting',
    file: 'store/src/epochs/closing.ts',
    find: "if (this.#isDue && engine.standing) { this.#own = { type: 'seal', cut: engine.standing } engine.freeze()",
    replace:
      "if (this.#isDue && !this.#own && engine.standing) { this.#own = { type: 'seal', cut: engine.standing }",
  },
  {
    name: 'endorsements are not given again in a new epoch',
    file: 'store/src/applier.ts',
    find: "await pacer.run('apply', this.#readAgenda())",
    replace: "if (!settled) await pacer.run('apply', this.#readAgenda())",
  },
]

const spaces = [
  {
    name: 'a write in a space needs no stamp',
    file: 'objects/src/objects.ts',
    find: "space !== undefined && type.kind === 'stamped' && at === undefined",
    replace: 'false',
  },
  {
    name: 'a grant’s signature is not checked',
    file: 'objects/src/space.ts',
    find: '!signatures.holds(grantBytes(realm, space, granted, grant), grant.signature, space, granted)',
    replace: 'false',
  },
  {
    name: 'a caller may give a qualified name',
    file: 'objects/src/objects.ts',
    find: "name: checkName('the name', name), space",
    replace: "name: checkName('the name', bareName(String(name))) && name, space",
  },
  {
    name: 'a later page is of the present cut',
    file: 'client/src/lists.ts',
    find: '[kind]: query }, at)',
    replace: '[kind]: query })',
  },
  {
    name: 'the feed passes over a batch',
    file: 'store/src/changes.ts',
    find: 'const batch = await this.parts.load(lane, height, signal)',
    replace:
      'const batch = await this.parts.load(lane, height + (height < goal[lane] ? height % 2 : 0), signal)',
  },
]

export default [
  ...spaces,
  ...snapshots,
  ...epochs,
  ...storage,
  ...costs,
  ...reads,
  ...objects,
  ...client,
].map((bug) => ({
  protocol: 'store',
  ...bug,
}))
