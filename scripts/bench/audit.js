// Times `hasse audit` on files of 10,000 proofs, from start to exit. Run `npm run build` first.
// It measures the CPU time of all the command's threads, which other load on the machine hardly changes.
import { spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { cpus, tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { digestOf, encodeStatement } from '#core'
import { ed25519Signer, ForwardSecureKey, toHex } from '#crypto'
import { evidenceOf } from '#evidence'
import { median } from './markdown.js'

const [count, peers, repeats] = [10_000, 16, 3]
const command = fileURLToPath(new URL('../../packages/cli/bin/hasse.js', import.meta.url))
const reportCpu = `data:text/javascript,process.on('exit', () => console.error(JSON.stringify(process.cpuUsage())))`
const cluster = toHex(randomBytes(16))
const ids = Array.from({ length: 16 }, (_, i) => digestOf(i))

/** Each takes a function that signs as the accused, in an instance of the proof's own. No two proofs are alike. */
const kinds = {
  equivocation: (sign) =>
    ['a', 'b'].map((value) => sign({ type: 'value', index: 0, value: [value] }, 'entry/0')),
  incomparable: (sign) =>
    [ids.slice(1), ids.slice(0, -1)].map((entries) =>
      sign({ type: 'ack', entries: entries.sort(), height: 0 }),
    ),
  'invalid-content': (sign) => {
    const entry = sign({ type: 'value', index: 0, value: ['a'] }, 'entry/0')
    const forged = { ...entry, signature: sign({ type: 'other' }).signature }
    return [sign({ type: 'nack', request: ids[0], ledger: [forged] })]
  },
}

function timeAudit(evidence, roster) {
  const start = performance.now()
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', reportCpu, command, 'audit', evidence, '--roster', roster, '--json'],
    { maxBuffer: 2 ** 28 },
  )
  const wall = (performance.now() - start) / 1000
  if (status !== 0 || JSON.parse(stdout).proofs.length !== count) {
    throw new Error(`the audit did not accept every proof: ${stderr}`)
  }
  const { user, system } = JSON.parse(stderr)
  return { cpu: (user + system) / 1e6, wall }
}

function measure(folder, keyDepth) {
  const keys = Array.from({ length: peers }, () =>
    keyDepth === undefined
      ? ed25519Signer(randomBytes(32))
      : ForwardSecureKey.generate(randomBytes(32), keyDepth),
  )
  const members = keys.map((key, i) => ({ name: `p${i + 1}`, publicKey: toHex(key.publicKey), keyDepth }))
  const proofs = Array.from({ length: count }, (_, instance) => {
    const [key, { name }] = [keys[instance % peers], members[instance % peers]]
    const place = { cluster, epoch: 0, protocol: 'rala', instance, signer: name, period: 0 }
    const sign = (message, slot = null) => {
      const bytes = encodeStatement({ ...place, slot, message })
      return { bytes, signature: key.sign(bytes) }
    }
    const kind = Object.keys(kinds)[instance % 3]
    return { kind, accused: name, statements: kinds[kind](sign) }
  })
  const [evidence, roster] = [join(folder, 'evidence.json'), join(folder, 'roster.json')]
  writeFileSync(evidence, JSON.stringify(evidenceOf(proofs)))
  writeFileSync(roster, JSON.stringify({ version: 1, cluster, faults: 5, members }))

  const runs = Array.from({ length: repeats }, () => timeAudit(evidence, roster))
  const seconds = (key) => Number(median(runs, key).toFixed(1))
  return {
    MiB: Math.round(statSync(evidence).size / 2 ** 20),
    'CPU s': seconds('cpu'),
    'wall s': seconds('wall'),
  }
}

console.log(`Node ${process.versions.node}, ${cpus()[0]?.model ?? 'unknown processor'}`)
console.log(
  `hasse audit on ${count} proofs against ${peers} peers, a third of each kind: medians of ${repeats} runs`,
)
const folder = mkdtempSync(join(tmpdir(), 'hasse-bench-'))
try {
  const results = { 'plain keys': measure(folder), 'forward-secure keys': measure(folder, 8) }
  console.table(results)
} finally {
  rmSync(folder, { recursive: true })
}
